package ring

// Sorting points. They are spread evenly, so each one's top bits say nearly where
// it belongs: its home, among 7 slots for every 4 points.

import (
	"math/bits"
	"slices"
)

const (
	// region is about how many slots fit in the fastest cache. At a power of two,
	// the ends of all regions would compete for the same few cache sets.
	region = 2048 + 8
	// overflow is how far from home a point can be pushed before the hash is taken
	// to be a poor one that piles points up.
	overflow = 128
)

// sortInto sorts n points into the start of room, which is fresh from roomFor(n).
func sortInto(room []point, n int, points source) []point {
	if sortEven(room, uint64(homesFor(n)), points) {
		return room[:n]
	}
	list := room[:0]
	for batch := range points {
		list = append(list, batch...)
	}
	slices.Sort(list)
	return list
}

// sortEven takes two passes, so that neither jumps about in memory. The first stacks
// each point at the far end of its home's region. The second takes each stack up
// again, drops its points at their homes, and closes the gaps. It reports false if
// points pile up.
func sortEven(slots []point, homes uint64, points source) bool {
	regions := max(homes/region, 1)
	width := homes / regions
	homes = regions * width
	ends := make([]uint64, regions)
	for r := range regions {
		ends[r] = (r + 1) * width
	}
	ends[regions-1] = uint64(len(slots))
	tops := slices.Clone(ends)
	for batch := range points {
		if !stack(slots, width, tops, batch) {
			return false
		}
	}
	var taken []point
	sorted := 0
	for r, top := range tops {
		taken = append(taken[:0], slots[top:ends[r]]...)
		clear(slots[top:ends[r]])
		if !drop(slots, homes, taken) {
			return false
		}
		sorted += gather(slots[sorted:], slots[uint64(r)*width:ends[r]])
	}
	return true
}

// part returns which of n equal parts of the circle p is in, for n below 2^32.
func part(p point, n uint64) uint64 { return p >> 32 * n >> 32 }

// stack puts each point on top of its region's stack, and reports false if one
// reaches the start of the region, which is kept clear for overflow from the last.
// Inlined, its loop would run short of registers, as gather's would.
//
//go:noinline
func stack(slots []point, width uint64, tops []uint64, points []point) bool {
	for _, p := range points {
		r := part(p, uint64(len(tops)))
		top := tops[r] - 1
		if top < r*width+overflow {
			return false
		}
		tops[r], slots[top] = top, p
	}
	return true
}

// drop puts each point at its home, pushing the greater of two onward, and reports
// false if they pile up. It stores complements, so that zero can mean empty.
func drop(slots []point, homes uint64, points []point) bool {
	for _, p := range points {
		i := part(p, homes)
		// The first steps are taken blindly, because a test would be a guess.
		w := (*[window]point)(slots[i : i+window])
		p = push(&w[3], push(&w[2], push(&w[1], push(&w[0], ^p))))
		for steps := uint64(window); p != 0; steps++ {
			if steps == overflow {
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

// gather copies the points that drop left in slots to the start of dst, and returns
// how many there were. dst may overlap slots if it does not start after it.
//
//go:noinline
func gather(dst, slots []point) (n int) {
	for _, complement := range slots {
		dst[n] = ^complement
		_, taken := bits.Sub64(0, complement, 0) // 1 unless it is empty, with no branch
		n += int(taken)
	}
	return n
}
