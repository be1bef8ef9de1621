package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cassandra"
	"github.com/locushash/locus/internal/input/nodelist"
	"github.com/locushash/locus/internal/measure/catalog"
	"github.com/locushash/locus/internal/measure/workload"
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

// sampleSize is how many keys stand for all, where a figure cannot be exact.
const sampleSize = 1 << 20

// A plan is also the JSON output. Shares are fractions of all keys.
type plan struct {
	Algorithm string      `json:"algorithm"`
	Sample    int         `json:"sample"` // keys behind Moves, or 0 if they are exact
	Moved     float64     `json:"moved"`
	Least     float64     `json:"least"`
	Nodes     []nodeShare `json:"nodes"`
	Moves     []move      `json:"moves"`
	// Unreachable lists the masters of a Redis Cluster that slots cannot move to or from.
	Unreachable []string `json:"unreachable,omitempty"`
	*CopyPlan            // nil in a plan for owners alone

	// These tell a sample that found nothing from a change that moves nothing.
	sameWeights, sameState bool
	rehashed               bool // there is a sample because the two sides hash keys differently

	warnings []string // as on standard error, for a page that is read without it
}

type nodeShare struct {
	Name   string  `json:"name"`
	Before float64 `json:"before"`
	After  float64 `json:"after"`
}

type move struct {
	From   string     `json:"from"`
	To     string     `json:"to"`
	Share  float64    `json:"share"`
	Ranges []keyRange `json:"ranges,omitempty"`
}

// A keyRange's ends are strings in JSON, because many readers round large numbers.
type keyRange struct {
	Start uint64 `json:"start,string"`
	End   uint64 `json:"end,string"`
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
		var warned strings.Builder
		s.err = io.MultiWriter(&warned, s.err)
		p, err := o.plan(s)
		if err != nil {
			return err
		}
		for line := range strings.Lines(warned.String()) {
			p.warnings = append(p.warnings, strings.TrimPrefix(strings.TrimSpace(line), warningPrefix))
		}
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
	if p.CopyPlan, err = planCopies(o.r, p.Nodes, before, after); err != nil {
		return nil, err
	}
	s.warn(o.r.warnings(o.src, after)...)
	if pool, isPool := before.(proxyPool); isPool {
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
		return readUpstream(s, o.to, src.upstream)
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

func unreachableMasters(b balancer) (names []string) {
	slotMap, isSlots := b.(*slots.Balancer)
	if !isSlots {
		return nil
	}
	for _, node := range b.Nodes() {
		if slotMap.Server(node.Name).Unreachable {
			names = append(names, node.Name)
		}
	}
	return names
}

func newPlan(algo string, before, after balancer) (*plan, error) {
	p := &plan{Algorithm: algo, Unreachable: unreachableMasters(before)}
	p.sameState = sameState(before, after)
	p.sameWeights = slices.EqualFunc(before.Nodes(), after.Nodes(), func(a, b locus.Node) bool { return a.Name == b.Name && a.Weight == b.Weight })
	p.setShares(before.Shares(), after.Shares())

	transfers, space, err := exactPlan(algo, before, after)
	if errors.Is(err, locus.ErrInvalidConfig) {
		p.sameWeights, p.rehashed, space = false, true, 0
	} else if err != nil {
		return nil, err
	}
	moves := moveSet{}
	for _, t := range transfers {
		m := moves.between(t.From, t.To)
		m.Share, m.Ranges = m.Share+float64(t.End-t.Start)+1, append(m.Ranges, keyRange{t.Start, t.End})
	}
	if space == 0 {
		p.Sample, space = sampleSize, sampleSize
		for m := range locus.Moves(before, after, slices.Values(workload.Keys(p.Sample))) {
			moves.between(m.From, m.To).Share++
		}
	}
	p.setMoves(moves, space)
	return p, nil
}

func (p *plan) setShares(was, is map[string]float64) {
	names := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(is))
	slices.Sort(names)
	p.Nodes = []nodeShare{}
	for _, name := range slices.Compact(names) {
		p.Nodes = append(p.Nodes, nodeShare{name, was[name], is[name]})
		p.Least += max(is[name]-was[name], 0)
	}
}

// A moveSet holds a move for each pair of nodes.
type moveSet map[[2]string]*move

func (s moveSet) between(from, to string) *move {
	pair := [2]string{from, to}
	if s[pair] == nil {
		s[pair] = &move{From: from, To: to}
	}
	return s[pair]
}

// setMoves takes moves whose shares are counted out of space.
func (p *plan) setMoves(moves moveSet, space float64) {
	p.Moves = []move{}
	for _, m := range moves {
		m.Share /= space
		p.Moves = append(p.Moves, *m)
	}
	slices.SortFunc(p.Moves, func(a, b move) int { return cmp.Or(strings.Compare(a.From, b.From), strings.Compare(a.To, b.To)) })
	for _, m := range p.Moves {
		p.Moved += m.Share
	}
}

// exactPlan returns the transfers and the size of the space that they are in, or
// a size of 0 for an algorithm that has no ranges. It is [locus.ErrInvalidConfig]
// if the two hash keys differently.
func exactPlan(algo string, before, after balancer) (transfers []locus.Transfer, space float64, err error) {
	switch was := before.(type) {
	case upstream:
		return was.transfers(after.(upstream)), 1 << 64, nil
	case proxyPool:
		before, after = was.Balancer, after.(proxyPool).Balancer
	}
	a, err := catalog.Find(algo)
	if err != nil || a.Ranges == nil {
		return nil, 0, err
	}
	return a.Ranges(before, after)
}
