package pool

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ledger"
)

// A Member is a node and the value that its keys map to. As everywhere, a Weight
// of 0 means 1: to drain a member, see [Pool.SetDown].
type Member[T any] struct {
	locus.Node
	Value T
}

// Config sets the bound on load that [Pool.Acquire] keeps to. Zero fields mean the
// defaults.
type Config struct {
	// Factor is how far above its share of the work in flight a member may go:
	// from 1 to 1,000,000, to six decimal places, and 1.25 by default. A higher
	// one keeps more keys on their owners.
	Factor float64

	// MinLoad keeps light traffic sticky: a member with less in flight than this
	// always has room, whatever its weight. Set it to what your smallest member
	// handles at once with ease. By default there is no minimum.
	MinLoad int
}

// A Pool maps keys to its members' values. It is safe for concurrent use. Make one
// with New: the zero Pool is empty, and refuses changes.
type Pool[T any] struct {
	current atomic.Pointer[snapshot[T]]

	// writer makes changes take turns. It is apart from mu so that leases and
	// marks do not wait for a table to be built.
	writer sync.Mutex

	mu      sync.Mutex // guards what follows, and every store to current
	ledger  ledger.Ledger
	tenures tenures[T]
	onLeave func(T) // set with writer held too, so either lock allows a read
}

// A snapshot is all that a lookup reads. Nothing in it changes once it is current,
// not even the balancer.
type snapshot[T any] struct {
	balancer balancer
	index    index // each member's place in the slices below
	nodes    []locus.Node
	values   []T
	tenures  []*tenure[T]
	down     []bool
	up       int // how many members are not down
}

// New returns an empty Pool that places keys as b would. b is any of locus's
// balancers, with no members yet; to start from one that has some, see
// [Pool.Adopt].
//
// The pool works on a copy. b stays the caller's, and neither sees the other's
// changes. An error wraps [locus.ErrInvalidConfig].
func New[T any](b locus.Balancer, c Config) (*Pool[T], error) {
	own, err := copyOf(b)
	if err != nil {
		return nil, err
	}
	if nodes := own.Nodes(); len(nodes) > 0 {
		return nil, fmt.Errorf("%w: the balancer has members, such as %.80q, and they have no values; pass an empty one, then give this one to Adopt",
			locus.ErrInvalidConfig, nodes[0].Name)
	}
	p := &Pool[T]{tenures: tenures[T]{}}
	if err := p.ledger.Configure(c.Factor, c.MinLoad); err != nil {
		return nil, err
	}
	p.current.Store(&snapshot[T]{balancer: own, index: newIndex(nil)})
	return p, nil
}

// Members returns the members, down or not, in the order of the balancer's Nodes.
func (p *Pool[T]) Members() []Member[T] {
	s := p.current.Load()
	if s == nil {
		return nil
	}
	members := make([]Member[T], len(s.nodes))
	for i, node := range s.nodes {
		members[i] = Member[T]{node, s.values[i]}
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

// SetDown marks a member as down, or clears the mark. Once it returns, no new call
// is given a member that is down, and neither its weight nor its work counts
// toward the bound. Only its keys move: they spread over the other members, and
// return when it does. No table is rebuilt.
//
// The mark belongs to the name, member or not, and is kept until it is cleared. So
// a member can be marked before it joins, and one that leaves or gets a new value
// while down is still down. Clear the mark of a member that has gone for good.
//
// To drain a member, mark it down and call [Pool.WaitIdle].
func (p *Pool[T]) SetDown(name string, down bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ledger.SetDown(name, down)

	s := p.current.Load()
	if s == nil {
		return
	}
	i := s.index.find(name)
	if i == absent || s.down[i] == down {
		return
	}
	next := *s
	next.down = slices.Clone(s.down)
	next.down[i] = down
	if down {
		next.up--
	} else {
		next.up++
	}
	p.current.Store(&next)
}

// Down returns the names that are marked down, members or not, sorted.
func (p *Pool[T]) Down() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ledger.Down()
}
