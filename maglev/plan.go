package maglev

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/plans"
)

// Position returns the table entry of key: its hash modulo the table's size. It
// is the number that a [locus.Transfer] from Plan bounds.
func (b *Balancer) Position(key string) uint64 {
	t := b.cell.Table()
	return t.Hash.Key(key) % uint64(t.size())
}

// TableSize returns the number of entries, which loading saved state can change.
func (b *Balancer) TableSize() int { return b.cell.Table().size() }

// Shares returns the fraction of the table that each member holds.
func (b *Balancer) Shares() map[string]float64 {
	t := b.cell.Table()
	return t.CellShares(t.entries[:min(len(t.entries), t.size())])
}

// layoutName names the table's rule in messages.
func (t *table) layoutName() string {
	if t.envoy {
		return envoyLayout
	}
	return "native"
}

// Plan returns, in order, the runs of entries whose owner differs between two
// tables. It fails if they differ in TableSize or Hash, or if only one is from NewEnvoy.
func Plan(before, after *Balancer) ([]locus.Transfer, error) {
	was, is := before.cell.Table(), after.cell.Table()
	if err := plans.Comparable(&was.Base, &is.Base, "the layout", was.layoutName(), is.layoutName()); err != nil {
		return nil, err
	}
	if err := plans.Comparable(&was.Base, &is.Base, "TableSize", was.size(), is.size()); err != nil {
		return nil, err
	}
	return plans.Cells(was.size(), &was.Base, was.entries, &is.Base, is.entries), nil
}
