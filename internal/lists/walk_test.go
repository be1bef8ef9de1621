package lists

import (
	"slices"
	"strconv"
	"testing"
)

func TestWalkMissesNoNodeWhenTheOrderChanges(t *testing.T) {
	var order []string
	for i := range 30 {
		order = append(order, strconv.Itoa(i))
	}
	appendN := func(dst []string, n int) []string { return append(dst, order[:min(n, len(order))]...) }
	var visited []string
	Walk(nil, appendN, func(node string) bool {
		visited = append(visited, node)
		if len(visited) == 4 {
			order[0] = "new"
		}
		return true
	})
	if want := slices.Concat([]string{"0", "1", "2", "3", "new"}, order[4:]); !slices.Equal(visited, want) {
		t.Errorf("visited %q, want %q", visited, want)
	}
}
