package deal

import "slices"

// A solver moves cells between nodes until each node is at its target, with as few new
// holders as possible. This is a minimum-cost flow, solved with node potentials, here
// called prices.
//
// A cell costs its holder's price, plus 1 if the holder is new to the partition. Every row
// is always the cheapest that the rules allow at the current prices, because the solver
// makes only moves that leave a row's cost unchanged. When no chain of such moves leads
// from a node with too many cells to one with too few, it raises the price of every node
// that the chains do reach, which allows new moves. Once all nodes are at their targets,
// the prices add the same amount to the cost of any other table with those counts, so none
// has fewer new holders. Whether a quota is rounded up or down is decided in the same way:
// see [search].
type solver struct {
	targets
	now     Rows
	before  Rows // the old holders, to whom a cell costs nothing
	options Rows // nodes that may take a cell of each partition; they include before
	count   int32
	rng     *random

	// These are set only when placing copies, where any node that the zones allow may take a
	// cell too. When ordering holders, only the options may.
	cluster *Cluster
	owners  targets // owned partitions, as far as they are decided
	oneNode bool    // the change concerns a single node
	draft   draft   // the row that is being filled

	// keepsPositions says that the holders will not be ordered afterwards, so ownership
	// plays no part. dropped then holds the old holders of positions that no longer exist.
	keepsPositions bool
	dropped        Rows

	prices  []int32 // by node, and last the price of rounding
	byNode  []bag   // each node's partitions; out of date once stale is set
	stale   bool
	backing []int32 // the memory of byNode
}

// rebalance brings every node to its target. If that is impossible, it gets as close as it
// can and returns false.
func (s *solver) rebalance() bool {
	if s.prices == nil {
		s.prices = make([]int32, len(s.held)+1)
	}
	for !s.balanced() {
		found := s.explore(anyMove)
		switch {
		case found.reached && s.cluster == nil:
			found.push()
		case found.reached:
			s.pushLeastDisruptive()
		case s.cluster == nil && !found.canReachMore():
			return false
		default:
			found.raisePrices()
			if s.cluster != nil && !s.keepsPositions {
				s.moveWithOwnership()
			}
		}
	}
	return true
}

// pushLeastDisruptive makes all the chains of moves that the current prices allow, trying
// the most restricted kinds first.
func (s *solver) pushLeastDisruptive() {
	// Only a change to one node avoids double moves in preference to moving owners' copies.
	// In a larger change, that would soon leave only the owners' copies to move.
	second := noOwnerMove
	if s.oneNode {
		second = noDoubleMove
	}
	restrictions := []restriction{noOwnerMove | noDoubleMove, second, anyMove}
	if s.keepsPositions {
		restrictions = []restriction{noDoubleMove, anyMove}
	}
	for _, r := range restrictions {
		for pushed := true; pushed && !s.balanced(); {
			pushed = s.explore(r).push()
		}
	}
}

func (s *solver) wasHolder(p, node int32) bool { return slices.Contains(s.before.Row(p), node) }

func (s *solver) wasDropped(p, node int32) bool { return slices.Contains(s.dropped.Row(p), node) }

// shiftCost is the cost of giving a dropped holder another position in the same partition.
// It is far above the cost of the chains that occur, so that is a last resort.
const shiftCost = 16

func (s *solver) cost(p, node int32) int32 {
	switch {
	case s.wasHolder(p, node):
		return s.prices[node]
	case s.wasDropped(p, node):
		return s.prices[node] + shiftCost
	}
	return s.prices[node] + 1
}

// gains counts a partition's new holders.
func (s *solver) gains(p int32) (n int) {
	before := s.before.Row(p)
	for i, node := range s.now.Row(p) {
		stayed := i < len(before) && before[i] == node // as most have, which saves a search
		if !stayed && !s.wasHolder(p, node) {
			n++
		}
	}
	return n
}

// canMove reports whether a move keeps the rules and leaves the cost unchanged.
func (s *solver) canMove(p, from, to int32) bool {
	row := s.now.Row(p)
	if slices.Contains(row, to) || s.cost(p, to) != s.cost(p, from) {
		return false
	}
	return s.cluster == nil || s.cluster.zonesAllow(row, from, to)
}

func (s *solver) move(p, from, to int32) {
	row := s.now.Row(p)
	row[slices.Index(row, from)] = to
	s.held[from]--
	s.held[to]++
	s.stale = true
}

// partitionsByNode returns the partitions that each node holds.
func (s *solver) partitionsByNode() []bag {
	if s.byNode == nil {
		s.byNode, s.backing, s.stale = make([]bag, len(s.held)), make([]int32, len(s.now.Cells)), true
	}
	if s.stale {
		backing := s.backing
		for node, held := range s.held {
			s.byNode[node], backing = backing[:0:held], backing[held:]
		}
		for p := range s.count {
			for _, node := range s.now.Row(p) {
				s.byNode[node] = append(s.byNode[node], p)
			}
		}
		s.stale = false
	}
	return slices.Clone(s.byNode)
}
