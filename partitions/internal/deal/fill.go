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
		for _, node := range s.before.Row(p) {
			if node != membership.Absent && kept < len(row) && s.cluster.hasRoom(row[:kept], s.cluster.Zones.Of[node]) {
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
		if s.before.Width == 0 || s.before.Row(p)[0] == membership.Absent {
			s.chooseOwner(s.now.Row(p), &short)
			s.complete(s.now.Row(p), &short)
		}
	}
	for p := range s.count {
		s.complete(s.now.Row(p), &short)
	}
}

// chooseOwner puts a node that owns too few partitions first in a row, if it finds one.
func (s *solver) chooseOwner(row []int32, short *bag) {
	ownsTooFew := func(node int32) bool { return node != membership.Absent && s.owners.excess(node) < 0 }
	at := slices.IndexFunc(row, ownsTooFew)
	if at < 0 {
		at = slices.Index(row, membership.Absent)
		if at < 0 || !s.drawInto(row, at, short, ownsTooFew) {
			return
		}
	}
	row[0], row[at] = row[at], row[0]
	s.owners.held[row[0]]++
}

func (s *solver) complete(row []int32, short *bag) {
	anyNode := func(int32) bool { return true }
	for at, node := range row {
		if node == membership.Absent && !s.drawInto(row, at, short, anyNode) {
			row[at] = s.anyThatFits(row[:at])
			s.held[row[at]]++
		}
	}
}

// drawInto tries to give the first empty cell of a row to a random node from short.
func (s *solver) drawInto(row []int32, at int, short *bag, accept func(int32) bool) bool {
	for try := 0; try < maxDraws && len(*short) > 0; try++ {
		i := s.rng.below(len(*short))
		if node := (*short)[i]; accept(node) && s.cluster.fits(row[:at], node) {
			row[at] = short.take(i)
			s.held[node]++
			return true
		}
	}
	return false
}

// anyThatFits returns a node that a row can take. The zone rules ensure that there is one.
func (s *solver) anyThatFits(row []int32) int32 {
	zones := s.cluster.Zones.Members
	zone := s.rng.below(len(zones))
	for !s.cluster.hasRoom(row, int32(zone)) {
		zone = (zone + 1) % len(zones)
	}
	members := zones[zone]
	i := s.rng.below(len(members))
	for slices.Contains(row, members[i]) {
		i = (i + 1) % len(members)
	}
	return members[i]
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
