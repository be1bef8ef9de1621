package grpcbalancer

import (
	"cmp"
	"context"
	"slices"

	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/connectivity"

	"github.com/locushash/locus"
	"github.com/locushash/locus/pool"
)

// A picker chooses the connection for each call.
//
// Successive pickers share the pool and its backends, so one can see changes made after
// it was created. If what it sees is inconsistent, it makes the call wait. That is safe
// because every change is followed by a new picker, with which gRPC tries again.
type picker struct {
	pool      *pool.Pool[*backend]
	placement locus.Balancer // the pool's, which knows nothing of marks
	keyHeader string
	bounded   bool
	failures  *failedAttempts // nil unless ejection is on

	ignoresDeadlines bool

	ready      rotation
	notReady   map[string]backendState
	connecting []string       // the backends that calls wait for
	children   balancer.State // the children's combined state
}

func newPicker(s *backendSet, keyHeader string, children balancer.State) *picker {
	p := &picker{
		pool: s.pool, placement: s.pool.Balancer(), keyHeader: keyHeader, bounded: s.config.bounded(), failures: s.failures,
		ignoresDeadlines: s.config.ejection.ignoresDeadlines,
		notReady:         map[string]backendState{}, children: children,
	}
	ready := make([]*backend, 0, len(s.members))
	for _, m := range s.members {
		if m.Value.state == stateReady {
			ready = append(ready, m.Value)
			continue
		}
		p.notReady[m.Name] = m.Value.state
		if m.Value.state == stateConnecting {
			p.connecting = append(p.connecting, m.Name)
		}
	}
	p.ready.init(ready)
	return p
}

// Pick implements [balancer.Picker].
func (p *picker) Pick(info balancer.PickInfo) (balancer.PickResult, error) {
	if p.ready.empty() {
		return p.noneReady(info)
	}
	key, keyed := callKey(info.Ctx, p.keyHeader)
	tried := p.tried(info.Ctx)
	b, lease := p.choose(key, keyed, tried)
	if b == nil && tried != nil { // every backend has failed this call, so start again
		b, lease = p.choose(key, keyed, nil)
	}
	if b == nil {
		return balancer.PickResult{}, balancer.ErrNoSubConnAvailable
	}
	connection := b.connection()
	if connection == nil {
		lease.Release()
		return balancer.PickResult{}, balancer.ErrNoSubConnAvailable
	}
	result, err := connection.Pick(info)
	if err != nil {
		lease.Release()
	} else if p.bounded || p.failures != nil {
		result.Done = p.whenDone(info.Ctx, b, connection, lease, result.Done)
	}
	return result, err
}

// tried returns the backends that have failed the call. If there are any, this is a retry,
// which shows that an attempt whose status was hidden did fail.
func (p *picker) tried(ctx context.Context) []string {
	if p.failures == nil {
		return nil
	}
	call := p.failures.of(ctx)
	if call == nil {
		return nil
	}
	if call.unreported {
		call.unreported = false
		p.reportFailure(ctx, call.backends[len(call.backends)-1], errHiddenStatus)
	}
	return call.backends
}

// noneReady returns a connection error if every backend has failed, and otherwise makes
// the call wait.
func (p *picker) noneReady(info balancer.PickInfo) (balancer.PickResult, error) {
	if len(p.connecting) == 0 && p.children.ConnectivityState == connectivity.TransientFailure {
		return p.children.Picker.Pick(info)
	}
	return balancer.PickResult{}, balancer.ErrNoSubConnAvailable
}

// choose returns the backend for a call, or nil if there is none yet. Under bounded loads,
// the lease counts the call.
func (p *picker) choose(key string, keyed bool, tried []string) (b *backend, lease pool.Lease[*backend]) {
	switch {
	case !p.bounded && keyed:
		return p.firstUntried(key, tried), lease
	case !p.bounded:
		return p.anyUntried(tried), lease
	case !keyed:
		lease, _ = p.pool.AcquireAny(tried...)
	case !p.mustWait(key):
		lease, _ = p.pool.AcquireExcept(key, tried...)
	}
	return lease.Value, lease
}

// firstUntried returns key's first choice that is up and has not been tried, or nil. It may
// still be connecting.
func (p *picker) firstUntried(key string, tried []string) *backend {
	if tried == nil {
		b, _ := p.pool.Get(key)
		return b
	}
	for _, b := range p.pool.GetN(key, len(tried)+1) {
		if !slices.Contains(tried, b.name) {
			return b
		}
	}
	return nil
}

// anyUntried returns a ready backend, by weight. Unless there is no other, it is neither
// ejected nor tried. Only the pool knows which are ejected.
func (p *picker) anyUntried(tried []string) *backend {
	if p.failures != nil {
		if lease, ok := p.pool.AcquireAny(slices.Concat(tried, p.connecting)...); ok {
			lease.Release()
			return lease.Value
		}
	}
	return p.ready.next()
}

// mustWait reports whether key's first choice that is not down is still connecting. Under
// bounded loads the pool cannot tell, because it skips those that are.
func (p *picker) mustWait(key string) bool {
	if len(p.connecting) == 0 {
		return false
	}
	name, _ := locus.LocateWhere(p.placement, key, func(name string) bool { return p.notReady[name] != stateDown })
	return p.notReady[name] == stateConnecting
}

// whenDone returns the function that gRPC calls when an attempt on b's connection ends.
func (p *picker) whenDone(ctx context.Context, b *backend, connection balancer.Picker, lease pool.Lease[*backend], childDone func(balancer.DoneInfo)) func(balancer.DoneInfo) {
	return func(done balancer.DoneInfo) {
		if p.failures != nil {
			p.report(ctx, b, connection, done)
		}
		lease.Release()
		if childDone != nil {
			childDone(done)
		}
	}
}

// report tells the pool how an attempt ended, and remembers a failure for the call's retries.
func (p *picker) report(ctx context.Context, b *backend, connection balancer.Picker, done balancer.DoneInfo) {
	o := outcomeOf(ctx, done, p.ignoresDeadlines)
	switch current := b.connection(); {
	case current == connection:
	case current == nil && o == failure:
		// The connection has gone, which takes the backend out already. A retry need not wait for it.
		p.failures.add(ctx, b.name, o)
		return
	default:
		return // the backend at this address may be a replacement, of which this says nothing
	}
	switch o {
	case success:
		p.pool.Report(b.name, true)
	case failure:
		p.reportFailure(ctx, b.name, cmp.Or(done.Err, context.DeadlineExceeded))
		p.failures.add(ctx, b.name, o)
	case maybeFailure:
		p.failures.add(ctx, b.name, o)
	}
}

func (p *picker) reportFailure(ctx context.Context, backend string, cause error) {
	key, keyed := callKey(ctx, p.keyHeader)
	if keyed {
		key = "=" + key // the empty string is a key here, and to the pool it is none
	}
	p.pool.ReportKey(backend, key, cause)
}
