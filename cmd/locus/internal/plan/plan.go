// Package plan is the command "locus plan", which shows what a change to a cluster
// would move.
package plan

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/source"
	"github.com/locushash/locus/internal/grid"
)

// Command is "locus plan".
var Command = NewCommand(1 << 20)

// NewCommand returns the command, set to estimate from sampleSize keys any figure that
// cannot be exact.
func NewCommand(sampleSize int) *cli.Command {
	return &cli.Command{
		Name:         "plan",
		Help:         help,
		NodeFileHint: "give the present node file with --from, and the new one with --to",
		Declare:      func(f *flag.FlagSet) (cli.Action, []cli.Group) { return declare(f, sampleSize) },
	}
}

const help = `Show each node's share of the keys before and after a change, what moves where,
and the minimum that must move. The cluster comes from one of the sources below,
and the change is applied to it as a running balancer would apply it.

With --replicas, and always for partitions, also show the copies that must be
made, and warn of any node that would hold far more than its share.

With --keys, list only those of your own keys that change, with tabs between:
  key, old owner, new owner                       in a plan for owners
  key, old holders, who gains it, who loses it    in a plan with copies

--save writes the new state only after the plan has been written. Keep the old
state too: moving data needs both.

Usage:
  locus plan --algo NAME --from FILE --to FILE [options]
  locus plan OTHER-SOURCE --to FILE [options]

Examples:
  locus plan --algo ring --from nodes.txt --to more-nodes.txt
  locus plan --algo rendezvous --from nodes.txt --to more-nodes.txt --replicas 3 --zones
  locus plan --algo partitions --from nodes.txt --to more-nodes.txt --save v1.json
  locus plan --algo partitions --nested-zones --fixed-positions --replicas 9 \
      --from disks.txt --to more-disks.txt
  locus plan --state v1.json --to fewer-nodes.txt --format json --save v2.json
  locus plan --state v2.json --to-partitions 8192 --to-replicas 4 --save v3.json
  redis-cli cluster nodes | locus plan --cluster-nodes - --rebalance
  locus plan --twemproxy old.yml --to new.yml --keys keys.txt
  locus plan --nginx old.conf --to new.conf --upstream app
  locus plan --nodetool-ring before.txt --to after.txt --replication dc1=3
`

// formats are the ways to write a plan, by the names that --format takes.
var formats = map[string]func(cli.Streams, *plan) error{
	"text": func(s cli.Streams, p *plan) error { return s.Print(p.text()) },
	"html": func(s cli.Streams, p *plan) error { return p.page().Write(s.Out) },
	"json": cli.PrintJSON[plan],
}

type options struct {
	source             *source.ChangeFlags
	save, keys, format string
	full               bool
	sampleSize         int
}

func declare(f *flag.FlagSet, sampleSize int) (cli.Action, []cli.Group) {
	o := &options{source: source.DeclareChange(f), format: "text", sampleSize: sampleSize}
	f.StringVar(&o.save, "save", "", "write the state after the change to `FILE`")
	f.StringVar(&o.keys, "keys", "", "list which of the keys in `FILE`, one per line, move or need copying")
	f.BoolVar(&o.full, "full", false, "in text, list every node, move and partition, and not only the first few")
	cli.ChoiceFlag(f, &o.format, "format", "the output format's `NAME`: ", slices.Sorted(maps.Keys(formats)))
	output := cli.Group{Heading: "Output", Flags: []string{"format", "full", "keys", "save"}}
	groups := append([]cli.Group{source.ChangeGroup(), source.ReplicaGroup(), output}, o.source.SourceGroups()...)
	return func(s cli.Streams, operands []string) error {
		if err := cmp.Or(cli.NoOperands(operands), o.source.Check(), o.check(f)); err != nil {
			return err
		}
		return o.run(s)
	}, groups
}

func (o *options) check(f *flag.FlagSet) error {
	switch {
	case o.save == "-":
		return cli.Usagef("standard output holds the plan; give --save a file")
	case o.keys == "" && cli.Given(f, "keys"):
		return cli.Usagef("--keys is empty; give it a file, or leave it out")
	case o.keys == "" && o.source.KeyFlag() != "":
		return cli.Usagef("--%s goes with --keys", o.source.KeyFlag())
	case o.keys == "-" && o.source.ReadsStandardInput():
		return cli.Usagef("standard input cannot hold both the nodes and the keys; put one in a file")
	case o.full && (o.format != "text" || o.keys != ""):
		return cli.Usagef("--full is for the text of a plan; JSON, HTML and --keys leave nothing out")
	case o.keys != "" && keyFormats[o.format] == nil:
		return cli.Usagef("--keys does not go with --format %s; use text or json", o.format)
	}
	return nil
}

func (o *options) run(s cli.Streams) error {
	s.Warned = new([]string)
	s, stopProgress := s.WithProgress()
	defer stopProgress()
	var keys io.ReadCloser
	if o.keys != "" {
		var err error
		if keys, err = s.Open(o.keys); err != nil {
			return err
		}
		defer func() { _ = keys.Close() }() // it was only read
	}
	c, err := o.load(s)
	if err != nil {
		return err
	}
	p, err := c.plan(s)
	if err != nil {
		return err
	}
	s.Warn(o.source.Warnings(c.before, c.after)...)
	if p.copyPlan != nil {
		s.Warn(c.leavingWarnings(p.copyPlan)...)
		s.Warn(p.overloadWarnings()...)
	}
	if o.save == "" {
		if err := c.warnOfHistory(s); err != nil {
			return err
		}
	}
	p.warnings, p.full = *s.Warned, o.full

	if s.OutputFile() == nil {
		stopProgress() // the output may reach the same terminal
	}
	s.SetProgress("writing the plan")
	if keys == nil {
		err = formats[o.format](s, p)
	} else {
		err = keyFormats[o.format](&keyList{change: c, path: o.keys, in: keys, copies: p.copyPlan != nil}, s, p)
	}
	if o.save == "" {
		return err
	}
	if err := cmp.Or(err, syncOutput(s)); err != nil {
		return fmt.Errorf("%w; nothing was saved to %s", err, grid.Printable(o.save))
	}
	return c.save(o.save)
}

// load reads both sides. It reports a save that is bound to be refused, before any output.
func (o *options) load(s cli.Streams) (change, error) {
	before, err := o.source.Load(s)
	if err != nil {
		return change{}, err
	}
	after, err := o.source.Change(before)
	c := change{before, after, o.sampleSize}
	if err == nil && o.save != "" {
		err = c.checkSave(o.save)
	}
	return c, err
}

// A change is a cluster before and after.
type change struct {
	before, after *source.Cluster
	sampleSize    int
}

func (c change) plan(s cli.Streams) (*plan, error) {
	s.SetProgress("comparing the two sides")
	if c.before.Keyspace != nil {
		return c.planKeyspace(), nil
	}
	p, err := c.planOwners(s)
	if err != nil {
		return nil, err
	}
	switch {
	case c.before.Partitions() != nil:
		p.copyPlan, err = c.planPartitions(p.Nodes)
	case c.before.Replicas > 0:
		p.copyPlan = c.sampleCopies(s, p.Nodes)
		p.Overloaded = sampledOverloads(p, c.after.Balancer.Nodes())
		p.sameState = sameState(c.before, c.after)
	}
	return p, err
}
