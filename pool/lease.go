package pool

import (
	"context"

	"github.com/locushash/locus/internal/ledger"
)

// A Lease is one unit of work on a member. The zero Lease is already released.
type Lease[T any] struct {
	Node  string // the member's name
	Value T

	pool   *Pool[T]
	tenure *tenure[T]
	ticket ledger.Ticket
}

// Acquire chooses a member for key and counts a unit of work on it until the lease
// is released. It takes the first member in key's order of preference that is up
// and has room under the [Config]'s bound, so use it where any member can serve
// any key. It reports false if the key has no owner, or every member is down.
//
// It takes a mutex, and allocates only when the work in flight reaches a new high.
func (p *Pool[T]) Acquire(key string) (lease Lease[T], ok bool) { return p.AcquireExcept(key) }

// AcquireExcept is Acquire with the named members counted as down for this call
// alone. To retry a request on the key's next member, name those that have failed.
func (p *Pool[T]) AcquireExcept(key string, names ...string) (lease Lease[T], ok bool) {
	// The usual answer is looked up before the lock is taken, to hold it briefly.
	seen := p.current.Load()
	if seen == nil {
		return lease, false
	}
	owner, ok := seen.balancer.Locate(key)
	if !ok {
		return lease, false
	}
	i := seen.index.find(owner)

	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.current.Load()
	var n *ledger.Node
	if s == seen && len(names) == 0 {
		n = p.ledger.WithRoom(owner)
	}
	if n == nil {
		n = p.ledger.Search(s.balancer, key, names)
		if n == nil {
			return lease, false
		}
		i = s.index.find(n.Name)
	}
	s.tenures[i].holders++
	return Lease[T]{n.Name, s.values[i], p, s.tenures[i], p.ledger.Begin(n)}, true
}

// Release ends the work. Releasing again, through any copy, does nothing.
func (l Lease[T]) Release() {
	p := l.pool
	if p == nil {
		return
	}
	p.mu.Lock()
	left := false
	if p.ledger.End(l.ticket) {
		left = p.tenures.letGo(l.tenure)
	}
	onLeave := p.onLeave
	p.mu.Unlock()

	if left && onLeave != nil {
		onLeave(l.tenure.value)
	}
}

// WaitIdle returns nil once the named member has no lease in flight, or ctx's error if
// that ends first. Mark the member down beforehand, or it may go on getting work.
// A value that came from Get is not counted.
func (p *Pool[T]) WaitIdle(ctx context.Context, name string) error {
	return p.ledger.WaitIdle(ctx, &p.mu, name)
}

// Loads returns the leases in flight on each member that has any, including
// members that have left or are down.
func (p *Pool[T]) Loads() map[string]int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ledger.Loads()
}
