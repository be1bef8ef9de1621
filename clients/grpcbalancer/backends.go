package grpcbalancer

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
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
	failed    bool     // it is marked down in the pool
}

// pick returns the backend's connection, or makes the call wait for the next picker.
func (b *backend) pick(info balancer.PickInfo) (balancer.PickResult, error) {
	ready := b.ready.Load()
	if ready == nil {
		return balancer.PickResult{}, balancer.ErrNoSubConnAvailable
	}
	return (*ready).Pick(info)
}

// A backendSet keeps a pool in step with the endpoints and their connections. It is not
// safe for concurrent use, but its pool is.
type backendSet struct {
	config  poolConfig
	pool    *pool.Pool[*backend]
	members []pool.Member[*backend]
}

func newBackendSet(c poolConfig) (*backendSet, error) {
	placement, err := algorithms[c.Algorithm].create()
	if err != nil {
		return nil, err
	}
	p, err := pool.New[*backend](placement, pool.Config{Factor: c.Factor, MinLoad: c.MinLoad})
	if err != nil {
		return nil, err
	}
	return &backendSet{config: c, pool: p}, nil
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
	s.members = s.pool.Members()
	for _, m := range s.members {
		m.Value.weight, m.Value.addresses = weights[m.Name], addresses[m.Name]
		slices.Sort(m.Value.addresses)
	}
	return nil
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
		return s.pool.Sync(nodes, func(node locus.Node) (*backend, error) { return &backend{name: node.Name}, nil })
	}
	err := syncScaled(math.MaxInt32)
	for limit := algorithms[s.config.Algorithm].scaledWeight; limit > 0 && errors.Is(err, locus.ErrLimit); limit /= 10 {
		err = syncScaled(limit)
	}
	return err
}

// scaleWeight returns w, rounded to a scale on which the greatest weight is at most limit.
func scaleWeight(w, greatest uint32, limit int) int {
	if uint64(greatest) <= uint64(limit) {
		return int(w)
	}
	return max(1, int((uint64(w)*uint64(limit)+uint64(greatest)/2)/uint64(greatest)))
}

// setStates gives each backend the state of its best connection, and marks the failed
// ones as down. A backend whose child does not exist yet counts as connecting.
func (s *backendSet) setStates(children []endpointsharding.ChildState) {
	states := make(map[string]*balancer.State, len(children))
	for i := range children {
		states[addressKey(children[i].Endpoint)] = &children[i].State
	}
	for _, m := range s.members {
		b := m.Value
		var ready *balancer.Picker
		failed := true
		for _, address := range b.addresses {
			state := states[address]
			failed = failed && state != nil && state.ConnectivityState == connectivity.TransientFailure
			if state != nil && state.ConnectivityState == connectivity.Ready {
				ready = &state.Picker
				break
			}
		}
		b.ready.Store(ready)
		if failed != b.failed {
			b.failed = failed
			s.pool.SetDown(b.name, failed)
		}
	}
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
