package source

import (
	"cmp"
	"flag"
	"maps"
	"slices"
	"strings"

	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/ring"
)

// Flags are the flags that say where a command's cluster comes from.
type Flags struct {
	set     *flag.FlagSet
	sources []*source // one for each kind; the first is the node file
	chosen  *source   // set by Check
	request request
}

// A source is a kind together with the values of its flags.
type source struct {
	kind
	reader
	own  ownFlags
	path string
}

// Declare declares the flags for a command that looks keys up in one cluster.
func Declare(set *flag.FlagSet) *Flags {
	return declare(set, kinds, "print `N` nodes for each key, the owner first (default 1)")
}

func declare(set *flag.FlagSet, kinds []kind, replicasUsage string) *Flags {
	f := &Flags{set: set}
	for _, k := range kinds {
		s := &source{kind: k, own: ownFlags{new(flag.FlagSet), new(flag.FlagSet), new(flag.FlagSet)}}
		s.reader = k.newReader(s.own)
		set.StringVar(&s.path, s.flag, "", s.usage)
		copyFlags(set, s.own.file)
		copyFlags(set, s.own.keys)
		f.sources = append(f.sources, s)
	}
	r := &f.request
	set.StringVar(&r.algorithm, "algo", "", "the algorithm's `NAME`: "+catalog.Names())
	declareSettings(set, &r.settings)
	cli.CountFlag(set, &r.replicas, "replicas", replicasUsage+". With --algo partitions and a node file, "+
		"N is also the number of copies that the table keeps, which is 3 without this flag")
	set.BoolVar(&r.zones, "zones", false, "with --replicas: take a node from every zone before a second from any")
	return f
}

func declareSettings(set *flag.FlagSet, s *catalog.Settings) {
	cli.ChoiceFlag(set, &s.Ring.Layout, "layout", "ring: the `NAME` of the system whose placement to match; maglev takes native and envoy. The names are ", cli.ValuesOf[ring.Layout]())
	cli.CountFlag(set, &s.Ring.VNodes, "vnodes", "ring: `N` points per unit of weight (default 160; groupcache 50; ex-hash-ring 512), or for grpc and envoy the minimum ring size (default 1024)")
	set.BoolVar(&s.Ring.Unnamed, "unnamed", false, "ring: names are the host:port of unnamed twemproxy servers")
	set.StringVar(&s.Ring.HashTag, "hash-tag", "", "ring, rendezvous, partitions: hash only what is inside a `PAIR` such as {}")
	cli.ChoiceFlag(set, &s.Jump.Variant, "variant", "jump: the variant's `NAME`: ", cli.ValuesOf[jump.Variant]())
	cli.CountFlag(set, &s.Maglev.TableSize, "table-size", "maglev: a table of `N` entries; N must be prime (default 65537)")
	cli.CountFlag(set, &s.Partitions.Count, "partitions", "partitions: divide the keys into `N` partitions (default 4096)")
	set.BoolVar(&s.PartitionOptions.NestedZones, "nested-zones", false, "partitions: each zone is a path, such as rack1/host3, and copies are spread at every level")
	set.BoolVar(&s.PartitionOptions.FixedPositions, "fixed-positions", false, "partitions: a holder that stays keeps its position, as erasure coding needs")
}

func copyFlags(dst, src *flag.FlagSet) {
	src.VisitAll(func(f *flag.Flag) { dst.Var(f.Value, f.Name, f.Usage) })
}

// SourceGroups returns a group of flags for the help of each source.
func (f *Flags) SourceGroups() (groups []cli.Group) {
	for _, s := range f.sources {
		names := []string{s.flag}
		for _, own := range []*flag.FlagSet{s.own.file, s.own.keys, s.own.change} {
			own.VisitAll(func(each *flag.Flag) {
				if f.set.Lookup(each.Name) != nil { // only plan declares the flags for a change
					names = append(names, each.Name)
				}
			})
		}
		if s.takesSettings {
			names = slices.Concat(names, []string{"algo"}, catalog.Flags())
		}
		groups = append(groups, cli.Group{Heading: "Source: " + s.title, Flags: names})
	}
	return groups
}

