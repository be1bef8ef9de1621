package ranking

import "github.com/locushash/locus/internal/membership"

// A Search is the scratch space for [Table.FirstOf].
type Search struct {
	Nodes []int32 // the nodes that are sought: at least two

	// Draws is for an algorithm to fill and pass to Scan.
	Draws [MaxRepeats]int32

	marks   []uint8 // by node
	repeats int
}

// The marks of a node during a scan. Scan multiplies by the first two.
const (
	unseen = 0
	seen   = 1
	sought = 2
)

// StartScan prepares for calls of Scan. Draws of the index len(b.Nodes) count as
// repeats, so a table can use it for a cell that has no owner.
func (s *Search) StartScan(b *membership.Base) {
	s.marks = append(s.marks[:0], make([]uint8, len(b.Nodes)+1)...)
	s.marks[len(b.Nodes)] = seen
	for _, node := range s.Nodes {
		s.marks[node] = sought
	}
	s.repeats = 0
}

// IsSought reports whether node is in s.Nodes. It needs StartScan.
func (s *Search) IsSought(node int32) bool { return s.marks[node] == sought }

// Scan goes through the next draws of an algorithm that draws at random. It is done at
// the first node that is sought, or when Rank would give up and call [Picks.Finish] with
// hash h. Then it returns FirstOf's answer.
func (s *Search) Scan(draws []int32, b *membership.Base, h uint64) (node int32, done bool) {
	marks, repeats := s.marks, s.repeats
	for _, node := range draws {
		mark := marks[node]
		if mark == sought {
			return node, true
		}
		marks[node] = seen
		repeats = (repeats + 1) * int(mark) // branchless, because repeats are unpredictable
		if repeats == MaxRepeats {
			return s.Finish(b, h), true
		}
	}
	s.repeats = repeats
	return membership.Absent, false
}

// Finish returns the node that [Picks.Finish] would rank first among those sought.
func (s *Search) Finish(b *membership.Base, h uint64) int32 {
	return BestBidder(b, s.Nodes, finishScores(b, h))
}
