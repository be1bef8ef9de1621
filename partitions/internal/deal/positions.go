package deal

// This file ends a change under Cluster.FixedPositions, in place of order.go.

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// A cell is one position of one partition.
type cell struct{ p, position int32 }

// keepPositions puts each holder that stays back in its position, and the new holders in
// the others. It then evens out the positions.
func (s *solver) keepPositions() {
	var moved []cell
	var newHolders []int32
	for p := range s.count {
		row, was := s.now.Row(p), s.before.Row(p)
		if slices.Equal(row, was) {
			continue
		}
		newHolders = newHolders[:0]
		var stays uint32 // a bit for each position
		for _, node := range row {
			if position := slices.Index(was, node); position >= 0 {
				stays |= 1 << position
			} else {
				newHolders = append(newHolders, node)
			}
		}
		next := 0
		for position := range row {
			if stays>>position&1 != 0 {
				row[position] = was[position]
				continue
			}
			row[position] = newHolders[next]
			next++
			moved = append(moved, cell{p, int32(position)})
		}
	}
	if len(moved) > 0 && s.now.Width > 1 {
		s.newSpreader().spread(moved)
	}
}

// A spreader evens out how often each node has each position. The flow has decided how many
// copies each node gains and loses, but many sets of moves do that at the same cost. So the
// spreader alters the moves at random, in two ways that keep the rules, the loads and the
// cost, and makes each alteration that does not increase the sum of the squared errors.
//
// A flow cannot do this, because it cannot meet both a node's total and its count in each
// position while it keeps the zone limits of each partition.
type spreader struct {
	*solver
	partitions []bag // those that each node held when the flow ended, or has taken back since

	// errors holds, by node and then by position, how many more cells the node has than its
	// share, in units of 1/oneCell.
	errors []int64
}

// oneCell is 1 in the units of [quota.remainder].
const oneCell = 1 << 16

func (s *solver) newSpreader() *spreader {
	sp := &spreader{s, s.partitionsByNode(), make([]int64, len(s.held)*s.now.Width)}
	// The shares are those that a new table has: see [Cluster.order].
	for node, q := range s.cluster.ownerQuotas() {
		owned, errors := int64(q.floor())*oneCell+q.remainder(), sp.errorsOf(int32(node))
		errors[0] = -owned
		for position := 1; position < len(errors); position++ {
			errors[position] = (owned - int64(s.held[node])*oneCell) / int64(len(errors)-1)
		}
	}
	for p := range s.count {
		for position, node := range s.now.Row(p) {
			sp.errorsOf(node)[position] += oneCell
		}
	}
	return sp
}

func (s *spreader) errorsOf(node int32) []int64 {
	return s.errors[int(node)*s.now.Width:][:s.now.Width]
}

// spread alters the moves that gave some cells their new holders. Each pass tries both
// alterations once on every move. The fewer the moves, the more passes it can afford.
func (s *spreader) spread(moved []cell) {
	const minPasses, maxPasses = 8, 64
	for range min(max(2*len(s.now.Cells)/len(moved), minPasses), maxPasses) {
		for i, c := range moved {
			s.exchangeHolders(c, moved[s.rng.below(len(moved))])
			moved[i] = s.moveAnother(c)
		}
	}
}

// exchangeHolders makes the new holders of two cells change places, if it can and should.
func (s *spreader) exchangeHolders(a, b cell) {
	first, second := s.holder(a), s.holder(b)
	if s.helps(a, b) && (a.p == b.p || s.canTake(a, second) && s.canTake(b, first)) {
		s.swap(a, b)
	}
}

// moveAnother gives a cell back to its old holder, which gives up a random one of its other
// cells instead, if it can and should. It returns the cell that then has the new holder.
func (s *spreader) moveAnother(c cell) cell {
	if int(c.position) >= s.before.Width {
		return c
	}
	from, to := s.before.Row(c.p)[c.position], s.holder(c)
	if from == membership.Absent || len(s.partitions[from]) == 0 {
		return c
	}
	p := &s.partitions[from][s.rng.below(len(s.partitions[from]))]
	other := cell{*p, int32(slices.Index(s.now.Row(*p), from))}
	if other.position < 0 || !s.helps(c, other) || s.gains(other.p) > 0 || !s.canTake(other, to) || !s.cluster.zonesAllow(s.now.Row(c.p), to, from) {
		return c
	}
	s.swap(c, other)
	*p = c.p
	return other
}

func (s *spreader) holder(c cell) int32 { return s.now.Row(c.p)[c.position] }

// canTake reports whether a node that has never held a cell's partition can take that cell.
func (s *spreader) canTake(c cell, node int32) bool {
	row := s.now.Row(c.p)
	return !slices.Contains(row, node) && !slices.Contains(s.options.Row(c.p), node) && s.cluster.zonesAllow(row, row[c.position], node)
}

// helps reports whether swapping the holders of two cells would change their positions
// without increasing the sum of the squared errors. A swap that leaves the sum as it is can
// open the way to a better one.
func (s *spreader) helps(a, b cell) bool {
	first, second := s.errorsOf(s.holder(a)), s.errorsOf(s.holder(b))
	return a.position != b.position && first[a.position]-first[b.position]+second[b.position]-second[a.position] >= 2*oneCell
}

func (s *spreader) swap(a, b cell) {
	first, second := s.holder(a), s.holder(b)
	s.give(a, second)
	s.give(b, first)
}

func (s *spreader) give(c cell, node int32) {
	s.errorsOf(s.holder(c))[c.position] -= oneCell
	s.errorsOf(node)[c.position] += oneCell
	s.now.Row(c.p)[c.position] = node
}
