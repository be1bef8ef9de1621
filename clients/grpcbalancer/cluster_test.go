package grpcbalancer

// Real servers on loopback, and a client that calls them.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/experimental/balancer/weight"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
	"google.golang.org/grpc/resolver/ringhash"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

const (
	header  = "x-user"
	method  = "/test.Service/Address"
	timeout = 30 * time.Second
)

var someKeys = testkit.Names("user:", 120)

// A server answers each message with its address, but answers "fail" with an error and
// never answers "hang". It holds its port for the whole test, and while stopped closes
// each connection.
type server struct {
	address string
	name    string // its hash key, if it has one
	weight  uint32
	health  *health.Server

	calls atomic.Int64
	fault atomic.Pointer[func(context.Context) error] // runs before each call; may be nil
	ended <-chan struct{}                             // closed when the test ends

	mu      sync.Mutex
	running *grpc.Server
	handoff *handoffListener
}

// A handoffListener gives a gRPC server the connections that another listener accepted.
type handoffListener struct {
	addr   net.Addr
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *handoffListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *handoffListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l *handoffListener) Addr() net.Addr { return l.addr }

func newServer(t *testing.T, name string) *server {
	listener := testkit.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
	s := &server{address: listener.Addr().String(), name: name, health: health.NewServer(), ended: t.Context().Done()}
	s.start()
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_, handoff := s.current()
			select {
			case handoff.conns <- conn:
			case <-handoff.closed:
				_ = conn.Close()
			}
		}
	}()
	t.Cleanup(func() {
		s.kill()
		_ = listener.Close()
	})
	return s
}

func newServers(t *testing.T, n int) []*server {
	var servers []*server
	for _, name := range testkit.Names("pod-", n) {
		servers = append(servers, newServer(t, name))
	}
	return servers
}

func (s *server) start() {
	running := grpc.NewServer(grpc.UnknownServiceHandler(s.answer))
	healthpb.RegisterHealthServer(running, s.health)
	handoff := &handoffListener{addr: &net.TCPAddr{}, conns: make(chan net.Conn), closed: make(chan struct{})}
	go func() { _ = running.Serve(handoff) }()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running, s.handoff = running, handoff
}

func (s *server) current() (*grpc.Server, *handoffListener) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.running, s.handoff
}

func (s *server) kill() {
	running, _ := s.current()
	running.Stop()
}

func (s *server) drain() {
	running, _ := s.current()
	running.GracefulStop()
}

func (s *server) setFault(fault func(context.Context) error) { s.fault.Store(&fault) }

func (s *server) answer(_ any, stream grpc.ServerStream) error {
	s.calls.Add(1)
	if fault := s.fault.Load(); fault != nil {
		if err := (*fault)(stream.Context()); err != nil {
			return err
		}
	}
	for {
		var request wrapperspb.StringValue
		if err := stream.RecvMsg(&request); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch request.Value {
		case "fail":
			return status.Error(codes.Aborted, "asked to fail")
		case "hang":
			<-stream.Context().Done()
			return stream.Context().Err()
		}
		if err := stream.SendMsg(wrapperspb.String(s.address)); err != nil {
			return err
		}
	}
}

func (s *server) endpoint() resolver.Endpoint {
	e := ringhash.SetHashKey(resolver.Endpoint{Addresses: []resolver.Address{{Addr: s.address}}}, s.name)
	return weight.Set(e, weight.EndpointInfo{Weight: s.weight})
}

// placement returns a function that gives the address for a key, as the library places
// it over the servers with those in down skipped.
func placement(t *testing.T, algorithm string, servers []*server, down ...*server) func(key string) string {
	b := testkit.Value(newPlacement(algorithm))(t)
	up := map[string]string{}
	for _, s := range servers {
		name := backendName(s.endpoint())
		testkit.Must(t, b.Put(locus.Node{Name: name, Weight: int(s.weight)}))
		up[name] = s.address
	}
	for _, s := range down {
		delete(up, backendName(s.endpoint()))
	}
	return func(key string) string {
		name, _ := locus.LocateWhere(b, key, func(name string) bool { return up[name] != "" })
		return up[name]
	}
}

// observedBuilder is the policy under another name, which lets a test look inside it.
type observedBuilder struct{ builder }

var policies sync.Map // by target

func (observedBuilder) Name() string { return "observed" }

func (b observedBuilder) Build(cc balancer.ClientConn, options balancer.BuildOptions) balancer.Balancer {
	p := b.builder.Build(cc, options)
	policies.Store(options.Target.Endpoint(), p)
	return p
}

func init() { balancer.Register(observedBuilder{}) }

type client struct {
	*grpc.ClientConn
	t        *testing.T
	ctx      context.Context
	target   string
	resolver *manual.Resolver
	gates    sync.Map // by address, a channel that dialling waits on
}

// policyConfig returns a service config for the policy, with more fields after keyHeader.
func policyConfig(fields string) string {
	return fmt.Sprintf(`{"loadBalancingConfig": [{"observed": {"keyHeader": %q%s}}], "healthCheckConfig": {"serviceName": ""}}`, header, fields)
}

