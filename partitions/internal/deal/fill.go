package deal

// This file builds the starting table, and makes the moves that keep changes of owner few.
// Any full table that keeps as many old copies as possible is a correct start. A good one
// leaves less to rebalance.

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// maxDraws is how many random nodes are tried for a cell before giving up.
const maxDraws = 12

// keep starts each row with the old holders that its width and the zones still allow, in
// their order, and leaves the rest of it empty.
func (s *solver) keep() {
	for p := range s.count {
		row, kept := s.now.Row(p), 0
		s.draft.clear()
		for _, node := range s.before.Row(p) {
			if node != membership.Absent && s.draft.fits(node) {
				s.draft.add(node)
				row[kept] = node
				kept++
			}
		}
		for i := kept; i < len(row); i++ {
			row[i] = membership.Absent
		}
	}
}

// fill gives the empty cells to nodes, if possible to those below their targets.
// Partitions that have lost their owner go first, so that each gets a holder that owns too
// few.
func (s *solver) fill() {
	short := s.imbalance(-1)
	for p := range s.count {
		if !s.keepsPositions && (s.before.Width == 0 || s.before.Row(p)[0] == membership.Absent) {
			s.chooseOwner(s.now.Row(p), &short)
			s.complete(p, &short)
		}
	}
	for p := range s.count {
		s.complete(p, &short)
	}
}

// chooseOwner puts a node that owns too few partitions first in a row, if it finds one.
func (s *solver) chooseOwner(row []int32, short *bag) {
	ownsTooFew := func(node int32) bool { return node != membership.Absent && s.owners.excess(node) < 0 }
	at := slices.IndexFunc(row, ownsTooFew)
	if at < 0 {
		if at = slices.Index(row, membership.Absent); at < 0 {
			return
		}
		s.draft.set(row[:at])
		if row[at] = s.draw(short, ownsTooFew); row[at] == membership.Absent {
			return
		}
		s.held[row[at]]++
	}
	row[0], row[at] = row[at], row[0]
	s.owners.held[row[0]]++
}

// complete fills the empty cells of a partition, which are its last.
func (s *solver) complete(p int32, short *bag) {
	row := s.now.Row(p)
	if row[len(row)-1] != membership.Absent {
		return
	}
	isNew := func(node int32) bool { return !s.wasDropped(p, node) }
	at := slices.Index(row, membership.Absent)
	for s.draft.set(row[:at]); at < len(row); at++ {
		node := s.draw(short, isNew)
		if node == membership.Absent {
			node = s.anyThatFits(isNew)
		}
		row[at] = node
		s.held[node]++
		s.draft.add(node)
	}
}

// draw takes from short a random node that the draft can take. It returns
// membership.Absent if it does not soon find one.
func (s *solver) draw(short *bag, accept func(int32) bool) int32 {
	for try := 0; try < maxDraws && len(*short) > 0; try++ {
		i := s.rng.below(len(*short))
		if node := (*short)[i]; accept(node) && s.draft.fits(node) {
			return short.take(i)
		}
	}
	return membership.Absent
}

// anyThatFits returns a node that the draft can take, and if possible one that is
// preferred. The zone rules ensure that there is one.
func (s *solver) anyThatFits(preferred func(int32) bool) int32 {
	found := s.cluster.root()
	for !s.cluster.isNode(found) {
		children := s.cluster.domains[found].children
		i := s.rng.below(len(children))
		for !s.draft.hasRoom(children[i]) {
			i = (i + 1) % len(children)
		}
		found = children[i]
	}
	nodes := int32(len(s.held))
	for k := range nodes {
		if node := (found + k) % nodes; preferred(node) && s.draft.fits(node) {
			return node
		}
	}
	return found
}

// moveWithOwnership makes moves that balance copies and ownership together: a node with
// too few of both gets partitions whose owners own too many. Without it, ownership would
// have to pass through nodes that the change did not concern.
func (s *solver) moveWithOwnership() {
	// The owners' own copies go first, because that is the only way for an owner to pass
	// ownership to a node in its zone.
	s.moveWithOwnershipFrom(1)
	s.moveWithOwnershipFrom(s.now.Width)
}

// moveWithOwnershipFrom takes copies only from the first ranks holders of a row.
func (s *solver) moveWithOwnershipFrom(ranks int) {
	needsBoth := func(node int32) bool { return s.excess(node) < 0 && s.owners.excess(node) < 0 }
	needy := slices.DeleteFunc(s.owners.imbalance(-1), func(node int32) bool { return !needsBoth(node) })
	if len(needy) == 0 {
		return
	}
	var owned bag
	for p := range s.count {
		if s.owners.excess(s.now.Row(p)[0]) > 0 {
			owned = append(owned, p)
		}
	}
	for len(owned) > 0 && len(needy) > 0 {
		p, i := owned.draw(s.rng), s.rng.below(len(needy))
		row, to := s.now.Row(p), needy[i]
		if !needsBoth(to) {
			needy.take(i)
			continue
		}
		owner := row[0]
		if s.owners.excess(owner) <= 0 || s.gains(p) > 0 {
			continue
		}
		at := slices.IndexFunc(row[:ranks], func(from int32) bool { return s.excess(from) > 0 && s.canMove(p, from, to) })
		if at >= 0 {
			s.move(p, row[at], needy.take(i))
			row[0], row[at] = row[at], row[0]
			s.owners.held[owner]--
			s.owners.held[to]++
		}
	}
}
