package flow

import "slices"

// defaultCandidates trades memory against how often an item's list must be rebuilt.
const defaultCandidates = 4

// An item lists only the nodes that it is on and the few that it is likeliest to move to.
type item struct {
	edges []edge

	// unlisted is a lower bound on cost plus price at every node that is not in edges, or
	// infinity if there is none. It stays true because prices only rise.
	unlisted int64

	reachedIn int // the number of the last search that reached the item
}

// An edge joins an item to a node.
type edge struct {
	node         int32
	cost, amount int64
}

// edgeTo returns the item's edge to a node, or nil if it does not list that node.
func (it *item) edgeTo(node int32) *edge {
	for k := range it.edges {
		if it.edges[k].node == node {
			return &it.edges[k]
		}
	}
	return nil
}

// pricedCost returns an edge's cost plus its node's price.
func (s *solver) pricedCost(e *edge) int64 { return e.cost + s.price[e.node] }

// costsOf returns an item's cost on every node, in a slice that the next call reuses.
func (s *solver) costsOf(i int32) []int64 {
	for node := range s.slack {
		s.costs[node] = s.Cost(i, node)
	}
	return s.costs
}

// listCandidates rebuilds an item's list: the nodes that it is on, and then the n cheapest
// of the others, cheapest first. No node's price may later be below the one given.
func (s *solver) listCandidates(i int32, n int, costs, prices []int64) {
	it := &s.items[i]
	it.edges = slices.DeleteFunc(it.edges, func(e edge) bool { return e.amount == 0 })
	for _, e := range it.edges {
		s.held[e.node] = true
	}
	// Keys are negated, which keeps the dearest of the n+1 cheapest at the top.
	best := s.best[:0]
	for node := range s.slack {
		if s.held[node] {
			s.held[node] = false
			continue
		}
		candidate := entry{key: -(costs[node] + prices[node]), id: node}
		if len(best) <= n {
			best.push(candidate)
		} else if candidate.key > best[0].key {
			best.replaceTop(candidate)
		}
	}
	it.unlisted = infinity
	if len(best) > n {
		it.unlisted = -best.pop().key
	}
	kept := len(it.edges)
	it.edges = slices.Grow(it.edges, len(best))
	for len(best) > 0 {
		e := best.pop()
		it.edges = append(it.edges, edge{node: e.id, cost: costs[e.id]})
	}
	slices.Reverse(it.edges[kept:])
	s.best = best
}

// addExit enters an item among the exits of a node that it is on.
func (s *solver) addExit(i, node int32) {
	it := &s.items[i]
	elsewhere := it.unlisted
	for k := range it.edges {
		if e := &it.edges[k]; e.node != node {
			elsewhere = min(elsewhere, s.pricedCost(e))
		}
	}
	s.exits[node].push(entry{key: elsewhere - it.edgeTo(node).cost, id: i})
}
