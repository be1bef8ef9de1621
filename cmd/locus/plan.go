package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/locushash/locus/cassandra"
	"github.com/locushash/locus/cmd/locus/internal/nodelist"
	"github.com/locushash/locus/slots"
)

const planHelp = `Show each node's share of the keys before and after a change, what moves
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

// planFormats are the ways to write a plan, by the names that --format takes.
var planFormats = map[string]func(*plan, io.Writer) error{
	"text": func(p *plan, w io.Writer) error { return write(w, p.text()) },
	"html": func(p *plan, w io.Writer) error { return p.page().Write(w) },
	"json": func(p *plan, w io.Writer) error { return writeJSON(w, p) },
}

type planOptions struct {
	src           *source
	r             *replication
	to, save      string
	toReplication *cassandra.Replication
	rebalance     bool
}

func planFlags(f *flag.FlagSet) func(streams, []string) error {
	o := planOptions{src: sourceFlags(f, "from"), r: replicationFlags(f, "plan for `N` copies of each key")}
	f.StringVar(&o.to, "to", "", "the node `FILE` to change to; with --twemproxy, --nginx or --nodetool-ring, a second file of that kind")
	replicationFlag(f, &o.toReplication, "to-replication", "Cassandra: the `FACTORS` after the change, if they differ; --to is then optional")
	f.BoolVar(&o.rebalance, "rebalance", false, "slots: even out the map afterwards; --to is then optional")
	f.StringVar(&o.save, "save", "", "write the state after the change to `FILE`")
	format := "text"
	choiceFlag(f, &format, "format", "the output format's `NAME`: ", slices.Sorted(maps.Keys(planFormats)))
	return func(s streams, args []string) error {
		if err := cmp.Or(o.check(), noOperands(args), o.src.check()); err != nil {
			return err
		}
		s.warned = new([]string)
		p, err := o.plan(s)
		if err != nil {
			return err
		}
		p.warnings = *s.warned
		return planFormats[format](p, s.out)
	}
}

func (o *planOptions) check() error {
	switch {
	case o.to == "" && !o.rebalance && o.toReplication == nil:
		return usagef("give --to, the file to change to")
	case o.to == "-" && o.src.readsStandardInput():
		return usagef("standard input cannot hold both memberships; put one in a file")
	case o.save == "-":
		return usagef("standard output holds the plan; give --save a file")
	}
	return nil
}

func (o *planOptions) plan(s streams) (*plan, error) {
	if o.src.nodetoolRing != "" {
		return planKeyspace(s, o.src, o.to, o.toReplication)
	}
	before, err := o.r.load(s, o.src)
	if err != nil {
		return nil, err
	}
	after, err := o.change(s, before)
	if err != nil {
		return nil, err
	}
	p, err := newPlan(o.src.algo, before, after)
	if err != nil {
		return nil, err
	}
	if p.copyPlan, err = planCopies(o.r, p.Nodes, before, after); err != nil {
		return nil, err
	}
	p.sameState = p.copyPlan != nil && sameState(before, after) // only the copies need it
	s.warn(o.r.warnings(o.src, after)...)
	s.warn(o.r.lostZones(before, after)...)
	pool, isPool := before.(proxyPool)
	if isPool {
		s.warn(pool.warnings(after.(proxyPool))...)
	}
	if o.save != "" {
		err = saveState(o.src, before, after, o.save)
	}
	return p, err
}

// change returns the balancer after the change, and leaves before as it is.
func (o *planOptions) change(s streams, before balancer) (balancer, error) {
	src := o.src
	switch {
	case o.rebalance && src.algo != "slots":
		return nil, usagef("--rebalance is for --algo slots, not %q", src.algo)
	case src.twemproxy != "":
		return readPool(s, o.to, src.pool)
	case src.nginx != "":
		return before.(upstream).readChanged(s, o.to, src.upstream)
	}
	after, err := src.create()
	if err != nil {
		return nil, err
	}
	state, err := before.MarshalJSON()
	if err == nil {
		err = after.UnmarshalJSON(state)
	}
	if err == nil && o.to != "" {
		err = setFrom(s, after, o.to)
	}
	var other nodelist.OtherFile
	if errors.As(err, &other) {
		err = inFile(o.to, fmt.Errorf("this looks like %s, and --to takes a list of nodes unless --twemproxy, --nginx or --nodetool-ring gives the first file", other.Kind))
	}
	if o.rebalance {
		after.(*slots.Balancer).Rebalance()
	}
	return after, err
}
