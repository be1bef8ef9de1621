package main

// Making a balancer from the flags that locate and plan share.

import (
	"cmp"
	"encoding/json"
	"flag"
	"io"
	"slices"
	"strings"

	"github.com/locushash/locus/internal/measure/catalog"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

type balancer = catalog.Balancer

var (
	layouts  = []ring.Layout{ring.Native, ring.Libmemcached, ring.Spymemcached, ring.Twemproxy, ring.TwemproxyMD5, ring.Nginx, ring.Groupcache}
	variants = []jump.Variant{jump.Classic, jump.JumpBack, jump.Guava}
)

type source struct {
	flags    *flag.FlagSet
	listFlag string // the name of the flag for a node file

	algo                      string
	list, state, clusterNodes string
	settings                  catalog.Settings
}

func sourceFlags(f *flag.FlagSet, listFlag string) *source {
	s := &source{flags: f, listFlag: listFlag}
	f.StringVar(&s.algo, "algo", "", "the algorithm's `NAME`: "+catalog.Names())
	f.StringVar(&s.list, listFlag, "", "a `FILE` with one \"name [weight [zone]]\" a line")
	f.StringVar(&s.state, "state", "", "a `FILE` of saved state, in place of --"+listFlag)
	f.StringVar(&s.clusterNodes, "cluster-nodes", "", "a `FILE` from Redis's CLUSTER NODES, in place of --"+listFlag)
	choiceFlag(f, &s.settings.Ring.Layout, "layout", "ring: the layout's `NAME`: ", layouts)
	countFlag(f, &s.settings.Ring.VNodes, "vnodes", "ring: `N` points a unit of weight (default 160; 50 for groupcache)")
	f.BoolVar(&s.settings.Ring.Unnamed, "unnamed", false, "ring: names are the host:port of unnamed twemproxy servers")
	f.StringVar(&s.settings.Ring.HashTag, "hash-tag", "", "ring, rendezvous, partitions: hash only what is inside a `PAIR` such as {}")
	choiceFlag(f, &s.settings.Jump.Variant, "variant", "jump: the variant's `NAME`: ", variants)
	countFlag(f, &s.settings.Maglev.TableSize, "table-size", "maglev: `N` entries, a prime (default 65537)")
	countFlag(f, &s.settings.Partitions.Count, "partitions", "partitions: `N` of them (default 4096)")
	return s
}

func (s *source) path() string { return s.list + s.state + s.clusterNodes }

func (s *source) load(std streams) (balancer, error) {
	if s.path() == "" || s.path() != cmp.Or(s.list, s.state, s.clusterNodes) {
		return nil, usagef("give one of --%s, --state and --cluster-nodes", s.listFlag)
	}
	if s.algo == "" && s.list != "" && s.settings.Ring.Layout != ring.Native {
		s.algo = "ring"
	}
	if s.algo == "" && s.list != "" {
		return nil, usagef("give --algo: %s", catalog.Names())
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
	nodes, err := readNodes(std, path)
	if err != nil {
		return err
	}
	return inFile(path, b.Set(nodes...))
}

// checkSettings refuses a flag that would otherwise be ignored.
func (s *source) checkSettings() (err error) {
	s.flags.Visit(func(f *flag.Flag) {
		switch algos := catalog.Taking(f.Name); {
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
	if json.Unmarshal(state, &head) != nil {
		return ""
	}
	return head.Algorithm
}
