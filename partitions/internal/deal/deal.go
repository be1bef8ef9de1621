package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// Rows holds a list of nodes for each partition. Nodes are indexes into a membership.
type Rows struct {
	Cells []int32
	Width int
}

// Row returns a partition's nodes.
func (r Rows) Row(partition int32) []int32 {
	start := int(partition) * r.Width
	return r.Cells[start : start+r.Width]
}

// Deal returns the holders of each partition, the owner first. before gives the
// holders so far, with [membership.Absent] for those that have left, and may have no width.
// oneNode says that the change concerns a single node.
func (f *Fleet) Deal(before Rows, oneNode bool) Rows {
	rng := seededBy(before)
	d := &dealer{
		now:    Rows{make([]int32, f.Count*f.Width), f.Width},
		before: before, options: before, fleet: f, count: int32(f.Count), rng: rng, oneNode: oneNode,
	}
	d.keep()
	d.ledger = newLedger(f.quotas, tally(d.now.Cells, len(f.Nodes)), f.Count*f.Width)
	d.owners = newLedger(f.ownerQuotas(), tally(f.keptOwners(before, d.now), len(f.Nodes)), f.Count)
	d.fill()
	d.settle() // it cannot fail: see [Fleet]
	if oneNode {
		d.avoidDoubleMoves()
	}
	f.order(d.now, before, rng)
	return d.now
}

// keptOwners returns the old owners that still hold their partitions.
func (f *Fleet) keptOwners(before, now Rows) []int32 {
	if before.Width == 0 {
		return nil
	}
	owners := make([]int32, 0, f.Count)
	for p := range int32(f.Count) {
		if owner := before.Row(p)[0]; owner == now.Row(p)[0] {
			owners = append(owners, owner)
		}
	}
	return owners
}

// tally returns how many of the cells each node has.
func tally(cells []int32, nodes int) []int32 {
	counts := make([]int32, nodes)
	for _, node := range cells {
		if node != membership.Absent {
			counts[node]++
		}
	}
	return counts
}

// avoidDoubleMoves looks for an equally cheap table in which fewer partitions gain
// two holders at once, since such a partition is left with few settled copies. That
// cannot be put as a cost in a flow, so it undoes the doubled moves and settles again
// by other random choices, until that has stopped helping.
func (d *dealer) avoidDoubleMoves() {
	fewest := d.doubleMoves()
	if fewest == 0 {
		return
	}
	best := slices.Clone(d.now.Cells)
	// Each doubled move gets a chance of its own in a try, so the more of them there are,
	// the fewer fruitless tries it takes to show that they are forced.
	const mostTries, chances = 64, 16
	for try, improvedAt := 1, 0; fewest > 0 && try <= mostTries && (try-1-improvedAt)*fewest < chances; try++ {
		if !d.undoDoubleMoves() {
			break
		}
		d.settle()
		if doubles := d.doubleMoves(); doubles < fewest {
			fewest, improvedAt = doubles, try
			copy(best, d.now.Cells)
		}
	}
	d.now.Cells = best
}

func (d *dealer) doubleMoves() (doubles int) {
	for p := range d.count {
		doubles += max(d.gains(p)-1, 0)
	}
	return doubles
}

// undoDoubleMoves gives one new copy of each such partition back to an old holder,
// where that costs nothing at today's prices, and reports whether it found any.
func (d *dealer) undoDoubleMoves() (undone bool) {
	var returns [][2]int32
	for p := range d.count {
		if d.gains(p) < 2 {
			continue
		}
		returns = returns[:0]
		for _, from := range d.now.Row(p) {
			for _, to := range d.before.Row(p) {
				if to != membership.Absent && !d.wasHolder(p, from) && d.canHand(p, from, to) {
					returns = append(returns, [2]int32{from, to})
				}
			}
		}
		if len(returns) > 0 {
			pair := returns[d.rng.below(len(returns))]
			d.hand(p, pair[0], pair[1])
			undone = true
		}
	}
	return undone
}
