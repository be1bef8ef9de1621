package locus

import (
	"github.com/locushash/locus/internal/lists"
	"github.com/locushash/locus/internal/registry"
)

// LocateWhere returns the first node in key's order of preference that accept
// accepts, or false if there is none. A nil accept accepts every node.
//
// It routes around unhealthy nodes without changing b: only the keys of rejected
// nodes move, they spread over the others, and they return once accepted again.
// While the owner is accepted, it costs one Locate. It asks accept about each node
// once, in order, and over this module's balancers it allocates nothing.
func LocateWhere(b Balancer, key string, accept func(node string) bool) (node string, ok bool) {
	node, ok = b.Locate(key)
	if !ok || accept == nil || accept(node) {
		return node, ok
	}
	return locateFallback(b, key, node, accept)
}

// locateFallback continues LocateWhere after a rejected owner. Ranging over Candidates
// would make accept escape, and so cost every caller an allocation for its closure.
func locateFallback(b Balancer, key, owner string, accept func(string) bool) (node string, ok bool) {
	acceptOthers := func(node string) bool { return node != owner && accept(node) }
	var buf [1]string
	if found, isOurs := registry.AppendWhere(buf[:0], b, key, 1, acceptOthers); isOurs {
		return buf[0], len(found) > 0
	}
	appendN := func(dst []string, n int) []string { return registry.AppendN(dst, b, key, n) }
	lists.Walk(nil, appendN, func(candidate string) bool {
		if acceptOthers(candidate) {
			node, ok = candidate, true
		}
		return !ok
	})
	return node, ok
}

// LocateNWhere returns the first n nodes in key's order of preference that accept
// accepts, or as many as there are. A nil accept accepts every node.
//
// It does not keep zones apart, even over a [Zoned] view: a rejected node is replaced by
// the next in that view's order, from any zone. Use [LocateNZones] for replicas over zones.
func LocateNWhere(b Balancer, key string, n int, accept func(node string) bool) []string {
	if chosen, isOurs := registry.AppendWhere(nil, b, key, n, accept); isOurs || n <= 0 {
		return chosen
	}
	return locateNWhereWrapped(b, key, n, accept)
}
