package grpcbalancer

import (
	"math/rand/v2"
	"slices"
	"strconv"

	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/connectivity"

	"github.com/locushash/locus/pool"
)

// A picker chooses the connection for each call.
//
// Successive pickers share the pool and its backends, so one can see changes made after
// it was created. If what it sees is inconsistent, it makes the call wait. That is safe
// because every change is followed by a new picker, with which gRPC tries again.
type picker struct {
	pool      *pool.Pool[*backend]
	keyHeader string
	bounded   bool

	ready      rotation
	connecting []string       // the backends that are neither ready nor failed, sorted
	children   balancer.State // the children's combined state
}

func newPicker(s *backendSet, keyHeader string, children balancer.State) *picker {
	p := &picker{pool: s.pool, keyHeader: keyHeader, bounded: s.config.bounded(), children: children}
	ready := make([]*backend, 0, len(s.members))
	for _, m := range s.members {
		if m.Value.ready.Load() != nil {
			ready = append(ready, m.Value)
		} else if !m.Value.failed {
			p.connecting = append(p.connecting, m.Name)
		}
	}
	p.ready.init(ready)
	return p
}

// Pick implements [balancer.Picker].
func (p *picker) Pick(info balancer.PickInfo) (balancer.PickResult, error) {
	key, keyed := callKey(info.Ctx, p.keyHeader)
	switch {
	case p.ready.empty():
		return p.noneReady(info)
	case !keyed && !p.bounded:
		return p.ready.next().pick(info)
	case !keyed:
		// The pool counts only the work that it places, so it is given a random key.
		return p.acquire(strconv.FormatUint(rand.Uint64(), 36), info)
	case !p.bounded:
		if b, ok := p.pool.Get(key); ok {
			return b.pick(info)
		}
	case !p.mustWait(key):
		return p.acquire(key, info)
	}
	return balancer.PickResult{}, balancer.ErrNoSubConnAvailable
}

// noneReady returns a connection error if every backend has failed, and otherwise makes
// the call wait.
func (p *picker) noneReady(info balancer.PickInfo) (balancer.PickResult, error) {
	if len(p.connecting) == 0 && p.children.ConnectivityState == connectivity.TransientFailure {
		return p.children.Picker.Pick(info)
	}
	return balancer.PickResult{}, balancer.ErrNoSubConnAvailable
}

// mustWait reports whether key's first choice that has not failed is still connecting.
func (p *picker) mustWait(key string) bool {
	if len(p.connecting) == 0 {
		return false
	}
	b, ok := p.pool.Get(key)
	if !ok {
		return true
	}
	_, connecting := slices.BinarySearch(p.connecting, b.name)
	return connecting
}

// acquire picks key's first ready backend that has room, and counts the call until it ends.
func (p *picker) acquire(key string, info balancer.PickInfo) (balancer.PickResult, error) {
	lease, ok := p.pool.AcquireExcept(key, p.connecting...)
	if !ok {
		return balancer.PickResult{}, balancer.ErrNoSubConnAvailable
	}
	result, err := lease.Value.pick(info)
	if err != nil {
		lease.Release()
		return result, err
	}
	childDone := result.Done
	result.Done = func(done balancer.DoneInfo) {
		lease.Release()
		if childDone != nil {
			childDone(done)
		}
	}
	return result, nil
}
