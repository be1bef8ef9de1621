package pool

import "slices"

// SetDown marks a member as down, or clears the mark. Once it returns, no new call
// is given a member that is down, and neither its weight nor its work counts
// toward the bound. Only its keys move: they spread over the other members, and
// return when it does. No table is rebuilt.
//
// The mark belongs to the name, member or not. So a member can be marked before it
// joins, and one that gets a new value while down is still down. [Pool.Sync] clears
// the marks of the members that it removes. Any other mark, even on a name that has
// left, is kept until you clear it.
func (p *Pool[T]) SetDown(name string, down bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ledger.SetDown(name, down)
	p.publishMarks(name)
}

// SetDraining marks a member as draining, or clears that mark. It works like
// [Pool.SetDown], and is independent of it: a member is up only if it has neither
// mark, so a health check cannot cancel a drain. [Pool.WaitIdle] waits for the
// member's leases to be released.
func (p *Pool[T]) SetDraining(name string, draining bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ledger.SetDraining(name, draining)
	p.publishMarks(name)
}

// SetLimit sets a hard cap on a member's leases in flight, like HAProxy's maxconn.
// A limit of 0 or less removes the cap. [Pool.Acquire] skips a member that is at its
// limit, whatever the [Config] says, and leaves it out of the bound on the others.
// Leases already taken stay valid, and [Pool.Get] ignores limits.
//
// Like a mark, the limit belongs to the name: see [Pool.SetDown].
func (p *Pool[T]) SetLimit(name string, inFlight int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ledger.SetLimit(name, inFlight)
}

// Down returns the names that SetDown has marked, members or not, sorted.
func (p *Pool[T]) Down() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ledger.Down()
}

// publishMarks makes lookups see the name's marks. The caller holds mu.
func (p *Pool[T]) publishMarks(name string) {
	s := p.current.Load()
	if s == nil {
		return
	}
	i, down := s.index.find(name), !p.ledger.IsUp(name)
	if i == absent || s.down[i] == down {
		return
	}
	next := *s
	next.down = slices.Clone(s.down)
	next.down[i] = down
	next.countUp()
	p.current.Store(&next)
}
