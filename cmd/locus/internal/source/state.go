package source

import (
	"cmp"
	"encoding/json"
	"io"

	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/textfile"
	"github.com/locushash/locus/ring"
)

func init() {
	register(kind{
		position:  1,
		flag:      "state",
		usage:     "a `FILE` of saved state",
		newReader: func(ownFlags) reader { return reader{load: loadState} },
	})
}

// ReadState reads a file of saved state, which must be that of the given algorithm.
func ReadState(path, algorithm string) (*Cluster, error) {
	return loadState(request{algorithm: algorithm}, path)
}

func loadState(r request, path string) (*Cluster, error) {
	return cli.Read(r.Streams, path, func(in io.Reader) (*Cluster, error) {
		// One byte more than the limit is enough for the decoder to refuse the file.
		state, err := io.ReadAll(io.LimitReader(textfile.Decode(in), savedstate.MaxSize+1))
		if err != nil {
			return nil, err
		}
		header := readHeader(state)
		// If the file is not saved state at all, any algorithm's decoder explains why.
		algorithm := cmp.Or(r.algorithm, header.Algorithm, "ring")
		b, err := restore(algorithm, state)
		if err != nil {
			return nil, err
		}
		c := r.cluster(algorithm, b)
		c.naming = namingUnder(header.ringConfig())
		return c, nil
	})
}

// A stateHeader holds the fields of saved state that the command needs for itself.
type stateHeader struct {
	Algorithm string
	Config    json.RawMessage
}

// readHeader returns a zero header if state is malformed.
func readHeader(state []byte) (header stateHeader) {
	if err := json.Unmarshal(state, &header); err != nil {
		return stateHeader{}
	}
	return header
}

// ringConfig returns the settings that affect names. They are zero unless the state is a ring's.
func (h stateHeader) ringConfig() ring.Config {
	var saved struct {
		Layout  ring.Layout
		Unnamed bool
	}
	if err := json.Unmarshal(h.Config, &saved); err != nil {
		return ring.Config{}
	}
	return ring.Config{Layout: saved.Layout, Unnamed: saved.Unnamed}
}

// restore makes a balancer from saved state, which carries its own settings.
func restore(algorithm string, state []byte) (catalog.Balancer, error) {
	a, err := catalog.Find(algorithm)
	if err != nil {
		return nil, err
	}
	b, err := a.New(catalog.Settings{})
	if err != nil {
		return nil, err
	}
	return b, b.UnmarshalJSON(state)
}
