package plan

// The part of a plan that concerns every copy of a key, and not only its owner.

import (
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/partitions"
)

// A copyPlan is the part of a plan, and of its JSON, for replicas.
// Amounts are in copies a key: a node that holds every key has 1.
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
type copyTally struct{ held, gains, loses map[string]int }

func newCopyTally() copyTally { return copyTally{map[string]int{}, map[string]int{}, map[string]int{}} }

func countEach(counts map[string]int, nodes []string) {
	for _, node := range nodes {
		counts[node]++
	}
}

// planCopies returns nil if the plan is for owners alone.
func (ch change) planCopies(nodes []nodeShare) (*copyPlan, error) {
	replicas := ch.after.Replicas
	if table := ch.before.Partitions(); table != nil {
		if replicas != 0 && replicas != table.Replicas() {
			return nil, cli.Usagef("--replicas %d: the state keeps %d copies of each partition, which cannot change; leave the flag out", replicas, table.Replicas())
		}
		return planPartitions(nodes, table, ch.after.Partitions())
	}
	if replicas == 0 {
		return nil, nil
	}
	c := &copyPlan{Replicas: replicas, Zones: ch.after.Zones, CopySample: ch.sampleSize}
	tally, keys := newCopyTally(), workload.Keys(ch.sampleSize)
	was, is := ch.before.View(), ch.after.View()
	for _, key := range keys {
		countEach(tally.held, was.LocateN(key, replicas))
	}
	for each := range locus.Copies(was, is, replicas, slices.Values(keys)) {
		countEach(tally.gains, each.Gain)
		countEach(tally.loses, each.Lose)
	}
	c.total(nodes, tally, ch.sampleSize)
	return c, nil
}

func planPartitions(nodes []nodeShare, before, after *partitions.Balancer) (*copyPlan, error) {
	copies, err := partitions.Plan(before, after)
	if err != nil {
		return nil, err
	}
	c := &copyPlan{Replicas: after.Replicas(), Zones: true, Count: after.Count(), Partitions: []partitionCopy{}, Capped: []string{}}
	tally := newCopyTally()
	for _, q := range before.Quotas() {
		tally.held[q.Node] = q.Held
	}
	for _, each := range copies {
		countEach(tally.gains, each.Gain)
		countEach(tally.loses, each.Lose)
		c.Partitions = append(c.Partitions, partitionCopy{each.Partition, neverNull(each.From), neverNull(each.Gain), neverNull(each.Lose)})
	}
	for _, q := range after.Quotas() {
		if q.Capped {
			c.Capped = append(c.Capped, q.Node)
		}
	}
	c.total(nodes, tally, c.Count)
	return c, nil
}

// total turns counts among so many keys or partitions into copies a key.
func (c *copyPlan) total(nodes []nodeShare, tally copyTally, among int) {
	share := func(count int) float64 { return float64(count) / float64(among) }
	copied, least := 0, 0
	c.Holders = []holder{}
	for _, node := range nodes {
		held, gains, loses := tally.held[node.Name], tally.gains[node.Name], tally.loses[node.Name]
		c.Holders = append(c.Holders, holder{node.Name, share(held), share(held + gains - loses), share(gains), share(loses)})
		copied += gains
		least += max(gains-loses, 0)
	}
	c.Copied, c.LeastCopied = share(copied), share(least)
}
