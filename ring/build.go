package ring

// Making circles: afresh, or from the one before.

import (
	"iter"
	"math/bits"
	"slices"
)

// A source yields points in batches, each valid until the next. It can be run
// more than once.
type source = iter.Seq[[]point]

// changed returns a circle of n points: the fresh ones, and the kept points of c
// under the ranks that rerank gives them. rerank is negative for the ranks that
// go, and must keep the order of those that stay.
func (c *circle) changed(rerank []int32, kept int, fresh source, n int) circle {
	// Patching never moves a point back toward its home, nor adds homes, so the
	// circle is laid out again once a sixteenth of its points have changed.
	next := circle{homes: c.homes, size: n, wear: c.wear + (c.size - kept) + (n - kept)}
	if next.wear <= n/16 {
		if slots, ok := c.patched(rerank, fresh); ok {
			return next.sealed(slots)
		}
	}
	old := make([]point, 0, kept)
	for p := range c.points() {
		if rank := rerank[p&rankMask]; rank >= 0 {
			old = append(old, p&^rankMask|point(rank))
		}
	}
	return newCircle(n, func(yield func([]point) bool) {
		if yield(old) {
			fresh(yield)
		}
	})
}

// region is a number of slots that fit in the fastest cache. At a power of two,
// the ends of all regions would compete for the same few cache sets.
const region = 2048 + 8

// newCircle sorts n points in two passes, so that neither jumps about in memory.
// The first stacks each point at the far end of its home's region. The second
// takes each stack up again and drops its points at their homes.
func newCircle(n int, points source) circle {
	c := circle{homes: uint64(n)*7/4 + 1, size: n}
	slots := make([]point, c.homes+farthest+window)
	ends := make([]uint32, max(c.homes/region, 1))
	last := len(ends) - 1
	for r := range last {
		ends[r] = uint32(r+1) * region
	}
	ends[last] = uint32(len(slots))
	tops := slices.Clone(ends)
	for batch := range points {
		if !c.stack(slots, tops, batch) {
			return c.piled(points)
		}
	}
	var stack []point
	for r, top := range tops {
		stack = append(stack[:0], slots[top:ends[r]]...)
		clear(slots[top:ends[r]])
		if !c.drop(slots, stack) {
			return c.piled(points)
		}
	}
	next := point(0)
	for i := len(slots) - 1; i >= 0; i-- {
		next = max(next, slots[i])
		slots[i] = ^next
	}
	return c.sealed(slots)
}

// stack puts each point on top of its region's stack, and reports false if one
// reaches the start of the region, which is kept clear for overflow from the last.
func (c *circle) stack(slots []point, tops []uint32, points []point) bool {
	homes, last := c.homes, uint32(len(tops)-1)
	for _, p := range points {
		home, _ := bits.Mul64(p, homes)
		r := min(uint32(home)/region, last)
		top := tops[r] - 1
		if top < r*region+farthest {
			return false
		}
		tops[r], slots[top] = top, p
	}
	return true
}

// drop puts each point at its home, pushing the greater of two onward, and reports
// false if they pile up. It stores complements, so that zero can mean empty.
func (c *circle) drop(slots, points []point) bool {
	homes := c.homes
	for _, p := range points {
		i, _ := bits.Mul64(p, homes)
		// The first steps are taken blindly, because a test would be a guess.
		w := (*[window]point)(slots[i : i+window])
		p = push(&w[3], push(&w[2], push(&w[1], push(&w[0], ^p))))
		for steps := uint64(window); p != 0; steps++ {
			if steps == farthest {
				return false
			}
			p = push(&slots[i+steps], p)
		}
	}
	return true
}

// push leaves the greater value in slot, and returns the lesser.
func push(slot *point, p point) point {
	*slot, p = max(*slot, p), min(*slot, p)
	return p
}

// piled lays out points that are too close together for newCircle to be quick.
func (c *circle) piled(batches source) circle {
	points := make([]point, 0, c.size)
	for batch := range batches {
		points = append(points, batch...)
	}
	slices.Sort(points)
	var slots []point
	for _, p := range points {
		for slots = append(slots, p); len(slots) <= c.home(p); {
			slots = append(slots, p)
		}
	}
	return c.sealed(append(slots, slices.Repeat([]point{noPoint}, max(int(c.homes)-len(slots), 0)+window)...))
}

// patched makes the change in a copy of c's slots. It reports false if points pile up.
func (c *circle) patched(rerank []int32, fresh source) ([]point, bool) {
	slots := make([]point, len(c.slots))
	next := point(noPoint)
	for i := c.end; i < len(slots); i++ {
		slots[i] = next
	}
	for i, p := range slices.Backward(c.slots[:c.end]) {
		if rank := rerank[p&rankMask]; rank >= 0 {
			next = p&^rankMask | point(rank)
		}
		slots[i] = next
	}
	for batch := range fresh {
		for _, p := range batch {
			if !c.insert(slots, p) {
				return nil, false
			}
		}
	}
	return slots, true
}

// insert shifts later points along until a repeat makes room for p.
func (c *circle) insert(slots []point, p point) bool {
	i := c.home(p)
	limit := min(i+farthest, len(slots)-window)
	for i < limit && slots[i] < p {
		i++
	}
	for k := i - 1; k >= 0 && slots[k] > p; k-- {
		slots[k] = p
	}
	for ; slots[i] != p; i++ {
		if i >= limit {
			return false
		}
		slots[i], p = p, slots[i]
	}
	return true
}

// sealed completes a circle from slots that end with at least window noPoints.
func (c *circle) sealed(slots []point) circle {
	for c.end = len(slots); slots[c.end-1] == noPoint; c.end-- {
		slots[c.end-1] = slots[0] | ^point(rankMask)
	}
	c.slots = slots
	return *c
}
