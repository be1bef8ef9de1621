package pool

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ledger"
)

// A Member is a node and the value that its keys map to. As elsewhere in locus, a Weight of 0
// means 1. To stop sending work to a member, use [Pool.SetDraining].
type Member[T any] struct {
	locus.Node
	Value T
}

// Config sets the bound on load: how much work in flight a member may have before
// [Pool.Acquire] sends its keys to other members. A member has room if it can take one more
// unit of work within the bound. Zero fields mean the defaults.
type Config struct {
	// Factor is the most work in flight that a member may have, as a multiple of its share by
	// weight. It is from 1 to 1,000,000, to six decimal places, and 1.25 by default. A higher
	// factor keeps more keys on their owners.
	Factor float64

	// MinLoad keeps keys on their owners under light traffic. A member with less work in flight
	// than this always has room, whatever its weight. Set it to the number of requests that
	// your smallest member easily handles at once. By default there is no minimum, so a few
	// requests at once are enough to send many keys away from their owners.
	MinLoad int
}

// A Pool maps keys to its members' values. It is safe for concurrent use. Make one
// with New: the zero Pool is empty, and refuses changes.
type Pool[T any] struct {
	current atomic.Pointer[snapshot[T]]

	// The three mutexes are always taken in the order in which they are declared.

	// syncing serialises calls of Sync. It is the only one held while open runs.
	syncing sync.Mutex

	// writer serialises changes of membership. It is separate from mu so that
	// leases and marks do not wait for a table to be built.
	writer  sync.Mutex
	changes uint64 // how many have been published; guarded by writer

	mu       sync.Mutex // guards what follows, and every store to current
	ledger   ledger.Ledger
	refs     refTable[T]
	ejector  ejector
	notifier notifier
	onLeave  func(T) // set with writer held too, so either lock allows a read

	// savedSettings are what the running Sync restores if it fails, by name.
	savedSettings map[string]*ledger.Settings
}

// New returns an empty Pool that places keys as b would. b is any of locus's balancers, and
// must have no nodes yet. To start from a balancer that has nodes, see [Pool.Adopt].
//
// The pool works on a copy of b, so neither sees the other's changes. An error wraps
// [locus.ErrInvalidConfig].
func New[T any](b locus.Balancer, c Config) (*Pool[T], error) {
	own, err := copyOf(b)
	if err != nil {
		return nil, err
	}
	if nodes := own.Nodes(); len(nodes) > 0 {
		return nil, fmt.Errorf("%w: the balancer has members, such as %.80q, and they have no values; pass an empty one, then give this one to Adopt",
			locus.ErrInvalidConfig, nodes[0].Name)
	}
	p := &Pool[T]{refs: refTable[T]{}, ejector: ejector{clock: systemClock}}
	if err := p.ledger.Configure(c.Factor, c.MinLoad); err != nil {
		return nil, err
	}
	p.current.Store(newSnapshot[T](own))
	return p, nil
}

// Members returns the members, marked or not, in the order of the balancer's Nodes.
func (p *Pool[T]) Members() []Member[T] {
	s := p.current.Load()
	if s == nil {
		return nil
	}
	members := make([]Member[T], len(s.nodes))
	for i, node := range s.balancer.Nodes() {
		members[i] = Member[T]{node, s.valueOf(node.Name)}
	}
	return members
}

// Balancer returns a copy of the pool's balancer as it stands, to save or to plan
// a change with. Its type is that of the one given to New or Adopt, and it knows
// nothing of marks. The zero Pool returns nil.
func (p *Pool[T]) Balancer() locus.Balancer {
	s := p.current.Load()
	if s == nil {
		return nil
	}
	return clone(s.balancer)
}
