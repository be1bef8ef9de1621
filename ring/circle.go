package ring

import (
	"iter"
	"math"
	"math/bits"
	"slices"
)

// A point is a position on the circle in its top 48 bits and its node's rank in
// the low 16. Comparing points as numbers thus settles a shared position in
// favour of the lower rank.
type point = uint64

const (
	rankMask = 1<<16 - 1
	// noPoint is above every point, because no node has the last rank.
	noPoint = math.MaxUint64
	// window is how many slots a lookup covers without branching. A few lookups
	// in a hundred need more.
	window = 4
	// farthest is how far from home a point can be before the hash is taken to
	// be a poor one that piles points up.
	farthest = 128
)

// A circle is a sorted list of points that is its own index. A position's top
// bits give its home slot, each point sits at its home or as soon after as there
// is room, and a slot left over repeats the next point. A lookup therefore reads
// one place in memory, where a separate index would make it two.
type circle struct {
	// slots ends with at least window entries at the last position that carry
	// the first point's rank, so a lookup needs no test for wrapping round.
	slots []point
	homes uint64 // 7 for every 4 points
	end   int    // the slot after the last point
	size  int    // how many points there are
	wear  int    // how many were added or dropped since it was laid out
}

func (c *circle) home(position uint64) int {
	slot, _ := bits.Mul64(position, c.homes)
	return int(slot)
}

// find returns a slot of the first point that is at least target, which is end
// or beyond if the search wraps.
func (c *circle) find(target point) int {
	i := c.guess(target)
	if c.slots[i] < target {
		i = c.search(i, target)
	}
	return i
}

// guess is find's answer if its slot is not below target. The lookups that count
// most call it themselves, because it can be inlined and find cannot.
func (c *circle) guess(target point) int {
	i, _ := bits.Mul64(target, c.homes)
	w := (*[window]point)(c.slots[i : i+window])
	_, a := bits.Sub64(w[0], target, 0)
	_, b := bits.Sub64(w[1], target, 0)
	_, d := bits.Sub64(w[2], target, 0)
	return int(i + a + b + d)
}

// after returns a slot past slot i that skips no other point, and is usually the
// first of the next one.
func (c *circle) after(i int) int {
	ahead := c.home(c.slots[i]) - i
	return i + ahead&^(ahead>>(bits.UintSize-1)) + 1 // max would compile to a branch
}

func (c *circle) search(i int, target point) int {
	for limit := i + 4*window; i < limit; i++ {
		if i >= c.end || c.slots[i] >= target {
			return i
		}
	}
	n, _ := slices.BinarySearch(c.slots[i:c.end], target)
	return i + n
}

// points yields each point once, in order.
func (c *circle) points() iter.Seq[point] {
	return func(yield func(point) bool) {
		for i, p := range c.slots[:c.end] {
			if (i == 0 || p != c.slots[i-1]) && !yield(p) {
				return
			}
		}
	}
}
