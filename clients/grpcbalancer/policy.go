package grpcbalancer

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/balancer/base"
	"google.golang.org/grpc/balancer/endpointsharding"
	"google.golang.org/grpc/balancer/pickfirst"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/grpclog"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/serviceconfig"

	"github.com/locushash/locus"
)

// Name is the policy's name in a service config.
const Name = "locus"

var logger = grpclog.Component(Name)

func init() { balancer.Register(builder{}) }

type builder struct{}

func (builder) Name() string { return Name }

func (builder) ParseConfig(data json.RawMessage) (serviceconfig.LoadBalancingConfig, error) {
	c, err := parseConfig(data)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", locus.ErrInvalidConfig, err)
	}
	return c, nil
}

func (builder) Build(channel balancer.ClientConn, options balancer.BuildOptions) balancer.Balancer {
	scheme := options.Target.URL.Scheme
	p := &policy{ClientConn: channel, underXDS: scheme == "xds" || scheme == "google-c2p"}
	p.children = endpointsharding.NewBalancer(p, options, balancer.Get(pickfirst.Name).Build, endpointsharding.Options{})
	return p
}

// A policy balances one channel. Its children, one pick_first policy per endpoint, own
// the connections and report their states to UpdateState.
type policy struct {
	balancer.ClientConn // the channel
	children            balancer.Balancer
	underXDS            bool

	// endpoints is the last list that was accepted, or nil. Only gRPC's own calls use
	// it, and they are serialised.
	endpoints []resolver.Endpoint

	// mu guards the fields below. The children call UpdateState from any goroutine with
	// their own lock held, so mu must not be held while calling them.
	mu        sync.Mutex
	keyHeader string
	backends  *backendSet
	overdue   *time.Timer // publishes a picker when a backend has been connecting for too long; may be nil
}

var errNoAddresses = errors.New("the resolver produced no addresses")

// UpdateClientConnState takes a new config and endpoint list.
func (p *policy) UpdateClientConnState(update balancer.ClientConnState) error {
	c, ok := update.BalancerConfig.(*config)
	if update.BalancerConfig == nil {
		c = &config{poolConfig: poolConfig{Algorithm: defaultAlgorithm}}
	} else if !ok {
		return p.refuse(fmt.Errorf("the config is a %T, which belongs to another policy", update.BalancerConfig))
	}
	state := update.ResolverState
	state.Endpoints = slices.DeleteFunc(slices.Clone(state.Endpoints), func(e resolver.Endpoint) bool { return len(e.Addresses) == 0 })

	// xDS sends an empty list on purpose, and moves to its next priority once we fail.
	if len(state.Endpoints) == 0 && p.underXDS {
		_ = p.apply(c, state) // the children close every connection, and then refuse the list
		p.endpoints = nil
		return p.refuse(errNoAddresses)
	}
	err := errNoAddresses
	if len(state.Endpoints) > 0 {
		err = p.apply(c, state)
	}
	if err == nil {
		return nil
	}
	// The list was refused, but the config still applies to the last good one.
	state.Endpoints = p.endpoints
	if p.endpoints != nil {
		err = errors.Join(err, p.apply(c, state))
	}
	return p.refuse(err)
}

// apply updates the backends and then the children. If it fails, nothing has changed.
func (p *policy) apply(c *config, state resolver.State) error {
	if err := p.setBackends(c, state.Endpoints); err != nil {
		return err
	}
	p.endpoints = state.Endpoints
	// This ends with a call of UpdateState. The children fail only on an empty list.
	return p.children.UpdateClientConnState(balancer.ClientConnState{ResolverState: pickfirst.EnableHealthListener(state)})
}

func (p *policy) setBackends(c *config, endpoints []resolver.Endpoint) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	backends := p.backends
	if backends == nil || backends.config != c.poolConfig {
		var err error
		if backends, err = newBackendSet(c.poolConfig); err != nil {
			return err
		}
	}
	if err := backends.setEndpoints(endpoints); err != nil {
		return err
	}
	p.backends, p.keyHeader = backends, c.KeyHeader
	return nil
}

// refuse reports an unusable update, and returns the error that makes gRPC resolve again.
func (p *policy) refuse(err error) error {
	p.ResolverError(err)
	return balancer.ErrBadResolverState
}

// ResolverError fails calls only if there is no good endpoint list. The
// children are not told, because a failed one would replace its connection error with err.
func (p *policy) ResolverError(err error) {
	if p.endpoints != nil {
		logger.Warningf("keeping the last good endpoints: %v", err)
		return
	}
	p.ClientConn.UpdateState(balancer.State{
		ConnectivityState: connectivity.TransientFailure,
		// err is not wrapped, because gRPC ends even a wait-for-ready call on a status error.
		Picker: base.NewErrPicker(errors.New(fmt.Sprint("locus: no backends: ", err))),
	})
}

// UpdateState takes the children's states, and gives the channel a new picker.
func (p *policy) UpdateState(state balancer.State) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.publish(state)
}

// publish gives the channel a picker for the children's state, and arranges for another when
// a backend will have been connecting for too long. The caller holds mu.
func (p *policy) publish(state balancer.State) {
	p.stopTimer()
	if due := p.backends.setStates(endpointsharding.ChildStatesFromPicker(state.Picker), time.Now()); !due.IsZero() {
		var timer *time.Timer
		timer = time.AfterFunc(time.Until(due), func() {
			p.mu.Lock()
			defer p.mu.Unlock()
			if p.overdue == timer { // otherwise state is out of date, or the policy is closed
				p.publish(state)
			}
		})
		p.overdue = timer
	}
	p.ClientConn.UpdateState(balancer.State{
		ConnectivityState: state.ConnectivityState,
		Picker:            newPicker(p.backends, p.keyHeader, state),
	})
}

// stopTimer cancels the picker that publish arranged. The caller holds mu.
func (p *policy) stopTimer() {
	if p.overdue != nil {
		p.overdue.Stop()
		p.overdue = nil
	}
}

// ExitIdle reconnects any child that is idle.
func (p *policy) ExitIdle() {
	if p.endpoints != nil {
		p.children.ExitIdle()
	}
}

// UpdateSubConnState is never called, because the children use state listeners.
func (*policy) UpdateSubConnState(balancer.SubConn, balancer.SubConnState) {}

// Close closes every connection.
func (p *policy) Close() {
	p.children.Close()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopTimer()
}
