// Package flow solves the transportation problem: it divides items among nodes at the
// minimum total cost, with each node's load within bounds.
//
// The method is successive shortest paths with node potentials, here called prices. An
// item is only ever on the nodes where its cost plus the node's price is lowest.
// All prices start at 0, which puts each item on its cheapest node. Then, while a node has
// too much, a search finds the cheapest chain of moves from it to a node with too little,
// and raises prices to match (search.go). Finally, ties between equally cheap solutions
// are broken (ties.go).
//
// [Solve] has exactly one right answer, so nothing in this package but that definition is
// part of a placement. The method and its constants can be tuned freely.
package flow

import (
	"cmp"
	"math"
	"slices"
)

// A Problem is a set of items and nodes, both numbered from 0. It must have a solution:
// the total size is at least the sum of Min and at most the sum of Max.
type Problem struct {
	Sizes    []int64 // by item; each is at least 1
	Min, Max []int64 // by node: the bounds on its load

	// Cost returns the cost of one unit of an item on a node, within ±2^48. It is called
	// again when needed, so that no table of items by nodes is kept.
	Cost func(item, node int32) int64
}

// A Part is the amount of an item that is on a node.
type Part struct {
	Item, Node int32
	Amount     int64
}

// Solve returns the parts of the cheapest solution, by item and then by node.
//
// Of equally cheap solutions it returns the one with the most of item 0 on node 0, then
// the most of item 0 on node 1, and so on through the nodes and then the items. That
// solution is a vertex of the feasible region, so the divided items and their nodes form
// no cycle, and fewer items are divided than there are nodes.
func Solve(p Problem) []Part { return solve(p, defaultCandidates) }

// infinity is greater than any cost or distance, and can be added to one without overflow.
const infinity = math.MaxInt64 / 2

// A solver holds a solution that is the cheapest for its loads, while the loads are
// brought within their bounds.
//
// Each node has a target load within its bounds. One extra vertex, slack, trades targets:
// a node may keep a surplus by raising its target, if another lowers its own. A node
// priced above slack has its maximum as its target, and one priced below has its minimum.
type solver struct {
	Problem
	candidates int // how many other nodes an item lists
	items      []item

	slack  int32   // the last vertex, after the nodes
	price  []int64 // by vertex; prices only rise
	excess []int64 // by vertex: load minus target, and for slack, all targets minus all loads
	target []int64 // by node

	// exits holds each node's items. An item's key is a lower bound on the price of the
	// node at which it would be as well off on another.
	exits []heap

	search search
	best   heap    // scratch space for listCandidates
	held   []bool  // likewise, by node
	costs  []int64 // scratch space for costsOf
}

func solve(p Problem, candidates int) []Part {
	s := newSolver(p, candidates)
	for vertex := range s.slack + 1 {
		for s.excess[vertex] > 0 {
			s.relieve(vertex)
		}
	}
	s.breakTies()
	return s.parts()
}

// newSolver puts each item on its cheapest node.
func newSolver(p Problem, candidates int) *solver {
	nodes := len(p.Min)
	s := &solver{
		Problem: p, candidates: candidates, items: make([]item, len(p.Sizes)),
		slack: int32(nodes), price: make([]int64, nodes+1), excess: make([]int64, nodes+1), target: make([]int64, nodes),
		exits: make([]heap, nodes), held: make([]bool, nodes), costs: make([]int64, nodes),
		search: search{visits: make([]visit, nodes+1), prices: make([]int64, nodes+1)},
	}
	for i := range int32(len(s.items)) {
		s.listCandidates(i, candidates, s.costsOf(i), s.price)
		cheapest := &s.items[i].edges[0]
		cheapest.amount = p.Sizes[i]
		s.excess[cheapest.node] += p.Sizes[i]
		s.addExit(i, cheapest.node)
	}
	for node, load := range s.excess[:nodes] {
		s.target[node] = min(max(load, p.Min[node]), p.Max[node])
		s.excess[node] = load - s.target[node]
		s.excess[s.slack] += s.target[node] - load
	}
	return s
}

func (s *solver) parts() []Part {
	parts := make([]Part, 0, len(s.items)+len(s.target))
	for i := range s.items {
		first := len(parts)
		for _, e := range s.items[i].edges {
			if e.amount > 0 {
				parts = append(parts, Part{int32(i), e.node, e.amount})
			}
		}
		slices.SortFunc(parts[first:], func(a, b Part) int { return cmp.Compare(a.Node, b.Node) })
	}
	return parts
}
