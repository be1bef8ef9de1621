package slots

import (
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/plans"
)

// Position is Of under the name and type that ring and maglev use: the number that
// a [locus.Transfer] from Plan bounds.
func (*Balancer) Position(key string) uint64 { return uint64(Of(key)) }

// Shares returns the fraction of the slots that each member owns.
func (b *Balancer) Shares() map[string]float64 {
	t := b.cell.Table()
	return t.CellShares(t.cells())
}

// Plan returns, in order, the ranges of slots whose owner differs between two
// maps. Any two can be compared: the error is always nil, and is there to match
// the other packages.
func Plan(before, after *Balancer) ([]locus.Transfer, error) {
	was, is := before.cell.Table(), after.cell.Table()
	return plans.Cells(Count, &was.Base, was.cells(), &is.Base, is.cells()), nil
}

// Rebalance gives every member its share with the fewest moves, and gives an
// owner to every slot that has none. Other changes do neither, even for a map that
// was loaded uneven: they move only what concerns the nodes that they change. (One
// that replaces every member starts a new, whole map.)
//
// A master that is [Server.Unreachable] keeps what it has, and the others share
// the rest.
func (b *Balancer) Rebalance() {
	_ = b.cell.Update(func(t *table) (*table, error) { return t.rebalanced(), nil }) // cannot fail
}

func (t *table) rebalanced() *table {
	if len(t.Nodes) == 0 {
		return t
	}
	counts, _ := membership.Tally(t.cells(), len(t.Nodes))
	everyNode := slices.Repeat([]bool{true}, len(t.Nodes))
	targets := t.apportionReachable(counts, everyNode, Count)
	if slices.Equal(counts, targets) {
		return t
	}
	var free []int
	for slot, owner := range t.owners {
		if owner == unowned {
			free = append(free, slot)
		}
	}
	next, owners := *t, *t.owners
	next.owners = &owners
	owners.deal(free, counts, targets, nil)
	return &next
}
