package pool

import "fmt"

// A Change says that a member has gone out, or has returned.
type Change struct {
	Node   string
	Up     bool   // whether it now takes requests
	Reason string // in words for a log
	Err    error  // the failed request or check that took it out, if any
	_      struct{}
}

// OnChange has f called each time that a member goes out or returns, whether it is down,
// draining, unhealthy or ejected. f is not called when a member that is out already gets a
// second reason to be out. Nor is it called when a member leaves the pool, or joins it and is
// up. f replaces any earlier function, and nil turns the calls off.
//
// f is called for one change at a time, in order, on a goroutine of its own. No lock is held,
// and f may use the pool. Nothing waits for f: while it is slow, the changes queue in memory.
func (p *Pool[T]) OnChange(f func(Change)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.notifier.listener = f
}

// A notifier has the changes that are yet to be passed on. The pool's mu guards it.
type notifier struct {
	listener     func(Change)
	queue        []func() // each calls the listener of its time with one change
	isDelivering bool
}

// notify queues a change for the listener, which is not nil. The caller holds mu.
func (p *Pool[T]) notify(change Change) {
	n := &p.notifier
	listener := n.listener
	n.queue = append(n.queue, func() { listener(change) })
	if !n.isDelivering {
		n.isDelivering = true
		go p.deliver()
	}
}

// deliver runs until the queue is empty.
func (p *Pool[T]) deliver() {
	for {
		p.mu.Lock()
		queue := p.notifier.queue
		p.notifier.queue, p.notifier.isDelivering = nil, len(queue) > 0
		p.mu.Unlock()
		if len(queue) == 0 {
			return
		}
		for _, call := range queue {
			call()
		}
	}
}

// A state is "up", or the first of the reasons for which a member is out.
type state string

const (
	stateUp        state = "up"
	stateDown      state = "down"
	stateDraining  state = "draining"
	stateUnhealthy state = "unhealthy"
	stateEjected   state = "ejected"
)

// noteState records that a member has gone out or returned, if it has, and tells the listener.
// The caller holds mu, and has yet to publish the snapshot that h is in.
func (p *Pool[T]) noteState(h *health, now state) {
	was := h.state
	if (was == stateUp) == (now == stateUp) {
		return
	}
	if h.state = now; p.notifier.listener == nil {
		return
	}
	change := Change{Node: h.id.Name, Up: now == stateUp, Reason: string(now)}
	switch now {
	case stateUp:
		change.Reason = h.whyBack(was)
	case stateUnhealthy:
		change.Err = h.checkFailure
	case stateEjected:
		change.Reason, change.Err = fmt.Sprintf("ejected for %v, after %d failures in a row", h.lasted, h.ejectedAfter), h.lastFailure
	}
	p.notify(change)
}

// whyBack says why a member that was out is up.
func (h *health) whyBack(was state) string {
	switch {
	case h.failedChecks > 0:
		return "still unhealthy, but so is every member that could take its place"
	case h.hasEjection:
		return "its ejection is suspended, because at most half of the members may be ejected"
	}
	return "no longer " + string(was)
}
