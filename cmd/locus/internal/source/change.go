package source

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"slices"

	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/nodelist"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/slots"
)

// ChangeFlags are the flags that describe a cluster and a change to it.
type ChangeFlags struct {
	*Flags
	to        string
	rebalance bool
	resize    resize
}

// DeclareChange declares the flags for a command that compares a cluster before and
// after a change.
func DeclareChange(set *flag.FlagSet) *ChangeFlags {
	renamed := slices.Clone(kinds)
	for i, k := range renamed {
		renamed[i].flag = cmp.Or(k.planFlag, k.flag)
	}
	f := &ChangeFlags{Flags: declare(set, renamed, "plan for `N` copies of each key, and not only for its owner")}
	for _, s := range f.sources {
		copyFlags(set, s.own.change)
	}
	set.StringVar(&f.to, "to", "", "the node `FILE` to change to; with "+f.sameKindFlags()+", a second file of that kind")
	set.BoolVar(&f.rebalance, "rebalance", false, "slots: even out the map afterwards; --to is then optional")
	f.resize.declare(set)
	return f
}

// ChangeGroup returns the group of flags, for the help, that describe the change.
func ChangeGroup() cli.Group {
	return cli.Group{Heading: "The change", Flags: []string{"to", "rebalance", "to-partitions", "to-replicas"}}
}

// sameKindFlags lists the sources for which --to takes a second file of the same kind.
func (f *ChangeFlags) sameKindFlags() string {
	return grid.Alternatives(f.flagsOf(func(s *source) bool { return s.loadChanged != nil }))
}

// givenFrom returns the name of a flag that was given from the sets that pick selects, or "".
func (f *ChangeFlags) givenFrom(pick func(ownFlags) *flag.FlagSet) (name string) {
	f.set.Visit(func(given *flag.Flag) {
		for _, s := range f.sources {
			if pick(s.own).Lookup(given.Name) != nil {
				name = given.Name
			}
		}
	})
	return name
}

// KeyFlag returns the name of a given flag that says how keys are written, or "".
func (f *ChangeFlags) KeyFlag() string {
	return f.givenFrom(func(own ownFlags) *flag.FlagSet { return own.keys })
}

// ReadsStandardInput reports whether either side of the change comes from standard input.
func (f *ChangeFlags) ReadsStandardInput() bool { return f.to == "-" || f.Flags.ReadsStandardInput() }

// Check refuses flags that do not go together, or that describe no change.
func (f *ChangeFlags) Check() error {
	changeFlag := f.givenFrom(func(own ownFlags) *flag.FlagSet { return own.change })
	described := f.to != "" || f.rebalance || f.resize.given() || changeFlag != ""
	switch {
	case cli.Given(f.set, "partitions") && cli.Given(f.set, "state"):
		return cli.Usagef("--partitions goes with --from, and saved state carries its own; to split the table, give --to-partitions")
	case !described && cli.Given(f.set, "replicas") && cli.Given(f.set, "state"):
		return cli.Usagef("give --to, the file to change to; to change a table of partitions, give --to-replicas %d", f.request.replicas)
	case !described:
		return cli.Usagef("give --to, the file to change to")
	case f.to == "-" && f.Flags.ReadsStandardInput():
		return cli.Usagef("standard input cannot hold both memberships; put one in a file")
	}
	return f.Flags.Check()
}

// Change returns the cluster after the change. It leaves before, which came from Load, as it is.
func (f *ChangeFlags) Change(before *Cluster) (*Cluster, error) {
	if before.cannotChange != nil {
		return nil, before.cannotChange
	}
	if f.rebalance && before.Algorithm != "slots" {
		return nil, cli.Usagef("--rebalance is for --algo slots, not %q", before.Algorithm)
	}
	if err := f.resize.check(before); err != nil {
		return nil, err
	}
	f.request.SetProgress("applying the change")
	if f.chosen.loadChanged != nil {
		return f.chosen.loadChanged(f.request, before, f.to)
	}
	b, err := algorithm.Clone(before.Balancer)
	if err != nil {
		return nil, err
	}
	after := f.request.cluster(before.Algorithm, b)
	after.naming, after.NodeFile, after.listed = before.naming, before.NodeFile, before.listed
	if err := f.resize.apply(after, func() error { return f.setNodes(after) }); err != nil {
		return nil, err
	}
	if f.rebalance {
		b.(*slots.Balancer).Rebalance()
	}
	return after, nil
}

// setNodes gives the cluster the nodes in the file that --to names, if it is given.
func (f *ChangeFlags) setNodes(c *Cluster) error {
	if f.to == "" {
		return nil
	}
	err := c.setNodes(f.request.Streams, f.to)
	var other nodelist.OtherFile
	if errors.As(err, &other) {
		return cli.InFile(f.to, fmt.Errorf("this looks like %s, and --to takes a list of nodes unless %s gives the first file", other.Kind, f.sameKindFlags()))
	}
	return err
}
