package ring

// Sorting points. They are spread evenly, so each one's top bits say nearly where
// it belongs. There are two passes, for memory locality: the first
// distributes the points to regions of the circle, and the second sorts each region.

import "slices"

const (
	// perRegion is about how many points can be sorted within the fastest cache.
	perRegion = 1200
	// binBits gives a region enough bins that most points have one to themselves.
	binBits = 11
)

// sortInto sorts n points into the start of buf, which is from bufferFor(n).
func sortInto(buf []point, n int, points source) []point {
	// Each region has a stack of nearly twice the size that it needs.
	regions := n/perRegion + 1
	depth := len(buf) / regions
	tops := make([]int, regions)
	for r := range tops {
		tops[r] = r * depth
	}
	for batch := range points {
		if !distribute(buf, depth, tops, batch) {
			return sortSkewed(buf, points)
		}
	}
	var taken []point
	sorted := 0
	for r, top := range tops {
		taken = append(taken[:0], buf[r*depth:top]...)
		region := buf[sorted : sorted+len(taken)]
		sortByBin(region, taken, uint64(regions))
		finishSort(region)
		sorted += len(region)
	}
	return buf[:n]
}

// sortSkewed is sortInto for the points of a poor hash, which are not spread evenly.
func sortSkewed(buf []point, points source) []point {
	list := buf[:0]
	for batch := range points {
		list = append(list, batch...)
	}
	slices.Sort(list)
	return list
}

// regionAndBin returns which of the circle's regions p is in, and which bin of it.
func regionAndBin(p point, regions uint64) (region int, bin uint32) {
	scaled := (p >> 32) * regions
	return int(scaled >> 32), uint32(scaled) >> (32 - binBits)
}

// distribute puts each point on its region's stack, and reports false if one is full.
// It is not inlined, so that its loop does not spill registers.
//
//go:noinline
func distribute(buf []point, depth int, tops []int, points []point) bool {
	for _, p := range points {
		r, _ := regionAndBin(p, uint64(len(tops)))
		top := tops[r]
		if top == (r+1)*depth {
			return false
		}
		buf[top], tops[r] = p, top+1
	}
	return true
}

// sortByBin is a counting sort. It copies one region's points to dst in the order of
// their bins.
func sortByBin(dst, points []point, regions uint64) {
	var next [1 << binBits]uint16 // a stack holds fewer than 2*perRegion
	for _, p := range points {
		_, bin := regionAndBin(p, regions)
		next[bin]++
	}
	var before uint16
	for bin, count := range &next {
		next[bin] = before
		before += count
	}
	for _, p := range points {
		_, bin := regionAndBin(p, regions)
		dst[next[bin]] = p
		next[bin]++
	}
}

// finishSort is an insertion sort, for points that are nearly all within one place of
// where they belong. The first step is branchless, because its outcome is unpredictable.
func finishSort(points []point) {
	if len(points) == 0 {
		return
	}
	greatest := points[0]
	for i, p := range points[1:] {
		lesser := min(p, greatest)
		greatest = max(p, greatest)
		place := i
		for place > 0 && points[place-1] > lesser {
			points[place] = points[place-1]
			place--
		}
		points[place] = lesser
		if i-place > maxLinearScan {
			points[i+1] = greatest
			slices.Sort(points)
			return
		}
	}
	points[len(points)-1] = greatest
}
