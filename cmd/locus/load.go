package main

// Making a balancer from its source.

import (
	"cmp"
	"encoding/json"
	"io"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/nodelist"
	"github.com/locushash/locus/ring"
)

// load makes the balancer of a source that has passed check, and is not Cassandra.
func (s *source) load(std streams) (balancer, error) {
	switch {
	case s.state != "":
		return read(std, s.state, s.parseState)
	case s.clusterNodes != "":
		return readCluster(std, s.clusterNodes)
	case s.twemproxy != "":
		return readPool(std, s.twemproxy, s.pool)
	case s.nginx != "":
		return readUpstream(std, s.nginx, s.upstream)
	}
	b, err := s.create()
	if err != nil {
		return nil, usageError{err}
	}
	return b, setFrom(std, b, s.list)
}

func setFrom(std streams, b balancer, path string) error {
	nodes, err := readNamed(std, path, namingOf(b))
	if err != nil {
		return err
	}
	return inFile(path, b.Set(nodes...))
}

// namingOf says what names are to b. A ring shows its layout only in its state.
func namingOf(b balancer) nodelist.Naming {
	var state struct {
		Config struct {
			Layout  ring.Layout
			Unnamed bool
		}
	}
	_, isRing := b.(*ring.Balancer)
	if !isRing {
		return nodelist.AnyText
	}
	data, err := b.MarshalJSON()
	if err != nil {
		return nodelist.AnyText
	}
	if err := json.Unmarshal(data, &state); err != nil {
		return nodelist.AnyText
	}
	layout := state.Config.Layout
	switch {
	case state.Config.Unnamed, layout == ring.Libmemcached, layout == ring.Libketama, layout == ring.Spymemcached:
		return nodelist.Addresses
	case strings.HasPrefix(layout.String(), ring.Twemproxy.String()):
		return nodelist.ServerNames
	}
	return nodelist.AnyText
}

func (s *source) create() (balancer, error) {
	a, err := catalog.Find(s.algo)
	if err != nil {
		return nil, err
	}
	return a.New(s.settings)
}

func (s *source) parseState(r io.Reader) (balancer, error) {
	data, err := readState(r)
	if err != nil {
		return nil, err
	}
	s.settings = catalog.Settings{} // state carries its own
	if s.algo == "" {
		// What is not state at all is best explained by any of the decoders.
		s.algo = cmp.Or(algorithmOf(data), "ring")
	}
	b, err := s.create()
	if err != nil {
		return nil, err
	}
	return b, b.UnmarshalJSON(data)
}

// algorithmOf returns the algorithm that saved state, or "" if it is not state.
func algorithmOf(state []byte) string {
	var head struct{ Algorithm string }
	if err := json.Unmarshal(state, &head); err != nil {
		return ""
	}
	return head.Algorithm
}

func ringOf(config ring.Config, nodes []locus.Node) (*ring.Balancer, error) {
	b, err := ring.New(config)
	if err != nil {
		return nil, err
	}
	return b, b.Set(nodes...)
}
