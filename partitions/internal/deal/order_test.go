package deal

import (
	"slices"
	"testing"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/testkit"
)

// Package partitions tests everything else, but none of its tables is known to reach this
// case.
func TestOwnersAreAsNearTheirSharesAsTheHoldersAllow(t *testing.T) {
	// Each quota is 3 of 12. Nodes 2 and 3 hold only the last two, so 0 and 1 must own five
	// each.
	c := &Cluster{Base: &membership.Base{Nodes: testkit.Weighted(1, 1, 1, 1)}, Count: 12}
	options := Rows{append(slices.Repeat([]int32{0, 1}, 10), 0, 2, 0, 3), 2}
	before := Rows{make([]int32, 12), 1}
	if got := countByNode(c.choose(c.ownerQuotas(), options, before, new(random)), 4); !slices.Equal(got, []int32{5, 5, 1, 1}) {
		t.Errorf("they own %v", got)
	}
}
