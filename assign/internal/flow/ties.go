package flow

import (
	"cmp"
	"slices"
)

// A tieGraph holds the choices that the final prices leave open. Every cheapest solution
// differs from the solver's by flow around cycles in it. Its vertices are the solver's,
// and then the items that are equally well off on several nodes.
//
// With costs from a hash there is hardly ever a cycle. But when there is one, the answer
// must not depend on which solution the searches happened to find.
type tieGraph struct {
	arcs     []arc     // those of items first, by item and then by node
	incident [][]int32 // each vertex's arcs
	fixed    int32     // the arcs before this one can no longer change

	// For findPath.
	reachedBy []int32 // by vertex: an arc, or notReached
	queue     []int32
}

const notReached = -1

// An arc is an amount that can vary: an item's on a node, or a node's target.
type arc struct {
	from, to int32
	amount   *int64
	min, max int64
}

// breakTies turns a cheapest solution into the one that [Solve] defines.
func (s *solver) breakTies() {
	g := &tieGraph{incident: make([][]int32, s.slack+1)}
	for i := range int32(len(s.items)) {
		if edges := s.tiedEdges(i); len(edges) > 1 {
			vertex := int32(len(g.incident))
			g.incident = append(g.incident, nil)
			for _, e := range edges {
				g.add(arc{vertex, e.node, &e.amount, 0, s.Sizes[i]})
			}
		}
	}
	itemArcs := int32(len(g.arcs))
	for node := range s.slack {
		if s.price[node] == s.price[s.slack] {
			g.add(arc{node, s.slack, &s.target[node], s.Min[node], s.Max[node]})
		}
	}
	g.reachedBy = slices.Repeat([]int32{notReached}, len(g.incident))
	for a := range itemArcs {
		g.maximise(a)
	}
}

// tiedEdges returns an item's edges to all the nodes that are cheapest for it, by node.
func (s *solver) tiedEdges(i int32) (tied []*edge) {
	it := &s.items[i]
	lowest := s.pricedCost(&it.edges[slices.IndexFunc(it.edges, func(e edge) bool { return e.amount > 0 })])
	for n := s.candidates; it.unlisted <= lowest; n *= 2 {
		s.listCandidates(i, n, s.costsOf(i), s.price)
	}
	for k := range it.edges {
		if e := &it.edges[k]; s.pricedCost(e) == lowest {
			tied = append(tied, e)
		}
	}
	slices.SortFunc(tied, func(a, b *edge) int { return cmp.Compare(a.node, b.node) })
	return tied
}

func (g *tieGraph) add(a arc) {
	for _, vertex := range []int32{a.from, a.to} {
		g.incident[vertex] = append(g.incident[vertex], int32(len(g.arcs)))
	}
	g.arcs = append(g.arcs, a)
}

// maximise raises an arc's amount as far as the later arcs can make up for, and fixes it.
func (g *tieGraph) maximise(index int32) {
	g.fixed = index + 1
	a := &g.arcs[index]
	for *a.amount < a.max && g.findPath(a.to, a.from) {
		amount := a.max - *a.amount
		for vertex := a.from; vertex != a.to; {
			link := &g.arcs[g.reachedBy[vertex]]
			vertex = link.other(vertex)
			amount = min(amount, link.capacityFrom(vertex))
		}
		for vertex := a.from; vertex != a.to; {
			link := &g.arcs[g.reachedBy[vertex]]
			vertex = link.other(vertex)
			link.sendFrom(vertex, amount)
		}
		*a.amount += amount
	}
}

// findPath searches breadth first over the arcs that can still change, and leaves the way
// back in reachedBy.
func (g *tieGraph) findPath(start, end int32) bool {
	for _, vertex := range g.queue {
		g.reachedBy[vertex] = notReached
	}
	g.queue = append(g.queue[:0], start)
	for k := 0; k < len(g.queue) && g.reachedBy[end] == notReached; k++ {
		vertex := g.queue[k]
		for _, index := range g.incident[vertex] {
			a := &g.arcs[index]
			next := a.other(vertex)
			if index >= g.fixed && next != start && g.reachedBy[next] == notReached && a.capacityFrom(vertex) > 0 {
				g.reachedBy[next] = index
				g.queue = append(g.queue, next)
			}
		}
	}
	return g.reachedBy[end] != notReached
}

// other returns the end of the arc that is not vertex.
func (a *arc) other(vertex int32) int32 { return a.from + a.to - vertex }

func (a *arc) capacityFrom(vertex int32) int64 {
	if vertex == a.from {
		return a.max - *a.amount
	}
	return *a.amount - a.min
}

func (a *arc) sendFrom(vertex int32, amount int64) {
	if vertex == a.from {
		*a.amount += amount
	} else {
		*a.amount -= amount
	}
}
