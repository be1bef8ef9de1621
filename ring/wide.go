package ring

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ranking"
)

// A wideCircle is a sorted list of points whose positions need all 64 bits. A
// circle keeps 48, which would occasionally order two points, or a point and a key,
// differently from the system being matched.
type wideCircle []widePoint

type widePoint struct {
	position uint64
	rank     int32
}

// compareWide orders points by position, and gives a shared one to the lower rank.
func compareWide(a, b widePoint) int {
	if a.position != b.position {
		return cmp.Compare(a.position, b.position)
	}
	return cmp.Compare(a.rank, b.rank)
}

// find returns the index of the first point at or after position, wrapping around.
func (w wideCircle) find(position uint64) int {
	i, _ := slices.BinarySearchFunc(w, position, func(p widePoint, position uint64) int {
		return cmp.Compare(p.position, position)
	})
	if i == len(w) {
		return 0
	}
	return i
}

// arc returns the last position and the rank of the arc that starts at start.
func (w wideCircle) arc(start uint64) (end, rank uint64) {
	p := w[w.find(start)]
	if p.position < start {
		return math.MaxUint64, uint64(p.rank)
	}
	return p.position, uint64(p.rank)
}

// changed returns a list of n points: the fresh ones, and the kept points of w under
// the ranks that rerank gives them. rerank is negative for the ranks that are removed.
func (w wideCircle) changed(rerank []int32, kept int, fresh iter.Seq2[int32, []uint64], n int) wideCircle {
	added := make(wideCircle, 0, n-kept)
	for rank, positions := range fresh {
		for _, position := range positions {
			added = append(added, widePoint{position, rank})
		}
	}
	slices.SortFunc(added, compareWide)
	if kept == 0 {
		return added
	}

	next := make(wideCircle, 0, n)
	for _, p := range w {
		p.rank = rerank[p.rank]
		if p.rank < 0 {
			continue
		}
		for len(added) > 0 && compareWide(added[0], p) < 0 {
			next, added = append(next, added[0]), added[1:]
		}
		next = append(next, p)
	}
	return append(next, added...)
}

// checkShared refuses a point that two nodes share. names lists the nodes by rank.
func (w wideCircle) checkShared(names []string) error {
	for i := 1; i < len(w); i++ {
		a, b := w[i-1], w[i]
		if a.position == b.position && a.rank != b.rank {
			return fmt.Errorf("%w: %.80q and %.80q share points, because ex_hash_ring joins a name and a number with nothing between, "+
				"and it has no rule for which owns them; use names of one length, such as n01 and n11",
				locus.ErrInvalidNode, names[min(a.rank, b.rank)], names[max(a.rank, b.rank)])
		}
	}
	return nil
}

// rankWide is Rank over a wideCircle. It stops after one lap, since a node may have no points.
func (t *table) rankWide(p *ranking.Picks, h uint64) {
	i := t.wide.find(h)
	// The last node needs no search, and may be a long way off.
	for steps, last := 0, len(t.Nodes)-1; steps < len(t.wide) && p.Len() < last; steps++ {
		if i == len(t.wide) {
			i = 0
		}
		if p.Offer(t.ranked[t.wide[i].rank]) && p.Full() {
			return
		}
		i++
	}
	p.Finish(&t.Base, h)
}
