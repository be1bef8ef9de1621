package ring

import (
	"math/bits"
	"slices"
)

// A point is a position on the circle in its top 48 bits and its node's rank in
// the low 16. Comparing points as numbers thus settles a shared position in
// favour of the lower rank.
type point = uint64

// No node has the last rank, so no point is all ones.
const rankMask = 1<<16 - 1

// A circle is a sorted list of points, with two structures that speed up searching it.
type circle struct {
	size int // how many points there are
	// points has one more at the end, at the last position and with the first
	// point's rank, so that a search needs no test for wrapping around.
	points []point
	// starts[s] is how many points come before section s of the circle.
	starts []uint32
	index
}

const (
	// sectionBits makes a section 32 slots of the index, or about 18 points.
	sectionBits = tickBits + 5
	// maxLinearScan is the most points that are searched linearly. Only a poor hash
	// puts more in one section.
	maxLinearScan = 64
)

// find returns where in points the first one that is at least target is, which is
// size if the search wraps.
func (c *circle) find(target point) int {
	tick := c.tick(target)
	section := tick >> sectionBits
	first, end := int(c.starts[section]), int(c.starts[section+1])
	if end-first > maxLinearScan {
		i, _ := slices.BinarySearch(c.points[first:end], target)
		return first + i
	}
	// Points are spread evenly, so this is within a step or two of the answer.
	within := int(tick % (1 << sectionBits))
	i := first + (end-first)*within>>sectionBits
	for i > first && c.points[i-1] >= target {
		i--
	}
	for c.points[i] < target {
		i++
	}
	return i
}

// rankAt returns the rank of the first point that is at least target.
func (c *circle) rankAt(target point) uint16 {
	slot, want := c.guess(target)
	e := c.entries[c.scan(slot, want)]
	if e.isAfter(want) {
		return e.rank()
	}
	return uint16(c.points[c.find(target)] & rankMask)
}

// An index answers nearly every lookup from one place in memory, and in half the
// bytes of a point, so that more of it stays in the processor's caches.
//
// It cuts the circle into slots, 7 for every 4 points, and each slot into ticks. A
// point's entry sits in its home slot or the first free slot after it, and an unused
// slot repeats the next entry. Only where a key and a point share a tick,
// once in about 450 lookups, must the point itself be read.
type index struct {
	entries []entry
	// ticks is the number of ticks in the circle. It is 0 if a poor hash has made the
	// points too uneven to index: every key then shares the one tick.
	ticks uint64
}

// An entry is the low 16 bits of a point's tick, and then its rank. Those bits wrap
// around every 256 slots, so two entries compare correctly within 127 slots of each other.
type entry uint32

const (
	tickBits = 8
	// maxDisplacement is how many slots before or after its home an entry may sit. It
	// keeps every comparison within 127 slots, and a good hash never reaches it.
	maxDisplacement = 60
	// window is how many slots a lookup covers without branching. A few lookups
	// in a hundred need more.
	window = 4
)

func entryOf(tick uint64, p point) entry { return entry(tick<<16) | entry(uint16(p)) }

func (e entry) rank() uint16 { return uint16(e) }

// before returns 1 if e is in an earlier tick than want, whose rank is 0.
func (e entry) before(want entry) int { return int((e - want) >> 31) }

// isAfter reports whether e is in a later tick than want, whose rank is 0.
func (e entry) isAfter(want entry) bool { return int32(e-want) > rankMask }

func (x *index) tick(p point) uint64 {
	tick, _ := bits.Mul64(p, x.ticks)
	return tick
}

// guess returns target as an entry, and a slot that is nearly always the first one
// not before it, and never a later one.
func (x *index) guess(target point) (slot int, want entry) {
	tick, _ := bits.Mul64(target, x.ticks)
	slot, want = int(tick>>tickBits), entry(tick<<16)
	w := x.entries[slot : slot+window]
	return slot + w[0].before(want) + w[1].before(want) + w[2].before(want), want
}

// scan returns the first slot, from this one on, whose entry is not before want.
func (x *index) scan(slot int, want entry) int {
	for x.entries[slot].before(want) == 1 {
		slot++
	}
	return slot
}

// after returns the first slot of the next point, given any slot of a point.
func (x *index) after(slot int) int {
	home := uint8(x.entries[slot] >> (16 + tickBits))
	ahead := int(int8(home - uint8(slot)))
	return slot + ahead&^(ahead>>(bits.UintSize-1)) + 1 // max would compile to a branch
}
