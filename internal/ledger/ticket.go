package ledger

import "slices"

// A Ticket stands for one unit of work. It may be copied, and is good for as long
// as its serial number matches its stub's.
type Ticket struct {
	stub   int
	serial uint64
}

// A stub is the ledger's half of a ticket. Stubs are used again and again.
type stub struct {
	node   *Node
	serial uint64
}

// Begin counts a unit of work on a node that has room.
func (l *Ledger) Begin(n *Node) Ticket {
	if len(l.spare) == 0 {
		l.addStub()
	}
	last := len(l.spare) - 1
	i := l.spare[last]
	l.spare = l.spare[:last]
	l.stubs[i].node = n
	n.load++
	l.load++
	return Ticket{i, l.stubs[i].serial}
}

func (l *Ledger) addStub() {
	l.stubs = append(l.stubs, stub{})
	// With room for every stub, End need not allocate.
	l.spare = slices.Grow(l.spare, len(l.stubs))
	l.spare = append(l.spare, len(l.stubs)-1)
}

// End ends the ticket's work. It reports false if that had ended already.
func (l *Ledger) End(t Ticket) bool {
	s := &l.stubs[t.stub]
	if s.serial != t.serial {
		return false
	}
	n := s.node
	s.node = nil
	s.serial++
	l.spare = append(l.spare, t.stub)

	n.load--
	if n.serving() {
		l.load--
	}
	if n.load == 0 && n.idle != nil {
		close(n.idle)
		n.idle = nil
	}
	l.tidy(n)
	return true
}
