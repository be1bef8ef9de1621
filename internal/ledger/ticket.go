package ledger

import "slices"

// A Ticket identifies one unit of work. It may be copied, and is valid for as long
// as its generation matches its slot's.
type Ticket struct {
	slot       int
	generation uint64
}

// A slot records which node has a unit of work. Slots are reused, so that Begin
// seldom allocates.
type slot struct {
	node       *Node
	generation uint64
}

// Begin counts a unit of work on a node that has room.
func (l *Ledger) Begin(n *Node) Ticket {
	if len(l.free) == 0 {
		l.addSlot()
	}
	last := len(l.free) - 1
	i := l.free[last]
	l.free = l.free[:last]
	l.slots[i].node = n

	l.discount(n)
	n.load++ // which may bring n to its limit
	l.count(n)
	return Ticket{i, l.slots[i].generation}
}

func (l *Ledger) addSlot() {
	l.slots = append(l.slots, slot{})
	// With room for every slot, End need not allocate.
	l.free = slices.Grow(l.free, len(l.slots))
	l.free = append(l.free, len(l.slots)-1)
}

// End ends the ticket's work. It reports false if that had ended already.
func (l *Ledger) End(t Ticket) bool {
	s := &l.slots[t.slot]
	if s.generation != t.generation {
		return false
	}
	n := s.node
	s.node = nil
	s.generation++
	l.free = append(l.free, t.slot)

	l.discount(n)
	n.load--
	l.count(n)
	if n.load == 0 && n.idle != nil {
		close(n.idle)
		n.idle = nil
	}
	l.deleteIfUnused(n)
	return true
}
