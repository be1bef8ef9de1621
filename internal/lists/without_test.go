package lists

import (
	"slices"
	"strconv"
	"testing"
)

func TestWithoutKeepsTheRestInOrder(t *testing.T) {
	for size := range 4 * searchLimit {
		var nodes, others, want []string
		for i := size; i > 0; i-- {
			name := strconv.Itoa(i)
			nodes = append(nodes, name)
			if i%2 == 0 {
				others = append(others, name)
			} else {
				want = append(want, name)
			}
		}
		if got := Without(nodes, append(others, "unknown")); !slices.Equal(got, want) {
			t.Errorf("of %d, got %q, want %q", size, got, want)
		}
		if got := Without(nodes, nodes); got != nil {
			t.Errorf("of %d, a list without itself is %q", size, got)
		}
	}
}
