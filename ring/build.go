package ring

// Building a circle, from scratch or from the previous one.

import (
	"iter"
	"math"
	"math/bits"
	"unsafe"
)

// A source yields points in batches, each valid until the next. It can be run
// more than once.
type source = iter.Seq[[]point]

// newCircle returns a circle of n points.
func newCircle(n int, points source) circle {
	buf := bufferFor(n)
	sortInto(buf, n, points)
	return circleIn(buf, n)
}

// changed returns a circle of n points: the fresh ones, and the kept points of c
// under the ranks that rerank gives them. rerank is negative for the ranks that
// are removed, and must keep the order of those that stay.
func (c *circle) changed(rerank []int32, kept int, fresh source, n int) circle {
	if kept == 0 {
		return newCircle(n, fresh)
	}
	added := sortInto(bufferFor(n-kept), n-kept, fresh)
	buf := bufferFor(n)
	merge(buf, c.points[:c.size], rerank, added)
	return circleIn(buf, n)
}

// merge fills the start of dst with the added points and the old ones that stay.
func merge(dst, old []point, rerank []int32, added []point) {
	for _, next := range added {
		read, written := copyKept(dst, old, rerank, next)
		dst[written] = next
		dst, old = dst[written+1:], old[read:]
	}
	copyKept(dst, old, rerank, math.MaxUint64)
}

// copyKept copies the old points that stay, under their new ranks, until one is above
// limit. It is not inlined, so that its loop does not spill registers.
//
//go:noinline
func copyKept(dst, old []point, rerank []int32, limit point) (read, written int) {
	for i, p := range old {
		rank := rerank[p&rankMask]
		if rank < 0 {
			continue
		}
		p = p&^rankMask | point(rank)
		if p > limit {
			return i, written
		}
		dst[written] = p
		written++
	}
	return len(old), written
}

// homesFor returns the number of slots that n points are spread over.
func homesFor(n int) int { return n*7/4 + 1 }

// stride is how many slots writeEntries fills unconditionally for each point.
const stride = 6

// entriesFor returns the length of an index, including padding at the end.
func entriesFor(n int) int { return homesFor(n) + maxDisplacement + stride + window }

// bufferFor returns memory in which n points are first sorted, and then stored with
// their index after them. One buffer serves both because touching fresh memory can
// take as long as the rest of a build.
func bufferFor(n int) []point {
	return make([]point, n+1+entriesFor(n)/2+1)
}

// circleIn completes a circle whose n points are sorted at the start of buf.
func circleIn(buf []point, n int) circle {
	buf[n] = buf[0] | ^point(rankMask)
	rest := buf[n+1:]
	entries := unsafe.Slice((*entry)(unsafe.Pointer(&rest[0])), 2*len(rest))

	c := circle{size: n, points: buf[: n+1 : n+1]}
	c.index = index{entries: entries[:entriesFor(n)], ticks: uint64(homesFor(n)) << tickBits}
	c.starts = make([]uint32, c.ticks>>sectionBits+2)
	if !c.fillIndex() {
		c.index = index{entries: make([]entry, window)}
		c.starts = []uint32{0, uint32(n)}
	}
	return c
}

// fillIndex fills entries and starts. It reports false if the points are too uneven.
func (c *circle) fillIndex() bool {
	free, ok := writeEntries(c.entries, c.starts, c.points[:c.size], c.ticks)
	if !ok || homesFor(c.size)-free > maxDisplacement {
		return false
	}
	// The remaining slots wrap around to the first point, with a tick that no key has.
	seam := entryOf(c.ticks, c.points[0])
	for slot := free; slot < len(c.entries); slot++ {
		c.entries[slot] = seam
	}
	for s := 1; s < len(c.starts); s++ {
		c.starts[s] = max(c.starts[s], c.starts[s-1]) // for the sections with no point
	}
	return true
}

// writeEntries gives each point its entries, and counts it in starts. It returns the first
// unused slot, or false if an entry would be too far from its home.
func writeEntries(entries []entry, starts []uint32, points []point, ticks uint64) (free int, ok bool) {
	for i, p := range points {
		tick, _ := bits.Mul64(p, ticks)
		starts[tick>>sectionBits+1] = uint32(i + 1)
		home, e := int(tick>>tickBits), entryOf(tick, p)
		// Branchless, because the number of slots is unpredictable. Later points overwrite the excess.
		w := (*[stride]entry)(entries[free : free+stride])
		w[0], w[1], w[2], w[3], w[4], w[5] = e, e, e, e, e, e
		ahead := home - free
		if ahead < -maxDisplacement || ahead > maxDisplacement {
			return 0, false
		}
		for slot := stride; slot <= ahead; slot++ {
			entries[free+slot] = e
		}
		free = max(free, home) + 1
	}
	return free, true
}
