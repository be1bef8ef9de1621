package grpcbalancer

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/balancer/endpointsharding"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/experimental/balancer/weight"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/ringhash"

	"github.com/locushash/locus"
	"github.com/locushash/locus/pool"
)

// A backend is one member of the pool.
type backend struct {
	name string
	// ready is the picker of the backend's connection, or nil unless that is ready.
	ready atomic.Pointer[balancer.Picker]

	// Pickers do not read these.
	weight    uint32
	addresses []string // the addressKey of each of its endpoints, sorted
	state     backendState
	overdueAt time.Time // when calls stop waiting for it to connect; zero if they do not
}

type backendState int

const (
	stateReady      backendState = iota
	stateConnecting              // its keys wait for it
	stateDown                    // its keys go to their next choices
)

// maxConnectingWait is how long keys wait for a backend to connect, with ejection on.
const maxConnectingWait = time.Second

// connection returns the picker of the backend's connection, or nil unless that is ready. Each
// new connection has a new picker.
func (b *backend) connection() balancer.Picker {
	if ready := b.ready.Load(); ready != nil {
		return *ready
	}
	return nil
}

// A backendSet keeps a pool in step with the endpoints and their connections. It is not
// safe for concurrent use, but its pool is.
type backendSet struct {
	config   poolConfig
	pool     *pool.Pool[*backend]
	members  []pool.Member[*backend]
	failures *failedAttempts // nil unless ejection is on
}

func newBackendSet(c poolConfig) (*backendSet, error) {
	placement, err := newPlacement(c.Algorithm)
	if err != nil {
		return nil, err
	}
	bound := pool.Config{Factor: c.Factor, MinLoad: c.MinLoad}
	if !c.bounded() {
		bound.MinLoad = math.MaxInt
	}
	s := &backendSet{config: c}
	if s.pool, err = pool.New[*backend](placement, bound); err != nil {
		return nil, err
	}
	s.pool.OnChange(logChange)
	if c.ejects {
		s.failures = new(failedAttempts)
		err = s.pool.SetEjection(c.ejection.Ejection)
	}
	return s, err
}

// logChange says in gRPC's log that a backend has gone out or returned. The policy marks a backend
// down when it has no connection that is ready.
func logChange(c pool.Change) {
	switch {
	case c.Up:
		logger.Warningf("backend %q is back: %s", c.Node, c.Reason)
	case c.Err != nil:
		logger.Warningf("backend %q is out: %s: %v", c.Node, c.Reason, c.Err)
	default:
		logger.Warningf("backend %q is out: %s, because it is not connected or has failed its health check", c.Node, c.Reason)
	}
}

// setEndpoints makes the endpoints the whole membership, or fails and changes nothing.
// Calls to a new backend wait until setStates reports on it.
func (s *backendSet) setEndpoints(endpoints []resolver.Endpoint) error {
	weights := make(map[string]uint32, len(endpoints))
	addresses := make(map[string][]string, len(endpoints))
	for _, e := range endpoints {
		name := backendName(e)
		weights[name] = max(weights[name], weight.FromEndpoint(e).Weight, 1)
		addresses[name] = append(addresses[name], addressKey(e))
	}
	if err := s.sync(weights); err != nil {
		return err
	}
	if s.failures != nil {
		if err := s.renewMoved(addresses); err != nil {
			return err
		}
	}
	s.members = s.pool.Members()
	for _, m := range s.members {
		m.Value.weight, m.Value.addresses = weights[m.Name], addresses[m.Name]
		slices.Sort(m.Value.addresses)
	}
	return nil
}

// renewMoved gives a new value to each member that has none of its old addresses, so that
// the pool forgets the failures of the old server.
func (s *backendSet) renewMoved(addresses map[string][]string) error {
	var moved []pool.Member[*backend]
	for _, m := range s.pool.Members() {
		old := m.Value
		isKept := func(address string) bool { return slices.Contains(addresses[m.Name], address) }
		if len(old.addresses) > 0 && !slices.ContainsFunc(old.addresses, isKept) {
			m.Value = &backend{name: m.Name, state: old.state}
			moved = append(moved, m)
		}
	}
	if len(moved) == 0 {
		return nil
	}
	return s.pool.Put(moved...)
}