func stateOf(servers []*server) (state resolver.State) {
	for _, s := range servers {
		state.Endpoints = append(state.Endpoints, s.endpoint())
	}
	return state
}

// dial returns a client that has not yet started to connect.
func dial(t *testing.T, serviceConfig string, servers []*server, options ...grpc.DialOption) *client {
	ctx, cancel := context.WithTimeout(t.Context(), 2*timeout)
	c := &client{t: t, ctx: ctx, resolver: manual.NewBuilderWithScheme("test")}
	c.target = fmt.Sprintf("%p", c)
	c.resolver.InitialState(stateOf(servers))
	c.ClientConn = testkit.Value(grpc.NewClient("test:///"+c.target, append([]grpc.DialOption{
		grpc.WithResolvers(c.resolver),
		grpc.WithDefaultServiceConfig(serviceConfig),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithContextDialer(c.dialThroughGate),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 20 * time.Millisecond, Multiplier: 1, MaxDelay: 20 * time.Millisecond},
			MinConnectTimeout: 2 * timeout,
		}),
	}, options...)...))(t)
	t.Cleanup(func() {
		cancel()
		_ = c.Close()
		policies.Delete(c.target)
	})
	return c
}

func (c *client) dialThroughGate(ctx context.Context, address string) (net.Conn, error) {
	if gate, ok := c.gates.Load(address); ok {
		select {
		case <-gate.(chan struct{}):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return new(net.Dialer).DialContext(ctx, "tcp", address)
}

// holdConnecting keeps new connections to s from completing until release is called.
func (c *client) holdConnecting(s *server) (release func()) {
	gate := make(chan struct{})
	c.gates.Store(s.address, gate)
	return func() { close(gate) }
}

// update sends the endpoints, with a service config unless that is empty. It returns once
// the policy has handled them.
func (c *client) update(serviceConfig string, servers []*server) error {
	state := stateOf(servers)
	if serviceConfig != "" {
		state.ServiceConfig = c.resolver.CC().ParseServiceConfig(serviceConfig)
	}
	return c.resolver.CC().UpdateState(state)
}

func (c *client) keyed(key string) context.Context {
	return metadata.AppendToOutgoingContext(c.ctx, header, key)
}

// call returns the address of the server that answers.
func (c *client) call(ctx context.Context, options ...grpc.CallOption) (string, error) {
	var reply wrapperspb.StringValue
	err := c.Invoke(ctx, method, wrapperspb.String(""), &reply, options...)
	return reply.Value, err
}

// callInBackground starts a call, and returns a function that waits for its result.
func (c *client) callInBackground(ctx context.Context, options ...grpc.CallOption) func() (string, error) {
	result := sync.OnceValues(func() (string, error) { return c.call(ctx, options...) })
	go func() { _, _ = result() }()
	return result
}

// waits checks that a call is still queued when a short deadline ends it.
func (c *client) waits(ctx context.Context, options ...grpc.CallOption) {
	c.t.Helper()
	ctx, cancel := context.WithTimeout(ctx, 30*time.Millisecond)
	defer cancel()
	if got, err := c.call(ctx, options...); status.Code(err) != codes.DeadlineExceeded {
		c.t.Fatalf("got %q, %v; want the call to wait", got, err)
	}
}

// open returns a stream that has reached its server, and that server's address.
func (c *client) open(ctx context.Context) (grpc.ClientStream, string) {
	c.t.Helper()
	stream := testkit.Value(c.NewStream(ctx, &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method))(c.t)
	var reply wrapperspb.StringValue
	testkit.Must(c.t, stream.SendMsg(wrapperspb.String("")))
	testkit.Must(c.t, stream.RecvMsg(&reply))
	return stream, reply.Value
}

// misrouted calls with every key, and describes the first that does not go to want.
func (c *client) misrouted(want func(key string) string) error {
	for _, key := range someKeys {
		got, err := c.call(c.keyed(key))
		if err != nil {
			return fmt.Errorf("%q: %w", key, err)
		}
		if got != want(key) {
			return fmt.Errorf("%q went to %s, want %s", key, got, want(key))
		}
	}
	return nil
}

func (c *client) routes(want func(key string) string) {
	c.t.Helper()
	testkit.Must(c.t, c.misrouted(want))
}

func (c *client) eventuallyRoutes(want func(key string) string) {
	c.t.Helper()
	eventually(c.t, func() error { return c.misrouted(want) })
}

func eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(timeout)
	for err := check(); err != nil; err = check() {
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(2 * time.Millisecond)
	}
}

func (c *client) backends() *backendSet {
	stored, _ := policies.Load(c.target)
	p := stored.(*policy)
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.backends
}

// keyOwnedBy returns a key that goes to s.
func keyOwnedBy(t *testing.T, s *server, place func(string) string) string {
	for _, key := range someKeys {
		if place(key) == s.address {
			return key
		}
	}
	t.Fatalf("no key goes to %s", s.name)
	return ""
}
