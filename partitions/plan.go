package partitions

import (
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/lists"
	"github.com/locushash/locus/internal/plans"
)

// A Copy is a partition whose holders differ between two tables: it must be copied to
// each node in Gain, and can then be deleted from each node in Lose.
//
// Under [Options.FixedPositions], what is copied and deleted is one position's shard.
// Gain[i] takes the position that Lose[i] has in From. Further gains take the positions
// that are added, in order, and further losses are those of the positions that are dropped.
// A node that changes position is in both lists: it must delete only its old shard.
type Copy struct {
	Partition  int
	From       []string // its holders before, in order: any can be the source
	Gain, Lose []string
}

// Plan returns, in order, the partitions whose holders differ as a set between two
// tables. It lists copies, not changes of owner: a partition whose holders only change
// order is left out. To find those, compare [Balancer.Holders]. If both tables have
// [Options.FixedPositions], it compares position by position, and leaves nothing out.
//
// The tables may differ in Replicas, and one Count may be a multiple of the other, as it
// is across a [Balancer.Split]. Partitions are then numbered as in the table that has more
// of them: after Split(factor), partition p of the plan is part of the old partition
// p/factor, and From lists that partition's holders.
//
// It is [locus.ErrInvalidConfig] if neither Count is a multiple of the other, or if the
// tables differ in Hash or HashTag.
func Plan(before, after *Balancer) ([]Copy, error) {
	was, is := before.cell.Table(), after.cell.Table()
	count := max(was.count(), is.count())
	if count%was.count() != 0 || count%is.count() != 0 {
		return nil, fmt.Errorf("%w: Count is %d before and %d after, and neither is a multiple of the other; grow a table with Split, or compare keys with locus.Copies",
			locus.ErrInvalidConfig, was.count(), is.count())
	}
	// The counts are compatible, which leaves the hashes to check.
	if err := plans.Comparable(&was.Base, &is.Base, "Count", count, count); err != nil {
		return nil, err
	}
	changed := lists.Without
	if was.options.FixedPositions && is.options.FixedPositions {
		changed = lists.Displaced
	}
	var plan []Copy
	var from, to []string
	for partition := range count {
		from = was.appendNames(from[:0], partition/(count/was.count()), was.width)
		to = is.appendNames(to[:0], partition/(count/is.count()), is.width)
		gain, lose := changed(to, from), changed(from, to)
		if len(gain)+len(lose) > 0 {
			plan = append(plan, Copy{partition, slices.Clone(from), gain, lose})
		}
	}
	return plan, nil
}