// sync gives the pool its members. gRPC's weights have 32 bits, which is more than a
// balancer takes, so weights that are refused are scaled down until they fit.
func (s *backendSet) sync(weights map[string]uint32) error {
	var greatest uint32
	for _, w := range weights {
		greatest = max(greatest, w)
	}
	syncScaled := func(limit int) error {
		nodes := make([]locus.Node, 0, len(weights))
		for name, w := range weights {
			nodes = append(nodes, locus.Node{Name: name, Weight: scaleWeight(w, greatest, limit)})
		}
		return s.pool.Sync(nodes, func(node locus.Node) (*backend, error) {
			b := &backend{name: node.Name, state: stateConnecting}
			s.mark(b)
			return b, nil
		})
	}
	configured := cmp.Or(s.config.MaxWeight, math.MaxInt32)
	err := syncScaled(configured)
	for limit := min(configured, scaledLimit(s.config.Algorithm)); limit > 0 && errors.Is(err, locus.ErrLimit); limit /= 10 {
		err = syncScaled(limit)
	}
	return err
}

// setStates gives each backend the state of its best connection. One whose child does not
// exist yet counts as connecting. It returns when the next will have been connecting for too
// long, or the zero time if none will.
func (s *backendSet) setStates(children []endpointsharding.ChildState, now time.Time) (nextOverdue time.Time) {
	states := make(map[string]*balancer.State, len(children))
	for i := range children {
		states[addressKey(children[i].Endpoint)] = &children[i].State
	}
	for _, m := range s.members {
		b := m.Value
		state, ready := bestConnection(b.addresses, states)
		b.ready.Store(ready)
		if state != stateConnecting || s.failures == nil {
			b.overdueAt = time.Time{}
		} else if b.overdueAt.IsZero() {
			b.overdueAt = now.Add(maxConnectingWait)
		}
		switch {
		case b.overdueAt.IsZero():
		case !now.Before(b.overdueAt):
			state = stateDown
		case nextOverdue.IsZero() || b.overdueAt.Before(nextOverdue):
			nextOverdue = b.overdueAt
		}
		if state != b.state {
			b.state = state
			s.mark(b)
		}
	}
	return nextOverdue
}

// bestConnection returns the best state among these children's, with its picker if it is ready.
func bestConnection(addresses []string, states map[string]*balancer.State) (backendState, *balancer.Picker) {
	best := stateDown
	for _, address := range addresses {
		switch state := states[address]; {
		case state != nil && state.ConnectivityState == connectivity.Ready:
			return stateReady, &state.Picker
		case state == nil || state.ConnectivityState != connectivity.TransientFailure:
			best = stateConnecting
		}
	}
	return best, nil
}

// mark tells the pool of b's state. Under bounded loads, a backend that is connecting must
// take no spills and have no share of the bound, so it is skipped too.
func (s *backendSet) mark(b *backend) {
	s.pool.SetDown(b.name, b.state == stateDown || b.state == stateConnecting && s.config.bounded())
}

// backendName returns the name by which an endpoint is placed, which is the one that
// ring_hash uses. A name that a balancer would refuse is quoted.
func backendName(e resolver.Endpoint) string {
	name := cmp.Or(ringhash.HashKey(e), e.Addresses[0].Addr)
	if name == "" || !utf8.ValidString(name) {
		return strconv.Quote(name)
	}
	return name
}

// addressKey identifies an endpoint's child. Package endpointsharding makes one child
// for each distinct set of addresses, whatever the endpoints' names.
func addressKey(e resolver.Endpoint) string {
	if len(e.Addresses) == 1 {
		return e.Addresses[0].Addr
	}
	addresses := make([]string, len(e.Addresses))
	for i, a := range e.Addresses {
		addresses[i] = a.Addr
	}
	slices.Sort(addresses)
	return strings.Join(addresses, "\n")
}
