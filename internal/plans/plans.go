// Package plans lists the ranges that change owner between two tables.
package plans

import (
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
)

// A Plan collects transfers in ascending order, merging adjacent ones.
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

// owner returns the name in cell i of a table, or "" if the table is nil or the
// cell holds no member's index.
func owner(b *membership.Base, cells []uint16, i int) string {
	if cells == nil || int(cells[i]) >= len(b.Names) {
		return ""
	}
	return b.Names[cells[i]]
}

// Cells compares two tables of size cells.
func Cells(size int, before *membership.Base, was []uint16, after *membership.Base, is []uint16) (plan Plan) {
	for i := range size {
		plan.Add(uint64(i), uint64(i), owner(before, was, i), owner(after, is, i))
	}
	return plan
}

// Comparable refuses a plan between tables that hash keys differently, or differ
// in another setting that does the same.
func Comparable[S comparable](before, after *membership.Base, setting string, was, is S) error {
	const remedy = "their ranges cannot be compared; use locus.Moves"
	if was != is {
		return fmt.Errorf("%w: %s is %v before and %v after, so %s", locus.ErrInvalidConfig, setting, was, is, remedy)
	}
	if before.Hash.Tag != after.Hash.Tag || before.Hash.Fingerprint() != after.Hash.Fingerprint() {
		return fmt.Errorf("%w: the balancers differ in Hash or HashTag, so %s", locus.ErrInvalidConfig, remedy)
	}
	return nil
}
