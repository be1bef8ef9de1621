package etcdstate

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
)

// ErrNoLease reports that a [Process] cannot be sure of its lease, so that others may have
// gone on without it. It gets another by itself once it reaches etcd.
var ErrNoLease = errors.New("etcdstate: the process has no lease")

// A Process is one process's part in the coordination. It follows the announcements, and tells
// the driver when it has reached each with no earlier request still running. It is safe for
// concurrent use.
//
// The driver waits for it for as long as its lease lasts, and it stops serving before that
// can have run out. That assumes that its clocks do not both stand still while it is paused,
// and that nobody revokes the lease by hand. A request that was already on its way may still
// reach a node, which is what the fence of a [migrate.Store] is for.
type Process struct {
	coordinator Coordinator
	name        string
	session     atomic.Pointer[session]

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
	lease   *lease
	current atomic.Pointer[epoch]
	earlier []*epoch // those that may still have requests
}

// An epoch is the part of a session that one announcement covers.
type epoch struct {
	routes   migrate.Routes
	requests atomic.Int64 // that are running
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
// inside such a call, and act on the outcome only after Do has returned. The next announcement
// but one waits for request, so give it a timeout. Do allocates nothing.
//
// If the lease is in doubt, before or after request, Do returns [ErrNoLease] instead. What was
// read may then be stale, and what was written must not be acknowledged.
func (p *Process) Do(request func(migrate.Routes) error) error {
	if request == nil {
		return fmt.Errorf("%w: request is nil; pass a function that reads or writes", locus.ErrInvalidConfig)
	}
	s := p.session.Load()
	if s == nil || !s.lease.isHeld() {
		return ErrNoLease
	}
	e := s.enter()
	defer e.requests.Add(-1)
	err := request(e.routes)
	if !s.lease.isHeld() {
		return ErrNoLease
	}
	return err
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

// enter counts a request in the current epoch.
func (s *session) enter() *epoch {
	for {
		e := s.current.Load()
		e.requests.Add(1)
		if s.current.Load() == e { // so whoever replaces e will see the count
			return e
		}
		e.requests.Add(-1)
	}
}

// open starts a session. It registers before it loads the state, so the driver either waits
// for it, or had already made the announcement that it loads.
func (p *Process) open(ctx context.Context) error {
	l, err := newLease(ctx, p.coordinator)
	if err != nil {
		return err
	}
	s := &session{lease: l}
	if err = p.register(ctx, s, nil); err == nil {
		err = p.catchUp(ctx, s)
	}
	if err != nil {
		_ = l.release() // if that fails, the lease expires
		return err
	}
	p.session.Store(s)
	return nil
}

func (p *Process) register(ctx context.Context, s *session, reached *uint64) error {
	value, err := json.Marshal(savedProcess{p.name, reached})
	if err != nil {
		return err
	}
	c := p.coordinator
	key := fmt.Sprintf("%s%s%x", c.Name, processesSuffix, s.lease.id)
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	_, err = write(ctx, c.Client, nil, clientv3.OpPut(key, string(value), clientv3.WithLease(s.lease.id)))
	return err
}

// catchUp takes up the latest announcement, and says so once the earlier requests have ended.
func (p *Process) catchUp(ctx context.Context, s *session) error {
	loading, cancel := context.WithTimeout(ctx, checkTimeout)
	state, err := p.coordinator.Load(loading)
	cancel()
	if err != nil {
		return err
	}
	routes, err := state.Routes()
	if err != nil {
		return err
	}
	if old := s.current.Swap(&epoch{routes: routes}); old != nil {
		s.earlier = append(s.earlier, old)
	}
	for _, e := range s.earlier {
		for e.requests.Load() > 0 {
			if err := sleep(ctx, time.Millisecond); err != nil {
				return err
			}
		}
	}
	s.earlier = nil
	return p.register(ctx, s, &state.Sequence)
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
