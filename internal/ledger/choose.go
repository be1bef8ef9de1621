package ledger

import (
	"math/bits"

	"github.com/locushash/locus/internal/lists"
)

// WithRoom returns the named node if it may take one more unit of work, or nil.
func (l *Ledger) WithRoom(name string) *Node {
	if n := l.nodes[name]; n != nil && l.HasRoom(n) {
		return n
	}
	return nil
}

// HasRoom reports whether n may take one more unit of work.
func (l *Ledger) HasRoom(n *Node) bool { return n.serving() && (n.load < l.minLoad || l.belowBound(n)) }

// AnyHasRoom reports whether some node may take one more unit of work.
func (l *Ledger) AnyHasRoom() bool { return l.weight > 0 }

// belowBound reports whether n.load+1 <= ceil(x), which is to say n.load < x,
// where x is the factor times n's share of the load with one more unit. The
// serving nodes' x add up to more than their load, so one of them is always below.
func (l *Ledger) belowBound(n *Node) bool {
	hi, lo := bits.Mul64(n.load, l.weight*million)
	limitHi, limitLo := bits.Mul64(l.load+1, n.weight*l.factor)
	return hi < limitHi || hi == limitHi && lo < limitLo
}

// Search returns the first of a key's nodes that has room, or nil. appendN appends
// the key's first n nodes. The nodes in except count as down. They are left out of the
// bound as well as the choice, so that one of the rest always has room.
func (l *Ledger) Search(appendN func(dst []string, n int) []string, except []string) *Node {
	l.SetExcepted(except, true)
	defer l.SetExcepted(except, false)
	if !l.AnyHasRoom() {
		return nil
	}
	var found *Node
	l.ranked = lists.Walk(l.ranked, appendN, func(name string) bool {
		found = l.WithRoom(name)
		return found == nil
	})
	return found
}

// SetExcepted makes the named nodes count as down for one choice, or undoes that.
func (l *Ledger) SetExcepted(names []string, excepted bool) {
	for _, name := range names {
		if n := l.nodes[name]; n != nil {
			l.discount(n)
			n.excepted = excepted
			l.count(n)
		}
	}
}
