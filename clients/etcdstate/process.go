package etcdstate

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/inflight"
	"github.com/locushash/locus/migrate"
)

// ErrNoLease reports that a [Process] cannot be sure of its lease, so that others may have
// gone on without it. It gets another by itself once it reaches etcd.
var ErrNoLease = errors.New("etcdstate: the process has no lease")

// A Process is one process's link to a [Coordinator]. It follows the driver's announcements.
// Once it has taken up an announcement, and every request under an earlier one has ended, it
// tells the driver. It is safe for concurrent use.
//
// A Process holds an etcd lease, and the driver waits for it only while that lease lasts. So
// the Process stops serving before its lease can have run out. This relies on two things. While
// the process is paused, its wall clock or its monotonic clock must keep running. And nobody
// may revoke the lease by hand.
//
// A request that was already on its way may still reach a node after that. The fence of a
// [migrate.Store] is there to refuse it.
type Process struct {
	coordinator Coordinator
	name        string
	session     atomic.Pointer[session]
	seen        position              // of the latest announcement that it has loaded
	restored    atomic.Pointer[error] // set while etcd is known to have gone back

	stop     context.CancelFunc
	stopped  chan struct{}
	closeErr error // set before stopped is closed
}

// savedProcess is the value of a process's key. Later releases may add fields.
type savedProcess struct {
	Name    string  `json:"name"`
	Reached *uint64 `json:"reached,omitempty"` // nil until it has loaded the state
}

// A session is the part of a process's life that one lease covers.
type session struct {
	lease    *lease
	requests inflight.Tracker
}

// Join registers a process, and returns once it can serve. The name is for the driver's
// reports, and need not be unique. ctx limits only the joining: the process lasts until
// [Process.Close].
func (c Coordinator) Join(ctx context.Context, name string) (p *Process, err error) {
	defer addName(c.Name, &err)
	if err := c.check(); err != nil {
		return nil, err
	}
	p = &Process{coordinator: c, name: name, stopped: make(chan struct{})}
	if err := p.open(ctx); err != nil {
		return nil, err
	}
	var life context.Context
	life, p.stop = context.WithCancel(c.Client.Ctx())
	go p.run(life)
	return p, nil
}

// Do calls request with the current routes, and returns its error. Make every read and write
// inside such a call, and act on the outcome only after Do has returned. A move waits for request
// before it takes its next step, so give request a timeout. Do allocates nothing.
//
// If the lease may have expired, before or after request, Do returns [ErrNoLease] instead. What
// was read may then be stale, and what was written must not be acknowledged. The same holds if
// Do returns [ErrRestored]. It does so once etcd is found to have gone back to an earlier
// announcement, and until [Coordinator.Recover] is called.
func (p *Process) Do(request func(migrate.Routes) error) error {
	if request == nil {
		return fmt.Errorf("%w: request is nil; pass a function that reads or writes", locus.ErrInvalidConfig)
	}
	s := p.session.Load()
	if err := p.checkServing(s); err != nil {
		return err
	}
	return s.requests.Do(func(routes migrate.Routes) error {
		err := request(routes)
		return cmp.Or(p.checkServing(s), err)
	})
}

// checkServing returns an error unless requests in the session can be trusted now.
func (p *Process) checkServing(s *session) error {
	if err := p.restored.Load(); err != nil {
		return *err
	}
	if s == nil || !s.lease.isHeld() {
		return ErrNoLease
	}
	return nil
}

// Close stops serving and gives up the lease, so that nobody waits for it to expire. Requests
// that are still running end with [ErrNoLease].
func (p *Process) Close() error {
	if p.stop == nil {
		return nil
	}
	p.stop()
	<-p.stopped
	return p.closeErr
}

// open starts a session. It registers before it loads the state, so the driver either waits
// for it, or had already made the announcement that it loads.
func (p *Process) open(ctx context.Context) error {
	l, err := newLease(ctx, p.coordinator)
	if err != nil {
		return err
	}
	s := &session{lease: l}
	if _, err = p.register(ctx, s, nil); err == nil {
		err = p.catchUp(ctx, s)
	}
	if err != nil {
		_ = l.release() // if that fails, the lease expires
		return err
	}
	p.session.Store(s)
	return nil
}

