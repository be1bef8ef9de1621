package plan

// The part of a plan that concerns every copy of a key, and not only its owner.

import (
	"iter"
	"slices"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/lists"
	"github.com/locushash/locus/partitions"
)

// A copyPlan is the part of a plan, and of its JSON, for replicas.
// Amounts are in copies per key: a node that holds every key has 1.
type copyPlan struct {
	Replicas    int             `json:"replicas"`
	Zones       bool            `json:"zones"`
	CopySample  int             `json:"copy_sample"` // keys behind these figures, or 0 if they are exact
	Copied      float64         `json:"copied"`
	LeastCopied float64         `json:"least_copied"`
	Holders     []holder        `json:"holders"`
	Count       int             `json:"partition_count,omitzero"`
	Partitions  []partitionCopy `json:"partitions,omitzero"`
	Capped      []string        `json:"capped,omitzero"`  // nodes that get less than their weight's share
	Streams     []tokenStream   `json:"streams,omitzero"` // not nil for Cassandra

	Overloaded []overload `json:"overloaded,omitempty"` // the worst first

	// These are the options of a table of partitions.
	NestedZones    bool `json:"nested_zones,omitzero"`
	FixedPositions bool `json:"fixed_positions,omitzero"`

	// These are set only if the change resizes a table of partitions.
	CountBefore    int `json:"partition_count_before,omitzero"`
	ReplicasBefore int `json:"replicas_before,omitzero"`

	stranded float64  // the share of keys whose holders are all leaving
	fullest  overload // for partitions: the node that holds the most for its weight
}

type holder struct {
	Name   string  `json:"name"`
	Before float64 `json:"before"`
	After  float64 `json:"after"`
	Gains  float64 `json:"gains"`
	Loses  float64 `json:"loses"`
}

type partitionCopy struct {
	Partition int      `json:"partition"`
	From      []string `json:"from"`
	Gain      []string `json:"gain"`
	Lose      []string `json:"lose"`
}

func neverNull(nodes []string) []string { return append([]string{}, nodes...) }

// A copyTally counts keys or partitions by node.
type copyTally struct {
	held, gains, loses map[string]int

	leaving  leavers
	stranded int // the keys or partitions whose holders are all leaving
}

func (c change) newCopyTally() *copyTally {
	return &copyTally{held: map[string]int{}, gains: map[string]int{}, loses: map[string]int{}, leaving: c.leavers()}
}

// addChange counts a key or partition whose holders were from.
func (t *copyTally) addChange(from, gain, lose []string) {
	countEach(t.gains, gain)
	countEach(t.loses, lose)
	if len(lose) > 0 && t.leaving.includeAll(from) {
		t.stranded++
	}
}

func (t *copyTally) merge(other *copyTally) {
	addCounts(t.held, other.held)
	addCounts(t.gains, other.gains)
	addCounts(t.loses, other.loses)
	t.stranded += other.stranded
}

func addCounts(counts, more map[string]int) {
	for node, count := range more {
		counts[node] += count
	}
}

func countEach(counts map[string]int, nodes []string) {
	for _, node := range nodes {
		counts[node]++
	}
}

// sampleCopies estimates the copies from generated keys. It looks each key up once on each
// side, where locus.Copies would need a third lookup to count the keys that stay.
func (c change) sampleCopies(s cli.Streams, nodes []nodeShare) *copyPlan {
	p := &copyPlan{Replicas: c.after.Replicas, Zones: c.after.Zones, CopySample: c.sampleSize}
	before, after := c.before.View(), c.after.View()
	parts := sample(s, "copies", c.sampleSize, func(keys iter.Seq[string]) *copyTally {
		tally := c.newCopyTally()
		var was, is []string
		for key := range keys {
			was, is = before.AppendN(was[:0], key, p.Replicas), after.AppendN(is[:0], key, p.Replicas)
			countEach(tally.held, was)
			tally.addChange(was, lists.Without(is, was), lists.Without(was, is))
		}
		return tally
	})
	tally := parts[0]
	for _, part := range parts[1:] {
		tally.merge(part)
	}
	p.total(nodes, tally, c.sampleSize)
	return p
}

// planPartitions lists every copy. After a split, it counts in the new, smaller partitions.
func (c change) planPartitions(nodes []nodeShare) (*copyPlan, error) {
	before, after := c.before.Partitions(), c.after.Partitions()
	copies, err := partitions.Plan(before, after)
	if err != nil {
		return nil, err
	}
	p := &copyPlan{Replicas: after.Replicas(), Zones: true, Count: after.Count(), Partitions: []partitionCopy{}, Capped: []string{}}
	p.NestedZones, p.FixedPositions = after.NestedZones(), after.FixedPositions()
	if before.Count() != after.Count() {
		p.CountBefore = before.Count()
	}
	if before.Replicas() != after.Replicas() {
		p.ReplicasBefore = before.Replicas()
	}
	tally := c.newCopyTally()
	for _, q := range before.Quotas() {
		tally.held[q.Node] = q.Held * (after.Count() / before.Count())
	}
	for _, each := range copies {
		tally.addChange(each.From, each.Gain, each.Lose)
		p.Partitions = append(p.Partitions, partitionCopy{each.Partition, neverNull(each.From), neverNull(each.Gain), neverNull(each.Lose)})
	}
	for _, q := range after.Quotas() {
		if q.Capped {
			p.Capped = append(p.Capped, q.Node)
		}
	}
	if loads := quotaLoads(after); len(loads) > 0 {
		p.fullest = loads[0]
		p.Overloaded = slices.DeleteFunc(loads, func(o overload) bool { return o.Multiple < overloadedAt })
	}
	p.total(nodes, tally, p.Count)
	return p, nil
}

// total turns a tally of the given number of keys or partitions into copies per key.
func (c *copyPlan) total(nodes []nodeShare, tally *copyTally, among int) {
	share := func(count int) float64 { return float64(count) / float64(among) }
	copied, minimum := 0, 0
	c.Holders = []holder{}
	for _, node := range nodes {
		held, gains, loses := tally.held[node.Name], tally.gains[node.Name], tally.loses[node.Name]
		c.Holders = append(c.Holders, holder{node.Name, share(held), share(held + gains - loses), share(gains), share(loses)})
		copied += gains
		minimum += max(gains-loses, 0)
	}
	c.Copied, c.LeastCopied, c.stranded = share(copied), share(minimum), share(tally.stranded)
}
