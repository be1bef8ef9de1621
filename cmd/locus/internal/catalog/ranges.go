package catalog

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/plans"
	"github.com/locushash/locus/partitions"
)

// ranges makes an Algorithm's Ranges from its package's Plan.
func ranges[B locus.Cluster](plan func(before, after B) ([]locus.Transfer, error), space func(B) float64) func(before, after locus.Cluster) ([]locus.Transfer, float64, error) {
	return func(before, after locus.Cluster) ([]locus.Transfer, float64, error) {
		transfers, err := plan(before.(B), after.(B))
		return transfers, space(after.(B)), err
	}
}

// A Range is one of an ascending list that covers a space from 0. It starts just after
// the previous one ends.
type Range struct {
	End   uint64
	Owner string // empty if there is none
}

// Transfers returns the ranges whose owner differs between two lists that cover the
// same space. It serves wherever a package's Plan does not list changes of owner.
func Transfers(before, after []Range) []locus.Transfer {
	var plan plans.Plan
	for start := uint64(0); len(before) > 0; {
		end := min(before[0].End, after[0].End)
		plan.Add(start, end, before[0].Owner, after[0].Owner)
		if before[0].End == end {
			before = before[1:]
		}
		if after[0].End == end {
			after = after[1:]
		}
		start = end + 1
	}
	return plan
}

// partitionTransfers lists the partitions that change owner. After a split, they are
// numbered as in the larger table.
func partitionTransfers(before, after *partitions.Balancer) ([]locus.Transfer, error) {
	return Transfers(partitionOwners(before, after.Count()/before.Count()), partitionOwners(after, 1)), nil
}

// partitionOwners returns a range of the given width for each partition.
func partitionOwners(b *partitions.Balancer, width int) []Range {
	owners := make([]Range, b.Count())
	for p := range owners {
		owners[p].End = uint64((p+1)*width - 1)
		if holders := b.Holders(p); len(holders) > 0 {
			owners[p].Owner = holders[0]
		}
	}
	return owners
}
