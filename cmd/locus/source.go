package main

// The flags by which locate and plan are given their nodes.

import (
	"cmp"
	"flag"
	"slices"
	"strings"

	"github.com/locushash/locus/cassandra"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/ring"
)

type balancer = catalog.Balancer

type source struct {
	flags    *flag.FlagSet
	listFlag string // the name of the flag for a node file

	algo     string
	settings catalog.Settings

	// Just one of these files is given.
	list, state, clusterNodes, twemproxy, nginx, nodetoolRing string

	pool, upstream string
	replication    *cassandra.Replication
}

func sourceFlags(f *flag.FlagSet, listFlag string) *source {
	s := &source{flags: f, listFlag: listFlag}
	f.StringVar(&s.algo, "algo", "", "the algorithm's `NAME`: "+catalog.Names())
	f.StringVar(&s.list, listFlag, "", "a `FILE` of nodes: one \"name [weight [zone]]\" a line, a table with a header row, or JSON")
	f.StringVar(&s.state, "state", "", "a `FILE` of saved state, in place of --"+listFlag)
	f.StringVar(&s.clusterNodes, "cluster-nodes", "", "a `FILE` from Redis's CLUSTER NODES, in place of --"+listFlag)
	f.StringVar(&s.twemproxy, "twemproxy", "", "twemproxy's configuration `FILE`, in place of --"+listFlag)
	f.StringVar(&s.pool, "pool", "", "twemproxy: the pool's `NAME`, if there are several")
	f.StringVar(&s.nginx, "nginx", "", "nginx's configuration `FILE`, or the output of nginx -T, in place of --"+listFlag)
	f.StringVar(&s.upstream, "upstream", "", "nginx: the upstream's `NAME`, if there are several")
	f.StringVar(&s.nodetoolRing, "nodetool-ring", "", "a `FILE` from Cassandra's nodetool ring, in place of --"+listFlag)
	replicationFlag(f, &s.replication, "replication", "Cassandra: the keyspace's `FACTORS`, as dc1=3,dc2=2, or a number for SimpleStrategy")
	choiceFlag(f, &s.settings.Ring.Layout, "layout", "ring: the layout's `NAME`: ", valuesOf[ring.Layout]())
	countFlag(f, &s.settings.Ring.VNodes, "vnodes", "ring: `N` points a unit of weight (default 160; 50 for groupcache; 512 for ex-hash-ring)")
	f.BoolVar(&s.settings.Ring.Unnamed, "unnamed", false, "ring: names are the host:port of unnamed twemproxy servers")
	f.StringVar(&s.settings.Ring.HashTag, "hash-tag", "", "ring, rendezvous, partitions: hash only what is inside a `PAIR` such as {}")
	choiceFlag(f, &s.settings.Jump.Variant, "variant", "jump: the variant's `NAME`: ", valuesOf[jump.Variant]())
	countFlag(f, &s.settings.Maglev.TableSize, "table-size", "maglev: `N` entries, a prime (default 65537)")
	countFlag(f, &s.settings.Partitions.Count, "partitions", "partitions: `N` of them (default 4096)")
	return s
}

// A sourceFile is one of the flags that can give the nodes.
type sourceFile struct {
	flag, path string
	algo       string // the one that it implies, if any
}

// given returns the files that were given.
func (s *source) given() []sourceFile {
	all := []sourceFile{
		{s.listFlag, s.list, ""}, {"state", s.state, ""}, {"cluster-nodes", s.clusterNodes, "slots"},
		{"twemproxy", s.twemproxy, "ring"}, {"nginx", s.nginx, "ring"}, {"nodetool-ring", s.nodetoolRing, "cassandra"},
	}
	return slices.DeleteFunc(all, func(f sourceFile) bool { return f.path == "" })
}

func (s *source) readsStandardInput() bool {
	return slices.ContainsFunc(s.given(), func(f sourceFile) bool { return f.path == "-" })
}

// check refuses flags that do not go together, and settles the algorithm.
func (s *source) check() error {
	given := s.given()
	if len(given) != 1 {
		return usagef("give one of --%s, --state, --cluster-nodes, --twemproxy, --nginx and --nodetool-ring", s.listFlag)
	}
	file := given[0]
	s.algo = cmp.Or(s.algo, file.algo)
	if s.algo == "" && s.list != "" && s.settings.Ring.Layout != ring.Native {
		s.algo = "ring"
	}
	switch {
	case s.algo == "" && s.list != "":
		return usagef("give --algo: %s", catalog.Names())
	case file.algo != "" && s.algo != file.algo:
		return usagef("--%s is for --algo %s, not %q", file.flag, file.algo, s.algo)
	case s.nodetoolRing != "" && s.replication == nil:
		return usagef("give --replication, such as dc1=3,dc2=2: DESCRIBE KEYSPACE shows it, and nodetool ring does not")
	}
	return cmp.Or(s.checkCompanions(file.flag), s.checkSettings())
}

// companions are the flags that go with just one source.
var companions = map[string]string{
	"pool": "twemproxy", "upstream": "nginx",
	"replication": "nodetool-ring", "to-replication": "nodetool-ring", "key-type": "nodetool-ring",
}

// refusals give the reason why a source does not take a flag.
var refusals = map[[2]string]string{
	{"twemproxy", "zones"}:         "its servers have no zones",
	{"nginx", "zones"}:             "its servers have no zones",
	{"nodetool-ring", "zones"}:     "Cassandra spreads replicas over racks by itself",
	{"nodetool-ring", "replicas"}:  "--replication gives the number of replicas",
	{"nodetool-ring", "save"}:      "the cluster keeps its own ring, so keep the output of nodetool ring",
	{"nodetool-ring", "rebalance"}: "it is for --algo slots",
}

func (s *source) checkCompanions(sourceFlag string) (err error) {
	s.flags.Visit(func(f *flag.Flag) {
		needed := companions[f.Name]
		if needed != "" && needed != sourceFlag {
			err = usagef("--%s goes with --%s", f.Name, needed)
		}
		reason := refusals[[2]string{sourceFlag, f.Name}]
		if reason != "" {
			err = usagef("--%s does not go with --%s: %s", f.Name, sourceFlag, reason)
		}
	})
	return err
}

// checkSettings refuses a flag that would otherwise be ignored.
func (s *source) checkSettings() (err error) {
	s.flags.Visit(func(f *flag.Flag) {
		algos := catalog.Taking(f.Name)
		switch {
		case algos == nil:
		case s.list == "":
			err = usagef("--%s goes with --%s; the other sources carry their own settings", f.Name, s.listFlag)
		case !slices.Contains(algos, s.algo):
			err = usagef("--%s is for --algo %s, not %q", f.Name, strings.Join(algos, " or "), s.algo)
		}
	})
	return err
}
