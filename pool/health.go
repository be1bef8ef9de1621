package pool

import (
	"slices"

	"github.com/locushash/locus/internal/healthmarks"
	"github.com/locushash/locus/internal/ledger"
)

// A health is what a pool has learnt about one member from health checks and reports.
// It lasts until the member leaves or gets a new value. The pool's mu guards the fields
// that change and are not atomic.
type health struct {
	id     healthmarks.ID
	record *ledger.Node // the member's marks and load

	state        state // up, or the reason for which it went out
	failedChecks int   // how many health checkers have marked it
	checkFailure error // the failed check that last marked it
	ejectionState
}

// healthFor returns the health of next's member i, which is the one that it has in old
// if it is still the same backend. The caller holds mu.
func (p *Pool[T]) healthFor(old, next *snapshot[T], i int) *health {
	name := next.nodes[i].Name
	was := stateUp
	if before := old.index.find(name); before != absent {
		was = old.health[before].state
		if old.refs[before] == next.refs[i] || !isComparable(next.values[i]) {
			return old.health[before]
		}
	}
	return &health{id: healthmarks.ID{Name: name, Serial: p.changes}, record: p.ledger.Member(name), state: was}
}

// healthOf returns the health that has this ID, or nil if the ID is out of date.
func (s *snapshot[T]) healthOf(id healthmarks.ID) *health {
	if i := s.index.find(id.Name); i != absent && s.health[i].id == id {
		return s.health[i]
	}
	return nil
}

// decideWhoIsUp fills in which of next's members are up, and tells the ledger. The user's
// marks always apply. Health checks apply unless they would leave no member, and ejections
// apply to at most half of what is left, oldest first. The caller holds mu.
func (p *Pool[T]) decideWhoIsUp(next *snapshot[T]) {
	anyHealthy := slices.ContainsFunc(next.health, func(h *health) bool { return h.record.Unmarked() && h.failedChecks == 0 })
	next.down = make([]bool, len(next.nodes))
	otherwiseUp := 0
	for _, h := range next.health {
		h.otherwiseUp = h.record.Unmarked() && (h.failedChecks == 0 || !anyHealthy)
		if h.otherwiseUp {
			otherwiseUp++
		}
	}
	p.ejector.apply(otherwiseUp / 2)
	for i, h := range next.health {
		next.down[i] = !h.otherwiseUp || h.ejected
		p.ledger.SetExcluded(h.record, next.down[i])
		p.noteState(h, p.stateOf(h))
	}
	next.countUp()
}

// stateOf names what decideWhoIsUp has decided for a member.
func (p *Pool[T]) stateOf(h *health) state {
	switch {
	case h.otherwiseUp && h.ejected:
		return stateEjected
	case h.otherwiseUp:
		return stateUp
	case h.record.Unmarked():
		return stateUnhealthy
	}
	if settings, _, _ := p.ledger.Status(h.id.Name); settings.Down {
		return stateDown
	}
	return stateDraining
}

// publishMarks makes lookups see a change of marks, health or ejections. The caller holds mu.
func (p *Pool[T]) publishMarks() {
	next := *p.current.Load()
	p.decideWhoIsUp(&next)
	p.current.Store(&next)
}

func init() {
	healthmarks.Of = func(pool any) healthmarks.Marks {
		return pool.(interface{ healthMarks() healthmarks.Marks }).healthMarks()
	}
}

// checkerMarks is a pool as health checks see it.
type checkerMarks[T any] struct{ pool *Pool[T] }

func (p *Pool[T]) healthMarks() healthmarks.Marks { return checkerMarks[T]{p} }

func (m checkerMarks[T]) IDs() map[string]healthmarks.ID {
	s := m.pool.current.Load()
	if s == nil {
		return nil
	}
	ids := make(map[string]healthmarks.ID, len(s.health))
	for _, h := range s.health {
		ids[h.id.Name] = h.id
	}
	return ids
}

func (m checkerMarks[T]) SetDown(down map[healthmarks.ID]bool) {
	m.set(down, func(h *health, down bool) {
		m.pool.changeSettings(h.id.Name, func(s *ledger.Settings) { s.Down = down })
	})
}

func (m checkerMarks[T]) SetUnhealthy(unhealthy map[healthmarks.ID]bool) {
	m.set(unhealthy, func(h *health, unhealthy bool) {
		if unhealthy {
			h.failedChecks++
		} else {
			h.failedChecks--
		}
	})
}

func (m checkerMarks[T]) SetCause(id healthmarks.ID, failure error) {
	m.pool.mu.Lock()
	defer m.pool.mu.Unlock()
	if h := m.pool.current.Load().healthOf(id); h != nil {
		h.checkFailure = failure
	}
}

// set calls mark for each ID that is current, and publishes the result.
func (m checkerMarks[T]) set(marks map[healthmarks.ID]bool, mark func(*health, bool)) {
	if len(marks) == 0 {
		return
	}
	p := m.pool
	p.mu.Lock()
	defer p.mu.Unlock()
	for id, marked := range marks {
		if h := p.current.Load().healthOf(id); h != nil {
			mark(h, marked)
		}
	}
	p.publishMarks()
}
