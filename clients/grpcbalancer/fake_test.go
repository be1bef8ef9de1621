package grpcbalancer

// A channel with no network, for large clusters and for timing a policy alone.

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/experimental/stats"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/serviceconfig"

	"github.com/locushash/locus/internal/testkit"
)

type fakeChannel struct {
	balancer.ClientConn
	tb       testing.TB
	policy   balancer.Balancer
	config   serviceconfig.LoadBalancingConfig
	connects atomic.Bool // whether a connection attempt succeeds, or never ends

	mu       sync.Mutex
	picker   balancer.Picker
	events   []func() // state changes that have not been delivered
	subConns map[*fakeSubConn]bool
}

type fakeSubConn struct {
	balancer.SubConn
	channel  *fakeChannel
	address  string
	listener func(balancer.SubConnState)
}

// fakeEndpoints returns endpoints whose addresses are only ever hashed.
func fakeEndpoints(n int) []resolver.Endpoint {
	endpoints := make([]resolver.Endpoint, n)
	for i := range endpoints {
		endpoints[i].Addresses = []resolver.Address{{Addr: fmt.Sprintf("10.0.%d.%d:443", i/250, i%250+1)}}
	}
	return endpoints
}

func newFakeChannel(tb testing.TB, policy, config string, endpoints []resolver.Endpoint) *fakeChannel {
	c := &fakeChannel{tb: tb, subConns: map[*fakeSubConn]bool{}}
	c.connects.Store(true)
	builder := balancer.Get(policy)
	c.config = testkit.Value(builder.(balancer.ConfigParser).ParseConfig([]byte(config)))(tb)
	c.policy = builder.Build(c, balancer.BuildOptions{})
	tb.Cleanup(c.policy.Close)
	c.update(endpoints)
	return c
}

func (c *fakeChannel) update(endpoints []resolver.Endpoint) {
	testkit.Must(c.tb, c.policy.UpdateClientConnState(balancer.ClientConnState{
		ResolverState: resolver.State{Endpoints: endpoints}, BalancerConfig: c.config}))
	c.deliver()
}

func (c *fakeChannel) NewSubConn(addresses []resolver.Address, options balancer.NewSubConnOptions) (balancer.SubConn, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := &fakeSubConn{channel: c, address: addresses[0].Addr, listener: options.StateListener}
	c.subConns[s] = true
	return s, nil
}

func (c *fakeChannel) UpdateState(state balancer.State) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.picker = state.Picker
}

func (*fakeChannel) MetricsRecorder() stats.MetricsRecorder {
	return stats.UnimplementedMetricsRecorder{}
}

func (c *fakeChannel) currentPicker() balancer.Picker {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.picker
}

// report queues a state change, because gRPC never calls a listener from within the policy.
func (c *fakeChannel) report(listener func(balancer.SubConnState), state connectivity.State) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.events = append(c.events, func() { listener(balancer.SubConnState{ConnectivityState: state}) })
}

func (c *fakeChannel) deliver() {
	for {
		c.mu.Lock()
		events := c.events
		c.events = nil
		c.mu.Unlock()
		if len(events) == 0 {
			return
		}
		for _, event := range events {
			event()
		}
	}
}

func (c *fakeChannel) disconnectAll() {
	for s := range c.subConns {
		c.report(s.listener, connectivity.Idle)
	}
	c.deliver()
}

func (s *fakeSubConn) Connect() {
	if s.channel.connects.Load() {
		s.channel.report(s.listener, connectivity.Ready)
	}
}

func (s *fakeSubConn) RegisterHealthListener(listener func(balancer.SubConnState)) {
	s.channel.report(listener, connectivity.Ready)
}

func (s *fakeSubConn) Shutdown() {
	s.channel.mu.Lock()
	defer s.channel.mu.Unlock()
	delete(s.channel.subConns, s)
}

// pickAddress makes and ends one pick. It reports false if the call would wait.
func pickAddress(ctx context.Context, tb testing.TB, p balancer.Picker) (string, bool) {
	result, err := p.Pick(balancer.PickInfo{Ctx: ctx})
	if errors.Is(err, balancer.ErrNoSubConnAvailable) {
		return "", false
	}
	testkit.Must(tb, err)
	if result.Done != nil {
		result.Done(balancer.DoneInfo{})
	}
	return result.SubConn.(*fakeSubConn).address, true
}

// route returns the address for each call, waiting for connections as gRPC does.
func (c *fakeChannel) route(calls []context.Context) []string {
	addresses := make([]string, len(calls))
	deadline := time.Now().Add(2 * timeout)
	for pending := true; pending; c.deliver() {
		if time.Now().After(deadline) {
			c.tb.Fatal("a call is still waiting")
		}
		pending = false
		p := c.currentPicker()
		for i, ctx := range calls {
			if addresses[i] == "" {
				var ok bool
				addresses[i], ok = pickAddress(ctx, c.tb, p)
				pending = pending || !ok
			}
		}
	}
	return addresses
}
