package locus

// Lookups over a balancer that is not one of the six, such as a wrapper around one. The
// order comes from its LocateN alone. Any other lookup may be inherited from a balancer that
// it embeds, and so give another order.

import (
	"iter"
)

// A candidateLister is a balancer that has zones.
type candidateLister interface {
	Candidates(key string) iter.Seq[Node]
}

type nodeLister interface{ Nodes() []Node }

// firstLength is how many nodes to rank at first, in order to choose n. A lookup that needs
// more starts again with four times as many, so that its answer comes from a single list,
// and so from a single membership.
func firstLength(n int) int { return min(n, 1024) + 3 }

// answers records what accept said about each node, so that it is asked only once.
type answers map[string]bool

func (a answers) accepts(node string, accept func(string) bool) bool {
	if accept == nil {
		return true
	}
	accepted, asked := a[node]
	if !asked {
		accepted = accept(node)
		a[node] = accepted
	}
	return accepted
}

// locateNWhereWrapped is LocateNWhere for any balancer. n is positive.
func locateNWhereWrapped(b Balancer, key string, n int, accept func(string) bool) []string {
	asked := answers{}
	for length := firstLength(n); ; length *= 4 {
		var chosen []string
		ranked := b.LocateN(key, length)
		for _, node := range ranked {
			if asked.accepts(node, accept) {
				chosen = append(chosen, node)
			}
			if len(chosen) == n {
				return chosen
			}
		}
		if len(ranked) < length {
			return chosen
		}
	}
}

// locateNZonesWrapped is LocateNZones for any balancer. n is positive.
func locateNZonesWrapped(b Balancer, key string, n int, accept func(string) bool) []string {
	asked := answers{}
	for length := firstLength(n); ; length *= 4 {
		var chosen []string
		ranked, rule := rankedNodes(b, key, length), newZoneRule(b)
		for _, node := range ranked {
			// A node beyond its zone's first n cannot be chosen, so accept is not asked about it.
			if rule.earliestRound(node) < n && asked.accepts(node.Name, accept) && rule.add(node) {
				chosen = append(chosen, node.Name)
			}
			if len(chosen) == n {
				return chosen
			}
		}
		if len(ranked) < length {
			for _, node := range rule.laterRounds() {
				chosen = append(chosen, node.Name)
			}
			return chosen[:min(n, len(chosen))]
		}
	}
}

// rankedNodes returns b's LocateN, with the weight and zone of each node if b has zones.
func rankedNodes(b Balancer, key string, n int) (nodes []Node) {
	// A node that leaves between the two calls has no zone, so that is worth trying again.
	const attempts = 4
	for range attempts {
		names := b.LocateN(key, n)
		nodes = make([]Node, len(names))
		for i, name := range names {
			nodes[i].Name = name
		}
		if describe(nodes, b, key) {
			break
		}
	}
	return nodes
}

// describe fills in the weight and zone of each node, and reports whether b knew them all.
func describe(nodes []Node, b Balancer, key string) bool {
	zones, hasZones := b.(candidateLister)
	if !hasZones || len(nodes) == 0 {
		return true
	}
	// Usually Candidates has the same order.
	inOrder := 0
	for member := range zones.Candidates(key) {
		if member.Name != nodes[inOrder].Name {
			break
		}
		nodes[inOrder] = member
		if inOrder++; inOrder == len(nodes) {
			return true
		}
	}
	missing := make(map[string]*Node, len(nodes))
	for i := range nodes {
		missing[nodes[i].Name] = &nodes[i]
	}
	record := func(member Node) (more bool) {
		if node := missing[member.Name]; node != nil {
			*node = member
			delete(missing, member.Name)
		}
		return len(missing) > 0
	}
	zones.Candidates(key)(record)
	// An inherited Candidates yields nothing for a key that only the wrapper gives an owner.
	if members, ok := b.(nodeLister); ok && len(missing) > 0 {
		for _, member := range members.Nodes() {
			record(member)
		}
	}
	return len(missing) == 0
}
