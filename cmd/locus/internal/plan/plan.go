// Package plan is the command "locus plan", which shows what a change to a cluster
// would move.
package plan

import (
	"cmp"
	"flag"
	"maps"
	"slices"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/source"
)

// Command is "locus plan".
var Command = NewCommand(1 << 20)

// NewCommand returns the command, set to estimate from sampleSize keys any figure that
// cannot be exact.
func NewCommand(sampleSize int) *cli.Command {
	return &cli.Command{Name: "plan", Help: help, Declare: func(f *flag.FlagSet) cli.Action { return declare(f, sampleSize) }}
}

const help = `Show each node's share of the keys before and after a change, what moves
between whom, and the least that could. The change is applied to the first
membership, as a running balancer would apply it. With --replicas, and always
for partitions, also show every copy that must be made.

Usage:
  locus plan --algo NAME --from FILE --to FILE [options]

Examples:
  locus plan --algo ring --from nodes.txt --to more-nodes.txt
  locus plan --algo rendezvous --from nodes.txt --to more-nodes.txt --replicas 3 --zones
  locus plan --algo partitions --from nodes.txt --to more-nodes.txt --save fleet.json
  locus plan --state fleet.json --to fewer-nodes.txt --format json
  redis-cli cluster nodes | locus plan --cluster-nodes - --rebalance
  locus plan --twemproxy old.yml --to new.yml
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
	source       *source.ChangeFlags
	save, format string
	sampleSize   int
}

func declare(f *flag.FlagSet, sampleSize int) cli.Action {
	o := &options{source: source.DeclareChange(f), format: "text", sampleSize: sampleSize}
	f.StringVar(&o.save, "save", "", "write the state after the change to `FILE`")
	cli.ChoiceFlag(f, &o.format, "format", "the output format's `NAME`: ", slices.Sorted(maps.Keys(formats)))
	return o.run
}

func (o *options) check() error {
	if o.save == "-" {
		return cli.Usagef("standard output holds the plan; give --save a file")
	}
	if name := o.source.KeyFlag(); name != "" {
		return cli.Usagef("--%s is for locate", name)
	}
	return o.source.Check()
}

func (o *options) run(s cli.Streams, operands []string) error {
	if err := cmp.Or(cli.NoOperands(operands), o.check()); err != nil {
		return err
	}
	s.Warned = new([]string)
	before, err := o.source.Load(s)
	if err != nil {
		return err
	}
	after, err := o.source.Change(before)
	if err != nil {
		return err
	}
	p, err := change{before, after, o.sampleSize}.plan()
	if err != nil {
		return err
	}
	s.Warn(o.source.Warnings(before, after)...)
	p.warnings = *s.Warned
	if o.save != "" {
		if err := saveState(before, after, o.save); err != nil {
			return err
		}
	}
	return formats[o.format](s, p)
}

// A change is a cluster before and after.
type change struct {
	before, after *source.Cluster
	sampleSize    int
}

func (c change) plan() (*plan, error) {
	if c.before.Keyspace != nil {
		return planKeyspace(c.before.Algorithm, c.before.Keyspace, c.after.Keyspace), nil
	}
	p, err := c.planOwners()
	if err != nil {
		return nil, err
	}
	if p.copyPlan, err = c.planCopies(p.Nodes); err != nil {
		return nil, err
	}
	p.sameState = p.copyPlan != nil && sameState(c.before, c.after) // only the copies need it
	return p, nil
}
