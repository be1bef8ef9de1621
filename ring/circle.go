package ring

import (
	"math"
	"slices"
)

// A point is a position on the circle in its top 48 bits and its node's rank in
// the low 16. Sorting points as numbers thus settles a shared position in favour
// of the lower rank.
type point = uint64

const rankMask = 1<<16 - 1

// window is how many points a lookup compares without branching. With one point
// a bucket on average, about one lookup in 200 needs more.
const window = 4

// A circle is a sorted list of points with an index that leads almost straight
// to any position.
type circle struct {
	// points ends with window extra entries at the last position that repeat
	// the first point's rank, so a lookup needs no test for wrapping round.
	points []point
	// index[b] is the first point in bucket b or later. There are as many
	// buckets as points, and one closing entry.
	index []uint32
}

func (c *circle) size() int { return max(len(c.index)-1, 0) }

func bucket(position uint64, buckets int) uint64 { return (position >> 32) * uint64(buckets) >> 32 }

// find returns the index of the first point at or after position, which is
// size() if the search wraps.
func (c *circle) find(position uint64) int {
	position &^= rankMask
	b := bucket(position, len(c.index)-1)
	i := int(c.index[b])
	w := (*[window]point)(c.points[i : i+window])
	if w[window-1] < position {
		return c.search(position, b)
	}
	return i + before(w[0], position) + before(w[1], position) + before(w[2], position)
}

func (c *circle) search(position, b uint64) int {
	i, _ := slices.BinarySearch(c.points[c.index[b]:c.index[b+1]], position)
	return int(c.index[b]) + i
}

// before compiles to a flag-setting instruction, not a branch.
func before(p point, position uint64) int {
	if p < position {
		return 1
	}
	return 0
}

// newCircle sorts points by counting them into the index's own buckets.
func newCircle(points []point) circle {
	n := len(points)
	if n == 0 {
		return circle{}
	}
	index := make([]uint32, n+1)
	for _, p := range points {
		index[bucket(p, n)]++
	}
	var end, fullest uint32
	for b, count := range index {
		end += count
		index[b] = end
		fullest = max(fullest, count)
	}
	sorted := make([]point, n, n+window)
	for _, p := range points {
		at := &index[bucket(p, n)]
		*at--
		sorted[*at] = p
	}
	if fullest > 64 {
		slices.Sort(sorted) // a poor hash has piled points up
	} else {
		insertionSort(sorted)
	}
	return sealed(sorted, index)
}

// insertionSort is linear here, because no point leaves its bucket.
func insertionSort(s []point) {
	for i := 1; i < len(s); i++ {
		p, j := s[i], i
		for ; j > 0 && s[j-1] > p; j-- {
			s[j] = s[j-1]
		}
		s[j] = p
	}
}

// merge returns a circle of n points: those of fresh, and those of c under the
// ranks that rerank gives them, less the ones it makes negative. rerank must
// keep the order of the ranks that stay.
func (c *circle) merge(rerank []int32, fresh []point, n int) circle {
	fresh = append(fresh[:len(fresh):len(fresh)], math.MaxUint64)
	points := make([]point, n, n+window)
	at := 0
	for _, p := range c.points[:c.size()] {
		rank := rerank[p&rankMask]
		if rank < 0 {
			continue
		}
		p = p&^rankMask | point(rank)
		for ; fresh[0] < p; fresh = fresh[1:] {
			points[at] = fresh[0]
			at++
		}
		points[at] = p
		at++
	}
	copy(points[at:], fresh)

	index := make([]uint32, n+1)
	for i, p := range points {
		index[bucket(p, n)+1] = uint32(i + 1)
	}
	var start uint32
	for b, end := range index {
		start = max(start, end)
		index[b] = start
	}
	return sealed(points, index)
}

func sealed(points []point, index []uint32) circle {
	for range window {
		points = append(points, points[0]|^uint64(rankMask))
	}
	return circle{points, index}
}
