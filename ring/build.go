package ring

// Making circles: afresh, or from the one before.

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
	room := roomFor(n)
	sortInto(room, n, points)
	return circleIn(room, n)
}

// changed returns a circle of n points: the fresh ones, and the kept points of c
// under the ranks that rerank gives them. rerank is negative for the ranks that
// go, and must keep the order of those that stay.
func (c *circle) changed(rerank []int32, kept int, fresh source, n int) circle {
	if kept == 0 {
		return newCircle(n, fresh)
	}
	added := sortInto(roomFor(n-kept), n-kept, fresh)
	room := roomFor(n)
	merge(room, c.points[:c.size], rerank, added)
	return circleIn(room, n)
}

// merge fills the start of dst with the added points and the old ones that stay.
func merge(dst, old []point, rerank []int32, added []point) {
	for _, next := range added {
		read, written := carry(dst, old, rerank, next)
		dst[written] = next
		dst, old = dst[written+1:], old[read:]
	}
	carry(dst, old, rerank, math.MaxUint64)
}

// carry copies the old points that stay, under their new ranks, until one is above
// limit. It is kept apart so that its loop has the registers to itself.
//
//go:noinline
func carry(dst, old []point, rerank []int32, limit point) (read, written int) {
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

// stride is how many slots enter writes without asking how many it needs.
const stride = 6

// entriesFor returns the length of an index, with room to run over at the end.
func entriesFor(n int) int { return homesFor(n) + farthest + stride + window }

// roomFor returns memory in which n points are first sorted, and then kept with
// their index behind them. Sharing it matters because touching fresh memory can
// take as long as the rest of a build.
func roomFor(n int) []point {
	return make([]point, n+1+entriesFor(n)/2+1)
}

// circleIn completes a circle whose n points stand sorted at the start of room.
func circleIn(room []point, n int) circle {
	room[n] = room[0] | ^point(rankMask)
	behind := room[n+1:]
	entries := unsafe.Slice((*entry)(unsafe.Pointer(&behind[0])), 2*len(behind))

	c := circle{size: n, points: room[: n+1 : n+1]}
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
	free, ok := enter(c.entries, c.starts, c.points[:c.size], c.ticks)
	if !ok || homesFor(c.size)-free > farthest {
		return false
	}
	// The slots left lead round to the first point, from a tick that no key has.
	seam := entryOf(c.ticks, c.points[0])
	for slot := free; slot < len(c.entries); slot++ {
		c.entries[slot] = seam
	}
	for s := 1; s < len(c.starts); s++ {
		c.starts[s] = max(c.starts[s], c.starts[s-1]) // for the sections with no point
	}
	return true
}

// enter gives each point its entries, and counts it in starts. It returns the first
// slot that is left, or false if an entry would be too far from its home.
func enter(entries []entry, starts []uint32, points []point, ticks uint64) (free int, ok bool) {
	for i, p := range points {
		tick, _ := bits.Mul64(p, ticks)
		starts[tick>>sectionBits+1] = uint32(i + 1)
		home, e := int(tick>>tickBits), entryOf(tick, p)
		// Later points overwrite what is too much, and a test would be a guess.
		w := (*[stride]entry)(entries[free : free+stride])
		w[0], w[1], w[2], w[3], w[4], w[5] = e, e, e, e, e, e
		ahead := home - free
		if ahead < -farthest || ahead > farthest {
			return 0, false
		}
		for slot := stride; slot <= ahead; slot++ {
			entries[free+slot] = e
		}
		free = max(free, home) + 1
	}
	return free, true
}
