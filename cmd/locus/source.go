package main

// Making a balancer from the flags that locate and plan share.

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

// A balancer is any of the five.
type balancer interface {
	locus.Balancer
	json.Marshaler
	json.Unmarshaler
	Set(nodes ...locus.Node) error
	AppendN(dst []string, key string, n int) []string
	Shares() map[string]float64
}

var (
	layouts  = []ring.Layout{ring.Native, ring.Libmemcached, ring.Spymemcached, ring.Twemproxy, ring.TwemproxyMD5, ring.Nginx, ring.Groupcache}
	variants = []jump.Variant{jump.Classic, jump.JumpBack, jump.Guava}
)

// settings maps each flag that configures a balancer to the algorithms it is for.
var settings = map[string][]string{
	"layout": {"ring"}, "vnodes": {"ring"}, "unnamed": {"ring"}, "hash-tag": {"ring", "rendezvous"},
	"variant": {"jump"}, "table-size": {"maglev"},
}

type source struct {
	flags    *flag.FlagSet
	listFlag string // the name of the flag for a node file

	algo                      string
	list, state, clusterNodes string
	ring                      ring.Config
	jump                      jump.Config
	maglev                    maglev.Config
}

func sourceFlags(f *flag.FlagSet, listFlag string) *source {
	s := &source{flags: f, listFlag: listFlag}
	f.StringVar(&s.algo, "algo", "", "the algorithm's `NAME`: ring, jump, rendezvous, maglev or slots")
	f.StringVar(&s.list, listFlag, "", "a `FILE` with one \"name [weight [zone]]\" a line")
	f.StringVar(&s.state, "state", "", "a `FILE` of saved state, in place of --"+listFlag)
	f.StringVar(&s.clusterNodes, "cluster-nodes", "", "a `FILE` from Redis's CLUSTER NODES, in place of --"+listFlag)
	choiceFlag(f, &s.ring.Layout, "layout", "ring: the layout's `NAME`: ", layouts)
	countFlag(f, &s.ring.VNodes, "vnodes", "ring: `N` points a unit of weight (default 160; 50 for groupcache)")
	f.BoolVar(&s.ring.Unnamed, "unnamed", false, "ring: names are the host:port of unnamed twemproxy servers")
	f.StringVar(&s.ring.HashTag, "hash-tag", "", "ring, rendezvous: hash only what is inside a `PAIR` such as {}")
	choiceFlag(f, &s.jump.Variant, "variant", "jump: the variant's `NAME`: ", variants)
	countFlag(f, &s.maglev.TableSize, "table-size", "maglev: `N` entries, a prime (default 65537)")
	return s
}

func (s *source) path() string { return s.list + s.state + s.clusterNodes }

func (s *source) load(std streams) (balancer, error) {
	if s.path() == "" || s.path() != cmp.Or(s.list, s.state, s.clusterNodes) {
		return nil, usagef("give one of --%s, --state and --cluster-nodes", s.listFlag)
	}
	if s.algo == "" && s.list != "" && s.ring.Layout != ring.Native {
		s.algo = "ring"
	}
	if s.algo == "" && s.list != "" {
		return nil, usagef("give --algo: ring, jump, rendezvous, maglev or slots")
	}
	if err := s.checkSettings(); err != nil {
		return nil, err
	}
	switch {
	case s.state != "":
		return read(std, s.state, s.parseState)
	case s.clusterNodes != "":
		if s.algo = cmp.Or(s.algo, "slots"); s.algo != "slots" {
			return nil, usagef("--cluster-nodes is for --algo slots, not %q", s.algo)
		}
		return read(std, s.clusterNodes, slots.ParseClusterNodes)
	}
	b, err := s.create()
	if err != nil {
		return nil, usageError{err}
	}
	return b, setFrom(std, b, s.list)
}

func setFrom(std streams, b balancer, path string) error {
	_, err := read(std, path, func(r io.Reader) ([]locus.Node, error) {
		nodes, err := parseNodes(r)
		if err != nil {
			return nil, err
		}
		return nodes, b.Set(nodes...)
	})
	return err
}

// checkSettings refuses a flag that would otherwise be ignored.
func (s *source) checkSettings() (err error) {
	s.flags.Visit(func(f *flag.Flag) {
		switch algos := settings[f.Name]; {
		case algos == nil:
		case s.list == "":
			err = usagef("--%s goes with --%s; the other sources carry their own settings", f.Name, s.listFlag)
		case !slices.Contains(algos, s.algo):
			err = usagef("--%s is for --algo %s, not %q", f.Name, strings.Join(algos, " or "), s.algo)
		}
	})
	return err
}

func (s *source) create() (balancer, error) {
	switch s.algo {
	case "ring":
		return ring.New(s.ring)
	case "jump":
		return jump.New(s.jump)
	case "rendezvous":
		return rendezvous.New(rendezvous.Config{HashTag: s.ring.HashTag})
	case "maglev":
		return maglev.New(s.maglev)
	case "slots":
		return slots.New(slots.Config{})
	}
	return nil, fmt.Errorf("unknown algorithm %.40q; use ring, jump (whose --variant may be jumpback), rendezvous, maglev or slots", s.algo)
}

func (s *source) parseState(r io.Reader) (balancer, error) {
	data, err := readState(r)
	if err != nil {
		return nil, err
	}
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
	if json.Unmarshal(state, &head) != nil {
		return ""
	}
	return head.Algorithm
}
