package jump

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
)

const (
	maxNodes   = 1_000_000
	maxBuckets = 1 << 24
)

type table struct {
	membership.Base
	buckets
	variant Variant

	shortcuts
}

func (*table) Rules() membership.Rules {
	return membership.Rules{Name: "jump", MaxNodes: maxNodes, History: membership.History{Holds: true, Removed: true}}
}

func (t *table) Next(c *membership.Change) (*table, error) {
	total := c.Next.TotalWeight()
	if err := checkWeight(total); err != nil {
		return nil, err
	}
	next := &table{Base: c.Next, buckets: t.clone(int(total)), variant: t.variant}
	for _, b := range t.surplus(c) {
		next.vacate(b)
	}
	held := make([]int, len(next.Nodes))
	for b, old := range next.owners {
		if old >= 0 {
			next.owners[b] = c.Kept[old]
			held[c.Kept[old]]++
		}
	}
	for _, i := range c.Named {
		for range next.Nodes[i].Weight - held[i] {
			next.occupy(i)
		}
	}
	return next.finished(), nil
}

func checkWeight(total int64) error {
	if total > maxBuckets {
		return fmt.Errorf("%w: total weight %d, and jump holds at most %d buckets; use smaller weights",
			locus.ErrLimit, total, maxBuckets)
	}
	return nil
}

// surplus lists the buckets that a change vacates, in order. Remove takes its
// nodes as given. Otherwise the highest bucket goes first, because vacating the
// top one leaves no trace.
func (t *table) surplus(c *membership.Change) []int32 {
	excess := make([]int, len(t.Nodes))
	total := 0
	for old, i := range c.Kept {
		excess[old] = t.Nodes[old].Weight
		if i != membership.Absent {
			excess[old] = max(excess[old]-c.Next.Nodes[i].Weight, 0)
		}
		total += excess[old]
	}
	list := make([]int32, 0, total)
	for b := int32(len(t.owners) - 1); len(list) < total; b-- {
		if old := t.owners[b]; old >= 0 && excess[old] > 0 {
			excess[old]--
			list = append(list, b)
		}
	}
	if len(c.Dropped) > 1 {
		turn := make([]int32, len(t.Nodes))
		for i, old := range c.Dropped {
			turn[old] = int32(i)
		}
		slices.SortFunc(list, func(a, b int32) int { return int(cmp.Or(turn[t.owners[a]]-turn[t.owners[b]], b-a)) })
	}
	return list
}