// ReplicaGroup returns the group of flags, for the help, that ask for replicas.
func ReplicaGroup() cli.Group {
	return cli.Group{Heading: "Replicas", Flags: []string{"replicas", "zones"}}
}

// has reports whether the named flag is one of the source's own.
func (own ownFlags) has(name string) bool {
	return cmp.Or(own.file.Lookup(name), own.keys.Lookup(name), own.change.Lookup(name)) != nil
}

// flagsOf returns the flags, with their dashes, of the sources that match.
func (f *Flags) flagsOf(match func(*source) bool) (flags []string) {
	for _, s := range f.sources {
		if match(s) {
			flags = append(flags, "--"+s.flag)
		}
	}
	return flags
}

// ReadsStandardInput reports whether the cluster comes from standard input.
func (f *Flags) ReadsStandardInput() bool {
	return slices.ContainsFunc(f.sources, func(s *source) bool { return s.path == "-" })
}

// Check refuses flags that do not go together, and settles the source and the algorithm.
func (f *Flags) Check() error {
	given := slices.DeleteFunc(slices.Clone(f.sources), func(s *source) bool { return s.path == "" })
	if len(given) != 1 {
		return cli.Usagef("give one of %s", grid.List(f.flagsOf(func(*source) bool { return true })))
	}
	f.chosen = given[0]
	return cmp.Or(f.chooseAlgorithm(), f.checkRequired(), f.checkEach(f.checkGoesWithSource), f.checkEach(f.checkSetting))
}

func (f *Flags) chooseAlgorithm() error {
	r, s := &f.request, f.chosen
	r.algorithm = cmp.Or(r.algorithm, s.algorithm)
	if r.algorithm == "" && s.takesSettings && r.settings.Ring.Layout != ring.Native {
		r.algorithm = "ring"
	}
	switch {
	case r.algorithm == "" && s.takesSettings:
		return cli.Usagef("give --algo: %s", catalog.Names())
	case s.algorithm != "" && r.algorithm != s.algorithm:
		return cli.Usagef("--%s is for --algo %s, not %q", s.flag, s.algorithm, r.algorithm)
	}
	return nil
}

func (f *Flags) checkRequired() error {
	for _, name := range slices.Sorted(maps.Keys(f.chosen.requires)) {
		if !cli.Given(f.set, name) {
			return cli.Usagef("give --%s, %s", name, f.chosen.requires[name])
		}
	}
	return nil
}

// checkEach calls check with the name of each flag that was given, and returns the last error.
func (f *Flags) checkEach(check func(name string) error) (err error) {
	f.set.Visit(func(given *flag.Flag) { err = cmp.Or(check(given.Name), err) })
	return err
}

// checkGoesWithSource refuses a flag that the chosen source refuses, or that belongs to another.
func (f *Flags) checkGoesWithSource(name string) error {
	if reason, refused := f.chosen.refuses[name]; refused {
		return cli.Usagef("--%s does not go with --%s: %s", name, f.chosen.flag, reason)
	}
	for _, s := range f.sources {
		if s != f.chosen && s.own.has(name) {
			return cli.Usagef("--%s goes with --%s", name, s.flag)
		}
	}
	return nil
}

// checkSetting refuses an algorithm's setting that would otherwise be ignored.
func (f *Flags) checkSetting(name string) error {
	algorithms := catalog.Taking(name)
	switch {
	case algorithms == nil:
		return nil
	case !f.chosen.takesSettings:
		return cli.Usagef("--%s goes with --%s; the other sources carry their own settings", name, f.sources[0].flag)
	case !slices.Contains(algorithms, f.request.algorithm):
		return cli.Usagef("--%s is for --algo %s, not %q", name, strings.Join(algorithms, " or "), f.request.algorithm)
	}
	return nil
}

// Load reads the cluster. The flags must have passed Check.
func (f *Flags) Load(s cli.Streams) (*Cluster, error) {
	s.SetProgress("loading the cluster")
	f.request.Streams = s
	c, err := f.chosen.load(f.request, f.chosen.path)
	if err != nil {
		return nil, err
	}
	if c.Zones && c.Replicas == 0 && c.Partitions() == nil {
		return nil, cli.Usagef("--zones spreads replicas, and no owner depends on it; give --replicas too")
	}
	return c, nil
}
