package core

import (
	"fmt"

	"github.com/locushash/locus"
)

// A Plan collects transfers in rising order, joining those that run on.
type Plan []locus.Transfer

// Add records that start to end pass from one owner to another, if they differ.
func (p *Plan) Add(start, end uint64, from, to string) {
	if from == to {
		return
	}
	if n := len(*p); n > 0 {
		if last := &(*p)[n-1]; last.End+1 == start && last.From == from && last.To == to {
			last.End = end
			return
		}
	}
	*p = append(*p, locus.Transfer{Start: start, End: end, From: from, To: to})
}

// Owner returns the name in cell i of a table, or "" if the table is nil or the
// cell holds no member's index.
func (b *Base) Owner(cells []uint16, i int) string {
	if cells == nil || int(cells[i]) >= len(b.Names) {
		return ""
	}
	return b.Names[cells[i]]
}

// PlanCells compares two tables of size cells.
func PlanCells(size int, before *Base, was []uint16, after *Base, is []uint16) (plan Plan) {
	for i := range size {
		plan.Add(uint64(i), uint64(i), before.Owner(was, i), after.Owner(is, i))
	}
	return plan
}

// Comparable refuses a plan between tables that hash keys differently, or differ
// in another setting that does the same.
func Comparable[S comparable](before, after *Base, setting string, was, is S) error {
	const remedy = "their ranges cannot be compared; use locus.Moves"
	if was != is {
		return fmt.Errorf("%w: %s is %v before and %v after, so %s", locus.ErrInvalidConfig, setting, was, is, remedy)
	}
	if before.Hash.Tag != after.Hash.Tag || before.Hash.Fingerprint() != after.Hash.Fingerprint() {
		return fmt.Errorf("%w: the balancers differ in Hash or HashTag, so %s", locus.ErrInvalidConfig, remedy)
	}
	return nil
}

// Shares returns each member's share, given by its index.
func (b *Base) Shares(share func(node int) float64) map[string]float64 {
	shares := make(map[string]float64, len(b.Names))
	for i, name := range b.Names {
		shares[name] = share(i)
	}
	return shares
}

// WeightShares returns each member's share of the total weight.
func (b *Base) WeightShares() map[string]float64 {
	total := float64(b.TotalWeight())
	return b.Shares(func(i int) float64 { return float64(b.Nodes[i].Weight) / total })
}

// CellShares returns each member's share of a table's cells.
func (b *Base) CellShares(cells []uint16) map[string]float64 {
	counts, _ := Tally(cells, len(b.Names))
	return b.Shares(func(i int) float64 { return float64(counts[i]) / float64(len(cells)) })
}

// Tally returns how many cells each of the nodes holds, and the sum.
func Tally(cells []uint16, nodes int) (counts []int, total int) {
	counts = make([]int, nodes)
	for _, owner := range cells {
		if int(owner) < nodes {
			counts[owner]++
			total++
		}
	}
	return counts, total
}
