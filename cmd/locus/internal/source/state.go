package source

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/nodelist"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/textfile"
	"github.com/locushash/locus/ring"
)

var stateKind = kind{
	title:     "saved state",
	flag:      "state",
	usage:     "a `FILE` that plan --save or a Go program wrote",
	newReader: func(ownFlags) reader { return reader{load: loadState} },
}

// ReadState reads a file of saved state, which must be one table of the given algorithm.
func ReadState(path, algorithm string) (*Cluster, error) {
	r := request{algorithm: algorithm}
	return r.readStateFile(path, r.readTable)
}

func loadState(r request, path string) (*Cluster, error) {
	return r.readStateFile(path, func(state []byte) (*Cluster, error) {
		switch header := readHeader(state); {
		case header.Phase != nil:
			return r.readMove(path, state)
		case header.Move != nil:
			return nil, errors.New(`this is the file of package migrate/local; give its "move" field, which "jq .move" prints`)
		}
		return r.readTable(state)
	})
}

func (r request) readStateFile(path string, decode func(state []byte) (*Cluster, error)) (*Cluster, error) {
	return cli.Read(r.Streams, path, func(in io.Reader) (*Cluster, error) {
		// One byte more than the limit is enough for the decoder to refuse the file.
		state, err := io.ReadAll(io.LimitReader(textfile.Decode(in), savedstate.MaxSize+1))
		if err != nil {
			return nil, err
		}
		return decode(state)
	})
}

// readTable makes a cluster from a balancer's saved state, which carries its own settings.
func (r request) readTable(state []byte) (*Cluster, error) {
	b, err := restore(r.algorithm, state)
	if err != nil {
		return nil, err
	}
	header := readHeader(state)
	c := r.cluster(header.Algorithm, b)
	c.naming = namingUnder(header.ringConfig())
	if misspelt := nodelist.MisspeltZones(b.Nodes()); misspelt != nil {
		c.lookupWarnings = append(c.lookupWarnings, misspelt[0].String())
	}
	return c, nil
}

// A stateHeader holds the fields of saved state that the command needs for itself.
type stateHeader struct {
	Algorithm string
	Config    json.RawMessage
	Phase     *string         // only a move has one
	Move      json.RawMessage // only the file of migrate/local has one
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

// restore loads saved state, which must be the named algorithm's unless name is empty.
func restore(name string, state []byte) (locus.Cluster, error) {
	if name == "" {
		return algorithm.Load(state)
	}
	a, err := catalog.Find(name)
	if err != nil {
		return nil, err
	}
	b, err := a.New(catalog.Settings{})
	if err != nil {
		return nil, err
	}
	return b, b.UnmarshalJSON(state)
}
