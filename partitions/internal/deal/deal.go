package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// Rows holds a list of nodes for each partition. Nodes are indexes into a membership.
type Rows struct {
	Cells []int32
	Width int
}

// Row returns a partition's nodes.
func (r Rows) Row(partition int32) []int32 {
	start := int(partition) * r.Width
	return r.Cells[start : start+r.Width]
}

// Deal returns the holders of each partition, the owner first. before gives the old
// holders, with [membership.Absent] for those that have left. It may be of any width,
// including 0. oneNode says that the change concerns a single node, which turns on the
// search for a table without double moves.
func (c *Cluster) Deal(before Rows, oneNode bool) Rows {
	rng := seededBy(before)
	s := &solver{
		now:    Rows{make([]int32, c.Count*c.Width), c.Width},
		before: before, options: before, cluster: c, count: int32(c.Count), rng: rng, oneNode: oneNode,
		draft: c.newDraft(), keepsPositions: c.FixedPositions && before.Width > 0,
	}
	if s.keepsPositions && before.Width > c.Width {
		s.before, s.dropped = before.columns(c.Count, 0, c.Width), before.columns(c.Count, c.Width, before.Width)
	}
	s.keep()
	s.targets = newTargets(c.quotas, countByNode(s.now.Cells, len(c.Nodes)), c.Count*c.Width)
	s.owners = newTargets(c.ownerQuotas(), countByNode(c.keptOwners(before, s.now), len(c.Nodes)), c.Count)
	s.fill()
	s.rebalance() // it cannot fail: see [Cluster]
	if oneNode {
		s.avoidDoubleMoves()
	}
	if s.keepsPositions {
		s.keepPositions()
	} else {
		c.order(s.now, before, rng)
	}
	return s.now
}

// keptOwners returns the old owners that still hold their partitions.
func (c *Cluster) keptOwners(before, now Rows) []int32 {
	if before.Width == 0 {
		return nil
	}
	owners := make([]int32, 0, c.Count)
	for p := range int32(c.Count) {
		if owner := before.Row(p)[0]; owner == now.Row(p)[0] {
			owners = append(owners, owner)
		}
	}
	return owners
}

// countByNode returns how many of the cells each node has.
func countByNode(cells []int32, nodes int) []int32 {
	counts := make([]int32, nodes)
	for _, node := range cells {
		if node != membership.Absent {
			counts[node]++
		}
	}
	return counts
}

// avoidDoubleMoves looks for an equally cheap table with fewer double moves. A double move
// gives a partition two new holders at once, which leaves it few complete copies until the
// data has moved. A flow cannot express that as a cost, so this undoes the double moves
// and rebalances with other random choices, until that stops helping.
func (s *solver) avoidDoubleMoves() {
	fewest := s.doubleMoves()
	if fewest == 0 {
		return
	}
	best := slices.Clone(s.now.Cells)
	// Each try is one attempt at every double move, so the more of them there are, the fewer
	// failed tries it takes to conclude that they are unavoidable.
	const maxTries, maxFailures = 64, 16
	for try, improvedAt := 1, 0; fewest > 0 && try <= maxTries && (try-1-improvedAt)*fewest < maxFailures; try++ {
		if !s.undoDoubleMoves() {
			break
		}
		s.rebalance()
		if doubles := s.doubleMoves(); doubles < fewest {
			fewest, improvedAt = doubles, try
			copy(best, s.now.Cells)
		}
	}
	s.now.Cells, s.held, s.stale = best, countByNode(best, len(s.held)), true
}

func (s *solver) doubleMoves() (doubles int) {
	for p := range s.count {
		doubles += max(s.gains(p)-1, 0)
	}
	return doubles
}

// undoDoubleMoves gives one new copy of each such partition back to an old holder, where
// that costs nothing at the current prices. It reports whether it changed anything.
func (s *solver) undoDoubleMoves() (undone bool) {
	var returns [][2]int32
	for p := range s.count {
		if s.gains(p) < 2 {
			continue
		}
		returns = returns[:0]
		for _, from := range s.now.Row(p) {
			for _, to := range s.before.Row(p) {
				if to != membership.Absent && !s.wasHolder(p, from) && s.canMove(p, from, to) {
					returns = append(returns, [2]int32{from, to})
				}
			}
		}
		if len(returns) > 0 {
			pair := returns[s.rng.below(len(returns))]
			s.move(p, pair[0], pair[1])
			undone = true
		}
	}
	return undone
}
