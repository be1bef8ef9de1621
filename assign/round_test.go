package assign

import (
	"slices"
	"testing"

	"github.com/locushash/locus/assign/internal/flow"
)

func TestFrozenRounding(t *testing.T) {
	for _, c := range []struct {
		rule    string
		amounts [][]int64 // by item and then by node
		want    []int32
	}{
		{"whole items stay", [][]int64{{0, 4}, {3, 0}}, []int32{1, 0}},
		{"the largest part wins", [][]int64{{3, 2, 5}}, []int32{2}},
		{"the first name breaks a tie", [][]int64{{1, 4, 4}, {0, 0, 5, 5}}, []int32{1, 2}},
		{"also against the deciding node", [][]int64{{6, 0, 4}, {0, 5, 5}}, []int32{0, 1}},
		{"a node that would gain 10 gives one up", [][]int64{{6, 4}, {7, 0, 3}, {7, 0, 0, 3}}, []int32{0, 0, 3}},
		{"a node that would lose 10 takes one", [][]int64{{4, 6}, {3, 0, 7}, {3, 0, 0, 7}}, []int32{1, 2, 0}},
		{"the decision of the node before counts", [][]int64{{4, 6}, {0, 4, 3, 3}}, []int32{1, 2}},
		{"a larger item raises the limit", [][]int64{{40, 60}, {0, 4, 3, 3}}, []int32{1, 1}},
	} {
		var parts []flow.Part
		sizes := make([]int64, len(c.amounts))
		for item, amounts := range c.amounts {
			for node, amount := range amounts {
				sizes[item] += amount
				if amount > 0 {
					parts = append(parts, flow.Part{Item: int32(item), Node: int32(node), Amount: amount})
				}
			}
		}
		if got := round(parts, sizes, 4); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.rule, got, c.want)
		}
	}
}
