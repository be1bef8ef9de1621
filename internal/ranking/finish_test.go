package ranking

import "testing"

// Great weights round different scores to one cost, so the later tests are reached.
func TestBidsAreOrderedByCostScoreWeightAndName(t *testing.T) {
	inOrder := []Bid{
		{Cost: 1, Score: 1, Weight: 1, Node: 9},
		{Cost: 2, Score: 9, Weight: 1, Node: 8},
		{Cost: 2, Score: 8, Weight: 9, Node: 7},
		{Cost: 2, Score: 8, Weight: 8, Node: 1},
		{Cost: 2, Score: 8, Weight: 8, Node: 2},
	}
	for i, a := range inOrder {
		for k, b := range inOrder {
			if a.Beats(&b) != (i < k) {
				t.Errorf("%+v beats %+v: %v", a, b, a.Beats(&b))
			}
		}
	}
}
