package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// A manner narrows the handovers that a search will make.
type manner int

const (
	anyHandover   manner = 0
	sparingMoved  manner = 1 // no second new holder for a partition
	sparingOwners manner = 2 // no owner gives up its copy
)

// The depths of a node that no chain has reached, and of one that leads nowhere.
const unseen, spent = -1, -2

// A search finds the shortest chains of handovers from the nodes with too many cells to
// those with too few, as in Dinic's algorithm.
//
// One link of a chain may move no cell at all: a node keeps the spare cell by rounding
// its quota up, and another, which rounds down instead, passes one on. Such a link goes
// through a node of its own, numbered last, called rounding.
type search struct {
	*dealer
	manner   manner
	rounding int32
	reached  bool    // some node with too few
	depth    []int32 // links from a node with too many
	layers   []urn   // the nodes at each depth
	crowds   []crowd // likewise, made when needed
	left     []urn   // each node's partitions that are yet to be tried
}

// explore gives the nodes their depths, down to the first that is short.
func (d *dealer) explore(m manner) *search {
	s := &search{dealer: d, manner: m, rounding: int32(len(d.held)), left: d.partitionsByNode()}
	s.depth = slices.Repeat([]int32{unseen}, len(d.held)+1)
	var layer urn
	short := 0
	for node := range s.rounding {
		if d.excess(node) > 0 {
			s.depth[node], layer = 0, append(layer, node)
		} else if d.excess(node) < 0 {
			short++
		}
	}
	strangers := s.crowdAt(unseen)
	for len(layer) > 0 && !s.reached {
		s.layers = append(s.layers, layer)
		layer = s.expand(layer, strangers, short)
	}
	s.layers = append(s.layers, layer)
	s.crowds = make([]crowd, len(s.layers))
	return s
}

// expand returns the next layer. It stops early once that has every node that is short.
func (s *search) expand(layer urn, strangers crowd, short int) (next urn) {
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
				if s.depth[to] == unseen && s.roundsDown(to) {
					reach(to)
				}
			}
			continue
		}
		if s.depth[s.rounding] == unseen && s.roundsUp(from) {
			reach(s.rounding)
		}
		for _, p := range s.left[from] {
			for to := s.taker(p, from, unseen, strangers); to != membership.Absent; to = s.taker(p, from, unseen, strangers) {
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

// taker returns a node at the given depth to which from can hand a partition, or
// membership.Absent. The crowd holds the nodes at that depth.
func (s *search) taker(p, from, depth int32, others crowd) int32 {
	if s.manner&sparingOwners != 0 && s.now.Row(p)[0] == from {
		return membership.Absent
	}
	for _, to := range s.options.Row(p) {
		if to != membership.Absent && s.depth[to] == depth && s.canHand(p, from, to) {
			return to
		}
	}
	price := s.cost(p, from) - 1 // of a new holder at the same cost
	if price < 0 || int(price) >= len(others) || len(others[price]) == 0 {
		return membership.Absent
	}
	if s.manner&sparingMoved != 0 && s.wasHolder(p, from) && s.gains(p) > 0 {
		return membership.Absent
	}
	return s.newHolder(&others[price], p, from, depth)
}

// push sends spare cells along the chains until none is left open, and reports whether
// it sent any.
func (s *search) push() (pushed bool) {
	if !s.reached {
		return false
	}
	for spare := s.tokens(1); len(spare) > 0; {
		from := spare.draw(s.rng)
		if s.depth[from] == 0 && s.passOn(from) {
			pushed = true
		}
	}
	return pushed
}

// passOn gets rid of a node's spare cell, or changes nothing and marks the node spent.
func (s *search) passOn(from int32) bool {
	next := s.depth[from] + 1
	var done bool
	switch {
	case int(next) == len(s.layers):
		done = from != s.rounding && s.excess(from) <= 0 // it was short
	case from == s.rounding:
		done = s.roundAnotherDown(next)
	default:
		done = s.roundUp(from, next) || s.handOn(from, next)
	}
	if !done {
		s.depth[from] = spent
	}
	return done
}

func (s *search) roundUp(node, next int32) bool {
	if s.depth[s.rounding] != next || !s.roundsUp(node) || !s.passOn(s.rounding) {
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
			if s.passOn(node) {
				return true
			}
			s.target[node]++
		}
		layer.take(i)
	}
	return false
}

func (s *search) handOn(from, next int32) bool {
	if s.crowds[next] == nil {
		s.crowds[next] = s.crowdAt(next)
	}
	for len(s.left[from]) > 0 {
		p := s.left[from].draw(s.rng)
		for to := s.taker(p, from, next, s.crowds[next]); to != membership.Absent; to = s.taker(p, from, next, s.crowds[next]) {
			s.hand(p, from, to)
			if s.passOn(to) {
				return true
			}
			s.hand(p, to, from)
		}
	}
	return false
}

// raisePrices makes every node that the search has reached dearer by 1.
func (s *search) raisePrices() {
	for node, depth := range s.depth {
		if depth != unseen {
			s.prices[node]++
		}
	}
}

// hasWayOut reports whether, at some prices, a search among the options alone would
// reach further.
func (s *search) hasWayOut() bool {
	roundingSeen := s.depth[s.rounding] != unseen
	for node := range s.rounding {
		if s.depth[node] == unseen {
			if roundingSeen && s.canRoundDown(node) {
				return true
			}
			continue
		}
		if !roundingSeen && s.canRoundUp(node) {
			return true
		}
		for _, p := range s.left[node] {
			if slices.ContainsFunc(s.options.Row(p), func(to int32) bool { return s.depth[to] == unseen }) {
				return true
			}
		}
	}
	return false
}
