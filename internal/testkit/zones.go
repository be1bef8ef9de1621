package testkit

import (
	"cmp"
	"slices"

	"github.com/locushash/locus"
)

// ByRounds is the definition of LocateNZones: the accepted nodes, sorted by how many
// of their zone come before them.
func ByRounds(ranked []locus.Node, zonelessApart bool, accept func(string) bool) (names []string) {
	round, taken := map[string]int{}, map[string]int{}
	for _, node := range ranked {
		if accept(node.Name) {
			names = append(names, node.Name)
			if node.Zone != "" || !zonelessApart {
				round[node.Name] = taken[node.Zone]
				taken[node.Zone]++
			}
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(round[a], round[b]) })
	return names
}