// register says which announcement the process has reached, or with nil, that it has reached none.
// Its condition keeps a delayed repeat from undoing a later call.
func (p *Process) register(ctx context.Context, s *session, reached *position) (stored bool, err error) {
	c := p.coordinator
	key := fmt.Sprintf("%s%s%x", c.Name, processesSuffix, s.lease.id)
	saved, condition := savedProcess{Name: p.name}, []clientv3.Cmp{lastWrittenAt(key, 0)}
	if reached != nil {
		saved.Reached, condition = &reached.sequence, c.isUnchanged(*reached)
	}
	value, err := json.Marshal(saved)
	if err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	return write(ctx, c.Client, condition, clientv3.OpPut(key, string(value), clientv3.WithLease(s.lease.id)))
}

// catchUp takes up the latest announcement, and says so once the earlier requests have ended.
func (p *Process) catchUp(ctx context.Context, s *session) error {
	for {
		routes, at, err := p.load(ctx)
		if err != nil {
			return err
		}
		s.requests.Replace(routes)
		p.restored.Store(nil)
		for s.requests.HasEarlier() {
			if err := sleep(ctx, time.Millisecond); err != nil {
				return err
			}
		}
		if stored, err := p.register(ctx, s, &at); stored || err != nil {
			return err
		}
	}
}

// load returns the latest routes. If etcd has gone back, it stops the process from serving.
func (p *Process) load(ctx context.Context) (migrate.Routes, position, error) {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	c := p.coordinator
	state, at, err := c.load(ctx)
	hasGoneBack := err == nil && at.sequence < p.seen.sequence
	if hasGoneBack {
		err = errRestored(at.sequence, p.seen.sequence)
	}
	if errors.Is(err, ErrRestored) {
		refusal := err
		addName(c.Name, &refusal)
		p.restored.Store(&refusal)
	}
	// A key that was deleted and created again may belong to a new store, which this process
	// must not stop.
	if hasGoneBack && at.created == p.seen.created {
		err = errors.Join(err, c.noteRestored(ctx, at, p.seen.sequence))
	}
	if err != nil {
		return migrate.Routes{}, at, err
	}
	routes, err := state.Routes()
	if err == nil {
		p.seen = at
	}
	return routes, at, err
}

// run keeps one session after another going, until ctx ends.
func (p *Process) run(ctx context.Context) {
	defer close(p.stopped)
	for {
		s := p.session.Load()
		p.serve(ctx, s)
		err := s.lease.release()
		if ctx.Err() != nil {
			p.closeErr = err
			return
		}
		p.report(ErrNoLease)
		for !p.reopen(ctx) {
			if sleep(ctx, checkInterval) != nil {
				return
			}
		}
	}
}

// serve renews the lease and follows the key, until the lease or ctx ends.
func (p *Process) serve(ctx context.Context, s *session) {
	ctx, cancel := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		s.lease.renew(ctx)
		cancel()
	})
	key := New(p.coordinator.Client, p.coordinator.Name, anyState{})
	_ = key.Follow(ctx, func(anyState) error { return p.catchUp(ctx, s) }, p.report) // it says that ctx has ended
	cancel()
	renewing.Wait()
}

func (p *Process) reopen(ctx context.Context) bool {
	attempt, cancel := context.WithTimeout(ctx, 3*checkTimeout)
	defer cancel()
	err := p.open(attempt)
	if ctx.Err() == nil {
		p.report(err)
	}
	return err == nil
}

func (p *Process) report(problem error) {
	if p.coordinator.Report != nil {
		p.coordinator.Report(problem)
	}
}

// anyState is a State that ignores what the key holds, to learn only that it has changed.
type anyState struct{}

func (anyState) MarshalJSON() ([]byte, error) { return nil, errors.ErrUnsupported }
func (anyState) UnmarshalJSON([]byte) error   { return nil }
func (anyState) Clone() anyState              { return anyState{} }
