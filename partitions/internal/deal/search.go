package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// A restriction limits the moves that a search may make. Restrictions combine as bits.
type restriction int

const (
	anyMove      restriction = 0
	noDoubleMove restriction = 1 // no second new holder for a partition
	noOwnerMove  restriction = 2 // no owner gives up its copy
)

// The depths of a node that no chain has reached, and of one from which no chain
// continues.
const unreached, deadEnd = -1, -2

// A search finds the shortest chains of moves from the nodes with too many cells to those
// with too few, as in Dinic's algorithm.
//
// One link of a chain may move no cell: a node keeps its extra cell by rounding its quota
// up, and another rounds its quota down and passes a cell on. Such a link goes through an
// extra node, numbered last, called rounding.
type search struct {
	*solver
	restriction restriction
	rounding    int32
	reached     bool        // the search reached a node with too few cells
	depth       []int32     // by node: the number of links from a node with too many
	layers      []bag       // the nodes at each depth
	receivers   []receivers // the same nodes, grouped when first needed
	untried     []bag       // each node's untried partitions
}

// explore sets depths breadth first, down to the first layer in which a node has too few
// cells.
func (s *solver) explore(r restriction) *search {
	found := &search{solver: s, restriction: r, rounding: int32(len(s.held)), untried: s.partitionsByNode()}
	found.depth = slices.Repeat([]int32{unreached}, len(s.held)+1)
	var layer bag
	short := 0
	for node := range found.rounding {
		if s.excess(node) > 0 {
			found.depth[node], layer = 0, append(layer, node)
		} else if s.excess(node) < 0 {
			short++
		}
	}
	unreachedNodes := found.receiversAt(unreached)
	for len(layer) > 0 && !found.reached {
		found.layers = append(found.layers, layer)
		layer = found.expand(layer, unreachedNodes, short)
	}
	found.layers = append(found.layers, layer)
	found.receivers = make([]receivers, len(found.layers))
	return found
}

// expand returns the next layer. It stops early once it has reached every node that has
// too few cells. short is the number of those.
func (s *search) expand(layer bag, unreachedNodes receivers, short int) (next bag) {
	reach := func(node int32) {
		s.depth[node], next = int32(len(s.layers)), append(next, node)
		if s.isShort(node) {
			s.reached = true
			short--
		}
	}
	for _, from := range layer {
		if from == s.rounding {
			for to := range s.rounding {
				if s.depth[to] == unreached && s.roundsDown(to) {
					reach(to)
				}
			}
			continue
		}
		if s.depth[s.rounding] == unreached && s.roundsUp(from) {
			reach(s.rounding)
		}
		for _, p := range s.untried[from] {
			for to := s.receiver(p, from, unreached, unreachedNodes); to != membership.Absent; to = s.receiver(p, from, unreached, unreachedNodes) {
				reach(to)
			}
			if short == 0 {
				return next
			}
		}
	}
	return next
}

func (s *search) isShort(node int32) bool { return node != s.rounding && s.excess(node) < 0 }

func (s *search) roundsUp(node int32) bool {
	return s.canRoundUp(node) && s.prices[node] == s.prices[s.rounding]
}

func (s *search) roundsDown(node int32) bool {
	return s.canRoundDown(node) && s.prices[node] == s.prices[s.rounding]
}

// receiver returns a node at the given depth to which node from can move partition p, or
// membership.Absent. others groups the nodes at that depth.
func (s *search) receiver(p, from, depth int32, others receivers) int32 {
	row, options := s.now.Row(p), s.options.Row(p)
	if s.restriction&noOwnerMove != 0 && row[0] == from {
		return membership.Absent
	}
	for i, to := range options {
		// Most options still hold the partition, and in the same cell. This test is predictable,
		// where that of the depth is not.
		if i < len(row) && row[i] == to {
			continue
		}
		if to != membership.Absent && s.depth[to] == depth && s.canMove(p, from, to) {
			return to
		}
	}
	price := s.cost(p, from) - 1 // of a new holder at the same cost
	if price < 0 || int(price) >= len(others) || others[price].isEmpty() {
		return membership.Absent
	}
	if s.restriction&noDoubleMove != 0 && s.wasHolder(p, from) && s.gains(p) > 0 {
		return membership.Absent
	}
	return s.newHolder(&others[price], p, from, depth)
}

// push sends extra cells along the chains until all are blocked, and reports whether it
// sent any.
func (s *search) push() (pushed bool) {
	if !s.reached {
		return false
	}
	for surplus := s.imbalance(1); len(surplus) > 0; {
		from := surplus.draw(s.rng)
		if s.depth[from] == 0 && s.pushFrom(from) {
			pushed = true
		}
	}
	return pushed
}

// pushFrom sends one extra cell from a node along a chain. If it cannot, it changes no
// cell and marks the node as a dead end.
func (s *search) pushFrom(from int32) bool {
	next := s.depth[from] + 1
	var done bool
	switch {
	case int(next) == len(s.layers):
		done = from != s.rounding && s.excess(from) <= 0 // the chain ends at a node that had too few
	case from == s.rounding:
		done = s.roundAnotherDown(next)
	default:
		done = s.roundUp(from, next) || s.moveOne(from, next)
	}
	if !done {
		s.depth[from] = deadEnd
	}
	return done
}

func (s *search) roundUp(node, next int32) bool {
	if s.depth[s.rounding] != next || !s.roundsUp(node) || !s.pushFrom(s.rounding) {
		return false
	}
	s.target[node]++
	return true
}

func (s *search) roundAnotherDown(next int32) bool {
	for layer := &s.layers[next]; len(*layer) > 0; {
		i := s.rng.below(len(*layer))
		if node := (*layer)[i]; s.depth[node] == next && s.roundsDown(node) {
			s.target[node]--
			if s.pushFrom(node) {
				return true
			}
			s.target[node]++
		}
		layer.take(i)
	}
	return false
}

func (s *search) moveOne(from, next int32) bool {
	if s.receivers[next] == nil {
		s.receivers[next] = s.receiversAt(next)
	}
	for len(s.untried[from]) > 0 {
		p := s.untried[from].draw(s.rng)
		for to := s.receiver(p, from, next, s.receivers[next]); to != membership.Absent; to = s.receiver(p, from, next, s.receivers[next]) {
			s.move(p, from, to)
			if s.pushFrom(to) {
				return true
			}
			s.move(p, to, from)
		}
	}
	return false
}

// raisePrices adds 1 to the price of every node that the search has reached.
func (s *search) raisePrices() {
	for node, depth := range s.depth {
		if depth != unreached {
			s.prices[node]++
		}
	}
}

// canReachMore reports whether a search among the options alone would reach more nodes at
// other prices.
func (s *search) canReachMore() bool {
	roundingReached := s.depth[s.rounding] != unreached
	for node := range s.rounding {
		if s.depth[node] == unreached {
			if roundingReached && s.canRoundDown(node) {
				return true
			}
			continue
		}
		if !roundingReached && s.canRoundUp(node) {
			return true
		}
		for _, p := range s.untried[node] {
			if slices.ContainsFunc(s.options.Row(p), func(to int32) bool { return s.depth[to] == unreached }) {
				return true
			}
		}
	}
	return false
}
