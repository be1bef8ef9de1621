package pool

import "github.com/locushash/locus/internal/ledger"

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
	p.updateSettings(name, func(s *ledger.Settings) { s.Down = down })
}

// SetDraining marks a member as draining, or clears that mark. It works like
// [Pool.SetDown], and is independent of it: a member is up only if it has neither
// mark, so a health check cannot cancel a drain. [Pool.WaitIdle] waits for the
// member's leases to be released.
func (p *Pool[T]) SetDraining(name string, draining bool) {
	p.updateSettings(name, func(s *ledger.Settings) { s.Draining = draining })
}

// SetLimit sets a hard cap on a member's leases in flight. A limit of 0 or less removes
// the cap. [Pool.Acquire] skips a member that is at its limit, whatever the [Config] says,
// and leaves it out of the bound on the others. When all are at their limits it refuses,
// where HAProxy's maxconn would queue.
//
// Leases already taken stay valid, and [Pool.Get] ignores limits.
//
// Like a mark, the limit belongs to the name: see [Pool.SetDown].
func (p *Pool[T]) SetLimit(name string, inFlight int) {
	p.updateSettings(name, func(s *ledger.Settings) { s.Limit = max(inFlight, 0) })
}

// Down returns the names that SetDown has marked, members or not, sorted.
func (p *Pool[T]) Down() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ledger.Down()
}

// updateSettings changes a name's marks or limit, and makes lookups see the change.
func (p *Pool[T]) updateSettings(name string, change func(*ledger.Settings)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	wasUp := p.ledger.IsUp(name)
	p.changeSettings(name, change)
	if s := p.current.Load(); s != nil && s.index.find(name) != absent && p.ledger.IsUp(name) != wasUp {
		p.publishMarks()
	}
}
