// Package ledger does the accounting behind bounded loads, for packages bounded and
// pool. It tracks each node's work in flight, marks and limit, and from those
// decides which nodes have room.
package ledger

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/locushash/locus"
)

// million is the unit of a factor. Integers keep 1.1 x 10 from rounding up to 12.
const million = 1_000_000

// A Ledger is not safe for concurrent use: its owner guards it with a mutex. The
// zero Ledger has no members, and needs Configure before it is given any.
type Ledger struct {
	factor  uint64 // in millionths
	minLoad uint64

	nodes  map[string]*Node // the members, and other names that have work or settings
	weight uint64           // of the nodes that are serving
	load   uint64           // on the nodes that are serving

	slots  []slot
	free   []int    // indexes of the slots not in use
	ranked []string // scratch space
}

// A Node is the record of one name.
type Node struct {
	Name   string
	Counts Counts // kept by the ledger's owner, and reset when the node leaves

	settings Settings
	weight   uint64 // 0 unless it is a member
	load     uint64
	excluded bool          // left out by the ledger's owner, whatever its marks
	excepted bool          // left out of the choice that is being made
	idle     chan struct{} // closed when load falls to 0; nil unless someone waits
}

// Counts are what has happened to a node.
type Counts struct {
	AsOwner, ByFailover, BySpill uint64 // the units of work that it was given, by the reason it was chosen
	Failures, Ejections          uint64
}

// Unmarked reports whether n is neither down nor draining.
func (n *Node) Unmarked() bool { return n.settings.Up() }

// AtLimit reports whether n has as much work as its limit allows.
func (n *Node) AtLimit() bool { return n.settings.Limit > 0 && n.load >= uint64(n.settings.Limit) }

// serving reports whether n may be given work, and so counts toward the bound.
// A node at its limit is left out of the bound like one that is down. Otherwise
// its unusable share could leave all the other nodes with no room.
func (n *Node) serving() bool {
	return n.weight > 0 && n.settings.Up() && !n.excluded && !n.excepted && !n.AtLimit()
}

// Configure sets the bound, or returns an error that wraps
// [locus.ErrInvalidConfig].
func (l *Ledger) Configure(factor float64, minLoad int) error {
	chosen := cmp.Or(factor, 1.25)
	if math.IsNaN(chosen) || chosen < 1 || chosen > million {
		return fmt.Errorf("%w: Factor %v; use 1 to %d, or 0 for the default", locus.ErrInvalidConfig, factor, million)
	}
	if minLoad < 0 {
		return fmt.Errorf("%w: MinLoad %d; use 1 or more, or 0 for no minimum", locus.ErrInvalidConfig, minLoad)
	}
	l.factor = uint64(math.Round(chosen * million))
	l.minLoad = uint64(minLoad)
	return nil
}

// SetMembers replaces the membership. Work and settings stay with their names.
func (l *Ledger) SetMembers(members []locus.Node) {
	for _, n := range l.nodes {
		n.weight = 0
	}
	for _, member := range members {
		l.record(member.Name).weight = uint64(max(member.Weight, 1))
	}
	l.weight, l.load = 0, 0
	for _, n := range l.nodes {
		if n.weight == 0 {
			n.Counts = Counts{}
		}
		l.count(n)
		l.deleteIfUnused(n)
	}
}

// Member returns a member's record, which stays the same until the member leaves.
func (l *Ledger) Member(name string) *Node { return l.nodes[name] }

// SetExcluded leaves a member out as if it were down, or lets it back in.
func (l *Ledger) SetExcluded(n *Node, excluded bool) {
	if n.excluded != excluded {
		l.discount(n)
		n.excluded = excluded
		l.count(n)
	}
}

// Status returns a name's settings, work in flight and counts.
func (l *Ledger) Status(name string) (settings Settings, load int, counts Counts) {
	n := l.nodes[name]
	if n == nil {
		return Settings{}, 0, Counts{}
	}
	return n.settings, int(n.load), n.Counts
}

// Loads returns the work in flight on each node that has any.
func (l *Ledger) Loads() map[string]int {
	loads := map[string]int{}
	for name, n := range l.nodes {
		if n.load > 0 {
			loads[name] = int(n.load)
		}
	}
	return loads
}

// WaitIdle returns once the named node has no work, or with ctx's error. Unlike the
// other methods it is called without guard, the owner's mutex, being held.
func (l *Ledger) WaitIdle(ctx context.Context, guard *sync.Mutex, name string) error {
	guard.Lock()
	n := l.nodes[name]
	if n == nil || n.load == 0 {
		guard.Unlock()
		return nil
	}
	if n.idle == nil {
		n.idle = make(chan struct{})
	}
	idle := n.idle
	guard.Unlock()

	select {
	case <-idle:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// record returns the name's record, which it creates if there is none.
func (l *Ledger) record(name string) *Node {
	if l.nodes == nil {
		l.nodes = map[string]*Node{}
	}
	if l.nodes[name] == nil {
		l.nodes[name] = &Node{Name: name}
	}
	return l.nodes[name]
}

// deleteIfUnused deletes the record of a non-member with no work and no settings.
func (l *Ledger) deleteIfUnused(n *Node) {
	if n.weight == 0 && n.load == 0 && n.settings == (Settings{}) {
		delete(l.nodes, n.Name)
	}
}

// count adds n to the totals, if it is serving.
func (l *Ledger) count(n *Node) {
	if n.serving() {
		l.weight += n.weight
		l.load += n.load
	}
}

// discount undoes count, so that n can be changed and counted again.
func (l *Ledger) discount(n *Node) {
	if n.serving() {
		l.weight -= n.weight
		l.load -= n.load
	}
}
