package pool

import (
	"context"
	"slices"

	"github.com/locushash/locus/internal/ledger"
)

// A Lease is one unit of work in flight on a member, such as a request. Get one from
// [Pool.Acquire], and release it when the work is done. The zero Lease is already released.
type Lease[T any] struct {
	Node  string // the member's name
	Value T

	// Owner is the name of the key's owner. It differs from Node if the owner was not up, was
	// skipped by the caller, or could take no more work. [Stat] counts those cases.
	Owner string

	pool   *Pool[T]
	ref    *ref[T]
	ticket ledger.Ticket
}

// Acquire chooses a member for key, and counts a unit of work on it until the lease is
// released. It takes the first member in key's order of preference that is up, is below its
// limit, and has room under the [Config]'s bound. That may not be the owner, so use Acquire
// where any member can serve any key. It reports false only if the key has no owner, or no
// member is up and below its limit. It never waits for room.
//
// It takes a mutex, and allocates only when the work in flight reaches a new high. The owner is
// looked up before the mutex is taken, but the search for another member is made while holding
// it. So throughput is lowest when most keys go to another member and lookups are slow, as with
// rendezvous over thousands of nodes.
func (p *Pool[T]) Acquire(key string) (lease Lease[T], ok bool) { return p.AcquireExcept(key) }

// AcquireExcept is Acquire with the named members counted as down for this call
// alone. To retry a request on the key's next member, name those that have failed.
func (p *Pool[T]) AcquireExcept(key string, names ...string) (lease Lease[T], ok bool) {
	return p.acquire(key, names, true)
}

// AcquireNoSpill is AcquireExcept for a key that must go to its member however busy that
// is, as between the peers of a cache. It takes the first member in key's order of
// preference that is up and not named, and reports false if that one is at its limit.
func (p *Pool[T]) AcquireNoSpill(key string, except ...string) (lease Lease[T], ok bool) {
	return p.acquire(key, except, false)
}

func (p *Pool[T]) acquire(key string, except []string, spill bool) (lease Lease[T], ok bool) {
	// The owner is looked up before the lock is taken, to hold it briefly.
	seen := p.current.Load()
	if seen == nil {
		return lease, false
	}
	owner := seen.owner(key)
	if owner == absent {
		return lease, false
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.current.Load()
	if s != seen {
		if owner = s.owner(key); owner == absent {
			return lease, false
		}
	}
	chosen := owner
	switch {
	case len(except) == 0 && p.ledger.HasRoom(s.health[owner].record):
	case spill:
		chosen = p.firstWithRoom(s, key, except)
	default:
		chosen = s.firstUp(key, owner, except)
	}
	if chosen == absent {
		return lease, false
	}
	switch counts := &s.health[chosen].record.Counts; {
	case chosen == owner:
		counts.AsOwner++
	case s.down[owner] || slices.Contains(except, s.nodes[owner].Name):
		counts.ByFailover++
	default:
		counts.BySpill++
	}
	return p.begin(s, chosen, owner), true
}

// AcquireAny is AcquireExcept for work that has no key. It chooses at random, by weight,
// among the members that have room, and counts the one that it chooses as the owner. A
// random key would be less even, because it follows the balancer's shares.
func (p *Pool[T]) AcquireAny(except ...string) (lease Lease[T], ok bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := p.current.Load()
	chosen := p.anyWithRoom(s, except)
	if chosen == absent {
		return lease, false
	}
	s.health[chosen].record.Counts.AsOwner++
	return p.begin(s, chosen, chosen), true
}

// begin counts a unit of work on the chosen member. The caller holds mu.
func (p *Pool[T]) begin(s *snapshot[T], chosen, owner int) Lease[T] {
	s.refs[chosen].count++
	ticket := p.ledger.Begin(s.health[chosen].record)
	return Lease[T]{s.nodes[chosen].Name, s.values[chosen], s.nodes[owner].Name, p, s.refs[chosen], ticket}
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
		left = p.refs.release(l.ref)
	}
	onLeave := p.onLeave
	p.mu.Unlock()

	if left && onLeave != nil {
		onLeave(l.ref.value)
	}
}

// WaitIdle returns nil once the named member has no lease in flight, or ctx's error if
// that ends first. Call [Pool.SetDraining] beforehand, or the member may go on
// getting work. A value that came from Get is not counted, and a name with no
// leases, even a misspelt one, is idle at once.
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
