package pool

import (
	"slices"
	"time"
)

// A FakeClock is a time that passes only in Advance. It is for one goroutine.
type FakeClock struct {
	now    time.Time
	timers []fakeTimer
}

type fakeTimer struct {
	due time.Time
	run func()
}

// UseFakeClock makes the pool's ejections follow a new FakeClock.
func (p *Pool[T]) UseFakeClock() *FakeClock {
	c := &FakeClock{now: time.Unix(0, 0)}
	p.ejector.clock = clock{
		now: func() time.Time { return c.now },
		afterFunc: func(d time.Duration, f func()) {
			c.timers = append(c.timers, fakeTimer{c.now.Add(d), f})
			slices.SortStableFunc(c.timers, func(a, b fakeTimer) int { return a.due.Compare(b.due) })
		},
	}
	return c
}

// Advance lets d pass, and runs each timer when it is due.
func (c *FakeClock) Advance(d time.Duration) {
	end := c.now.Add(d)
	for len(c.timers) > 0 && !c.timers[0].due.After(end) {
		timer := c.timers[0]
		c.now, c.timers = timer.due, c.timers[1:]
		timer.run()
	}
	c.now = end
}

// WhileLocked calls f with all the pool's mutexes held.
func (p *Pool[T]) WhileLocked(f func()) {
	p.syncing.Lock()
	defer p.syncing.Unlock()
	p.writer.Lock()
	defer p.writer.Unlock()
	p.mu.Lock()
	defer p.mu.Unlock()
	f()
}
