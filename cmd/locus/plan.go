package main

import (
	"cmp"
	"flag"
	"maps"
	"slices"
	"strings"

	"github.com/locushash/locus"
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
	*CopyPlan             // nil in a plan for owners alone

	// These tell a sample that found nothing from a change that moves nothing.
	sameWeights, sameState bool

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

func planFlags(f *flag.FlagSet) func(streams, []string) error {
	src := sourceFlags(f, "from")
	r := replicationFlags(f, "plan for `N` copies of each key")
	to := f.String("to", "", "the node `FILE` to change to")
	rebalance := f.Bool("rebalance", false, "slots: even out the map afterwards; --to is then optional")
	save := f.String("save", "", "write the state after the change to `FILE`")
	format := "text"
	choiceFlag(f, &format, "format", "the output format's `NAME`: ", slices.Sorted(maps.Keys(planFormats)))
	return func(s streams, args []string) error {
		if *to == "" && !*rebalance {
			return usagef("give --to, the node file to change to")
		}
		if *to == "-" && src.path() == "-" {
			return usagef("standard input cannot hold both memberships; put one in a file")
		}
		if *save == "-" {
			return usagef("standard output holds the plan; give --save a file")
		}
		if err := noOperands(args); err != nil {
			return err
		}
		before, err := r.load(s, src)
		if err != nil {
			return err
		}
		after, err := change(s, src, before, *to, *rebalance)
		if err != nil {
			return err
		}
		p, err := newPlan(src.algo, before, after)
		if err == nil {
			p.CopyPlan, err = planCopies(r, p.Nodes, before, after)
		}
		if err == nil && *save != "" {
			err = saveState(src, before, after, *save)
		}
		if err != nil {
			return err
		}
		p.warnings = r.warnings(after)
		s.warn(p.warnings...)
		return planFormats[format](p, s.out)
	}
}

// change returns a copy of before with the change applied.
func change(s streams, src *source, before balancer, to string, rebalance bool) (balancer, error) {
	after, err := src.create()
	if err != nil {
		return nil, err
	}
	slotMap, isSlots := after.(*slots.Balancer)
	if rebalance && !isSlots {
		return nil, usagef("--rebalance is for --algo slots, not %q", src.algo)
	}
	state, err := before.MarshalJSON()
	if err == nil {
		err = after.UnmarshalJSON(state)
	}
	if err == nil && to != "" {
		err = setFrom(s, after, to)
	}
	if rebalance {
		slotMap.Rebalance()
	}
	return after, err
}

func newPlan(algo string, before, after balancer) (*plan, error) {
	p := &plan{Algorithm: algo, Nodes: []nodeShare{}, Moves: []move{}}
	p.sameState = sameState(before, after)
	p.sameWeights = slices.EqualFunc(before.Nodes(), after.Nodes(), func(a, b locus.Node) bool { return a.Name == b.Name && a.Weight == b.Weight })
	was, is := before.Shares(), after.Shares()
	names := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(is))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		p.Nodes = append(p.Nodes, nodeShare{name, was[name], is[name]})
		p.Least += max(is[name]-was[name], 0)
	}

	transfers, space, err := exactPlan(algo, before, after)
	if err != nil {
		return nil, err
	}
	moves := map[[2]string]*move{}
	between := func(from, to string) *move {
		if moves[[2]string{from, to}] == nil {
			moves[[2]string{from, to}] = &move{From: from, To: to}
		}
		return moves[[2]string{from, to}]
	}
	for _, t := range transfers {
		m := between(t.From, t.To)
		m.Share, m.Ranges = m.Share+float64(t.End-t.Start)+1, append(m.Ranges, keyRange{t.Start, t.End})
	}
	if space == 0 {
		p.Sample, space = sampleSize, sampleSize
		for m := range locus.Moves(before, after, slices.Values(workload.Keys(p.Sample))) {
			between(m.From, m.To).Share++
		}
	}
	for _, m := range moves {
		m.Share /= space
		p.Moves = append(p.Moves, *m)
	}
	slices.SortFunc(p.Moves, func(a, b move) int { return cmp.Or(strings.Compare(a.From, b.From), strings.Compare(a.To, b.To)) })
	for _, m := range p.Moves {
		p.Moved += m.Share
	}
	return p, nil
}

// exactPlan returns the transfers and the size of the space that they are in, or
// a size of 0 for an algorithm that has no ranges.
func exactPlan(algo string, before, after balancer) (transfers []locus.Transfer, space float64, err error) {
	a, err := catalog.Find(algo)
	if err != nil || a.Ranges == nil {
		return nil, 0, err
	}
	return a.Ranges(before, after)
}
