package plan

// The warning that a node file is not enough to get the plan's placement again.

import (
	"fmt"
	"iter"
	"slices"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/source"
	"github.com/locushash/locus/internal/grid"
)

// warnOfHistory warns if a balancer that is built from the last node file alone would place
// keys differently from the cluster after the change.
func (c change) warnOfHistory(s cli.Streams) error {
	rebuilt, err := c.after.Rebuilt()
	if err != nil || rebuilt == nil || sameState(c.after, rebuilt) {
		return err
	}
	differing := c.countDiffering(s, rebuilt)
	if differing == 0 {
		return nil
	}
	s.WarnOf(c.after.NodeFile, fmt.Sprintf("this file alone places about %s of keys differently from the plan, "+
		"because the %s algorithm depends on the order of changes; to keep the plan's placement, add --save FILE, and load that file with --state",
		grid.Percent(float64(differing)/float64(c.sampleSize)), c.after.Algorithm))
	return nil
}

// countDiffering counts the sampled keys whose holders differ, even if only in their order,
// between other and the cluster after the change.
func (c change) countDiffering(s cli.Streams, other *source.Cluster) (total int) {
	ours, theirs, holders := c.after.View(), other.View(), c.after.Holders()
	counts := sample(s, "the node file alone", c.sampleSize, func(keys iter.Seq[string]) (count int) {
		var a, b []string
		for key := range keys {
			a, b = ours.AppendN(a[:0], key, holders), theirs.AppendN(b[:0], key, holders)
			if !slices.Equal(a, b) {
				count++
			}
		}
		return count
	})
	for _, count := range counts {
		total += count
	}
	return total
}
