package ring

import (
	"fmt"
	"iter"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

const (
	maxNodes  = rankMask
	maxPoints = 1 << 24
)

type table struct {
	membership.Base
	circle
	wide   wideCircle // holds the points in place of circle, if the layout is fullWidth
	scale  uint64     // a key's position is its hash times scale
	names  []string   // by rank
	ranked []int32    // each rank's index in Nodes
	counts []int64    // each node's number of points
	settings

	dropsShared bool // a walk skips the nodes that lost a shared point

	smallZonePoints []point // see IndexZones
}

func (t *table) Rules() membership.Rules {
	return membership.Rules{Name: "ring", MaxNodes: maxNodes, Ordered: t.layout().ordered()}
}

// target returns the lowest point that can own the key with hash h.
func (t *table) target(h uint64) point { return h * t.scale &^ rankMask }

func (t *table) locate(h uint64) string {
	if t.size == 0 {
		return t.names[t.wide[t.wide.find(h)].rank]
	}
	return t.names[t.rankAt(t.target(h))]
}

// locateSlow is Locate for a table that is nil, empty or wide.
func (t *table) locateSlow(key string) (node string, ok bool) {
	if t == nil || len(t.Names) == 0 {
		return "", false
	}
	return t.locate(t.Hash.Key(key)), true
}

// nearest is the fast path of Rank, which fills dst from the index alone. It reports
// false if it finds a node for the second time, or two positions in one tick.
func (t *table) nearest(dst []string, h uint64) bool {
	if t.size == 0 {
		return false
	}
	slot, want := t.guess(t.target(h))
	slot = t.scan(slot, want)
	var seen uint64
	for k := range dst {
		e := t.entries[slot]
		if !e.isAfter(want) || seen>>(e&63)&1 != 0 {
			return false
		}
		seen |= 1 << (e & 63)
		dst[k] = t.names[e.rank()]
		slot, want = t.after(slot), e&^rankMask
	}
	return true
}

// Rank walks the ring from the key with hash h, offering each point's node to p.
func (t *table) Rank(p *ranking.Picks, h uint64) {
	if t.size == 0 {
		t.rankWide(p, h)
		return
	}
	if t.rankByIndex(p, h) {
		return
	}
	i := t.find(t.target(h))
	previous := point(rankMask) // no position has these bits
	// The last node needs no search, and may be a long way off.
	for steps, last := 0, len(t.Nodes)-1; steps < t.size && p.Len() < last; steps++ {
		if i == t.size {
			i = 0
		}
		position, rank := t.points[i]&^rankMask, t.points[i]&rankMask
		skipped := t.dropsShared && position == previous
		if !skipped && p.Offer(t.ranked[rank]) && p.Full() {
			return
		}
		i, previous = i+1, position
	}
	p.Finish(&t.Base, h)
}

// rankByIndex starts Rank's walk in the index, which is more often in the cache than the
// points are. It reports whether it filled p before it met two positions in one tick.
func (t *table) rankByIndex(p *ranking.Picks, h uint64) bool {
	slot, want := t.guess(t.target(h))
	slot = t.scan(slot, want)
	for range ranking.MaxRepeats {
		e := t.entries[slot]
		if !e.isAfter(want) {
			return false
		}
		if p.Offer(t.ranked[e.rank()]) && p.Full() {
			return true
		}
		slot, want = t.after(slot), e&^rankMask
	}
	return false
}

func (t *table) Next(c *membership.Change) (*table, error) {
	if err := t.checkNewNames(c.Next.Names); err != nil {
		return nil, err
	}
	return t.build(c)
}

// build is Next without the check on names.
func (t *table) build(c *membership.Change) (*table, error) {
	l := t.layout()
	next := &table{Base: c.Next, settings: t.settings, scale: l.scale, dropsShared: l.dropsShared}
	total, err := next.countPoints()
	if err != nil || total == 0 {
		return next, err
	}
	next.ranked = next.tieOrder()
	rankOf := make([]int32, len(next.Nodes))
	next.names = make([]string, len(next.Nodes))
	for rank, i := range next.ranked {
		rankOf[i], next.names[rank] = int32(rank), next.Nodes[i].Name
	}

	// A node's points are reused if their number is unchanged and the node keeps its
	// relative rank, so that the old list stays sorted.
	rerank := make([]int32, len(t.ranked))
	reused := make([]bool, len(next.Nodes))
	missing, last := total, int32(-1)
	for rank, old := range t.ranked {
		rerank[rank] = membership.Absent
		if i := c.Kept[old]; i != membership.Absent && next.counts[i] == t.counts[old] && rankOf[i] > last {
			last = rankOf[i]
			rerank[rank], reused[i] = last, true
			missing -= int(next.counts[i])
		}
	}
	fresh := func(yield func(rank int32, positions []uint64) bool) {
		var own []uint64
		for i, node := range next.Nodes {
			if reused[i] {
				continue
			}
			count := int(next.counts[i])
			own = slices.Grow(own[:0], count)[:count]
			l.place(own, next.label(node.Name), &next.Hash)
			if !yield(rankOf[i], own) {
				return
			}
		}
	}
	if l.fullWidth {
		next.wide = t.wide.changed(rerank, total-missing, fresh, total)
		if l.refusesShared {
			err = next.wide.checkShared(next.names)
		}
		return next, err
	}
	next.circle = t.changed(rerank, total-missing, asPoints(fresh), total)
	return next, nil
}

// asPoints turns each node's positions into points, in place.
func asPoints(nodes iter.Seq2[int32, []uint64]) source {
	return func(yield func([]point) bool) {
		for rank, positions := range nodes {
			if !yield(withRank(positions, point(rank))) {
				return
			}
		}
	}
}

func withRank(positions []uint64, rank point) []point {
	for k, position := range positions {
		positions[k] = position&^rankMask | rank
	}
	return positions
}

// countPoints fills t.counts and returns their sum.
func (t *table) countPoints() (int, error) {
	counts, err := t.layout().count(&t.Base, t.vnodes())
	if err != nil {
		return 0, err
	}
	var total int64
	for _, n := range counts {
		total += n
	}
	if total > maxPoints {
		return 0, fmt.Errorf("%w: %d points (total weight %d times %d), and a ring holds at most %d; lower the weights or Config.VNodes",
			locus.ErrLimit, total, t.TotalWeight(), t.vnodes(), maxPoints)
	}
	t.counts = counts
	return int(total), nil
}

// listedOrder returns the nodes' indexes in the order that the user listed them, or in
// name order if the layout does not depend on that.
func listedOrder(b *membership.Base) []int32 {
	order := make([]int32, len(b.Nodes))
	for i := range order {
		order[i] = int32(i)
	}
	copy(order, b.Order)
	return order
}

// tieOrder lists the nodes so that the earlier of two owns a point they share. A node's
// position in that list is its rank.
func (t *table) tieOrder() []int32 {
	order := listedOrder(&t.Base)
	switch t.layout().ties {
	case lastListed:
		slices.Reverse(order)
	case shortestLabel:
		slices.SortStableFunc(order, func(i, j int32) int {
			return compareLabels(t.label(t.Nodes[i].Name), t.label(t.Nodes[j].Name))
		})
	case lowestName, firstListed:
	}
	return order
}
