package ring

import (
	"math"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/plans"
)

// Position returns where key lies on the ring, which spans all of uint64. It is
// the number that a [locus.Transfer] from Plan bounds. Under a layout it is that
// system's 32-bit hash of the key, times 2^32, and under ExHashRing, GRPC and Envoy
// its 64-bit hash.
func (b *Balancer) Position(key string) uint64 {
	t := b.cell.Table()
	return t.Hash.Key(key) * t.layout().scale
}

// Shares returns the fraction of the ring that each member owns.
func (b *Balancer) Shares() map[string]float64 {
	t := b.cell.Table()
	// Arcs are whole multiples of 2^16, so 48 bits hold their sums exactly. Those
	// of a wideCircle are rounded up to one.
	lengths := make([]uint64, len(t.Nodes))
	for start, more := uint64(0), len(t.Nodes) > 0; more; {
		end, rank := t.arc(start)
		lengths[t.ranked[rank]] += (end-start)>>16 + 1
		start, more = end+1, end != math.MaxUint64
	}
	return t.Shares(func(i int) float64 { return float64(lengths[i]) / (1 << 48) })
}

// Plan returns, in order, the ranges of positions whose owner differs between two
// rings. It fails if they differ in Layout, Hash or HashTag.
func Plan(before, after *Balancer) ([]locus.Transfer, error) {
	was, is := before.cell.Table(), after.cell.Table()
	if err := plans.Comparable(&was.Base, &is.Base, "Layout", was.kind, is.kind); err != nil {
		return nil, err
	}
	var plan plans.Plan
	for start, more := uint64(0), true; more; {
		wasUntil, from := was.owner(start)
		isUntil, to := is.owner(start)
		end := min(wasUntil, isUntil)
		plan.Add(start, end, from, to)
		start, more = end+1, end != math.MaxUint64
	}
	return plan, nil
}

// arc returns the last position and the rank of the arc that starts at start.
func (t *table) arc(start uint64) (end, rank uint64) {
	if t.size == 0 {
		return t.wide.arc(start)
	}
	p := t.points[t.find(start)]
	return p | rankMask, p & rankMask
}

// owner is arc for a ring that may be empty.
func (t *table) owner(start uint64) (end uint64, name string) {
	if len(t.Nodes) == 0 {
		return math.MaxUint64, ""
	}
	end, rank := t.arc(start)
	return end, t.names[rank]
}
