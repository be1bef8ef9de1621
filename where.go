package locus

import (
	"iter"
	"math"
	"slices"
)

// LocateWhere returns the first node in key's order of preference that accept
// accepts, or false if there is none. A nil accept accepts every node.
//
// It routes round unhealthy nodes without changing b: only the keys of rejected
// nodes move, they spread over the others, and they return once accepted again.
// While the owner is accepted, it costs one Locate and allocates nothing.
func LocateWhere(b Balancer, key string, accept func(node string) bool) (node string, ok bool) {
	node, ok = b.Locate(key)
	if !ok || accept == nil || accept(node) {
		return node, ok
	}
	return locateOther(b, key, node, accept)
}

// locateOther asks for ever longer lists. Ranging over Candidates would make accept
// escape, and so cost every caller of LocateWhere an allocation for its closure.
func locateOther(b Balancer, key, rejected string, accept func(string) bool) (string, bool) {
	asked := []string{rejected}
	for n := 4; ; n *= 4 {
		ranked := b.LocateN(key, n)
		for i, node := range ranked {
			if (i >= len(asked) || node != asked[i]) && accept(node) {
				return node, true
			}
		}
		if len(ranked) < n {
			return "", false
		}
		asked = ranked
	}
}

// LocateNWhere returns the first n nodes in key's order of preference that accept
// accepts, or as many as there are. A nil accept accepts every node.
func LocateNWhere(b Balancer, key string, n int, accept func(node string) bool) []string {
	if n <= 0 {
		return nil
	}
	var chosen []string
	for node := range candidates(b, key) {
		if accept == nil || accept(node.Name) {
			if chosen = append(chosen, node.Name); len(chosen) == n {
				break
			}
		}
	}
	return chosen
}

// LocateNZones is LocateNWhere with the nodes spread over zones: it takes the most
// preferred node of every zone before a second from any, and so on. The first is
// LocateWhere's answer, and a shorter answer is a prefix of a longer one. Nodes
// with no zone count as one zone.
//
// Zones come from b's Candidates method, which all five algorithms have. If b lacks
// it, as a wrapper may, no node has a zone. With fewer than n zones, it looks at
// every member to be sure of that.
func LocateNZones(b Balancer, key string, n int, accept func(node string) bool) []string {
	if n <= 0 {
		return nil
	}
	var rounds [][]string // round r holds the node that is r-th in each zone
	taken := map[string]int{}
	for node := range candidates(b, key) {
		r := taken[node.Zone]
		if r == n || accept != nil && !accept(node.Name) {
			continue
		}
		if r == len(rounds) {
			rounds = append(rounds, nil)
		}
		rounds[r], taken[node.Zone] = append(rounds[r], node.Name), r+1
		if len(rounds[0]) == n {
			break
		}
	}
	chosen := slices.Concat(rounds...)
	return chosen[:min(n, len(chosen))]
}

// candidates is key's order of preference. Only a balancer that has a Candidates
// method gives it lazily, and with zones.
func candidates(b Balancer, key string) iter.Seq[Node] {
	if lazy, ok := b.(interface{ Candidates(string) iter.Seq[Node] }); ok {
		return lazy.Candidates(key)
	}
	return func(yield func(Node) bool) {
		for _, name := range b.LocateN(key, math.MaxInt) {
			if !yield(Node{Name: name}) {
				return
			}
		}
	}
}
