package locus

import (
	"iter"
	"math"
)

// LocateWhere returns the first node in key's order of preference that accept
// accepts, or false if there is none. A nil accept accepts every node.
//
// It routes round unhealthy nodes without changing b: only the keys of rejected
// nodes move, they spread over the others, and they return once accepted again.
// While the owner is accepted, it costs one Locate. It asks accept about each node
// once, in order, and over this module's balancers it allocates nothing.
func LocateWhere(b Balancer, key string, accept func(node string) bool) (node string, ok bool) {
	node, ok = b.Locate(key)
	if !ok || accept == nil || accept(node) {
		return node, ok
	}
	return locateOther(b, key, node, accept)
}

// locateOther goes on from a rejected owner. Ranging over Candidates would make
// accept escape, and so cost every caller of LocateWhere an allocation for its closure.
func locateOther(b Balancer, key, rejected string, accept func(string) bool) (string, bool) {
	if own, ok := asNative(b); ok {
		var room [1]string
		others := func(node string) bool { return node != rejected && accept(node) }
		if found := own.AppendNZones(onStack(room[:0]), key, 1, onStack(others)); len(found) > 0 {
			return room[0], true
		}
		return "", false
	}
	// Ask for ever longer lists, and skip what the last one held.
	var room [1 + 4 + 16]string
	asked, free := append(room[:0:1], rejected), room[1:]
	for n := 4; ; n *= 4 {
		ranked := appendRanked(free[:0], b, key, n)
		for i, node := range ranked {
			if (i >= len(asked) || node != asked[i]) && accept(node) {
				return node, true
			}
		}
		if len(ranked) < n {
			return "", false
		}
		asked, free = ranked, free[min(n, len(free)):]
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
			chosen = append(chosen, node.Name)
		}
		if len(chosen) == n {
			break
		}
	}
	return chosen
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
