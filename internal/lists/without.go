// Package lists compares and walks lists of node names, whichever balancer gave them.
package lists

import "slices"

// searchLimit is the longest list that is quicker to search than to put in a map.
const searchLimit = 16

// Without returns, in order, the nodes that are not among others.
func Without(nodes, others []string) (rest []string) {
	if slices.Equal(nodes, others) {
		return nil // as for most keys
	}
	isOther := func(node string) bool { return slices.Contains(others, node) }
	if len(others) > searchLimit {
		set := make(map[string]bool, len(others))
		for _, node := range others {
			set[node] = true
		}
		isOther = func(node string) bool { return set[node] }
	}
	for _, node := range nodes {
		if !isOther(node) {
			rest = append(rest, node)
		}
	}
	return rest
}
