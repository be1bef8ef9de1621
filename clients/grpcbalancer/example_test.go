package grpcbalancer_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/resolver/manual"
	"google.golang.org/grpc/resolver/ringhash"

	"github.com/locushash/locus/clients/grpcbalancer"
	"github.com/locushash/locus/ring"
)

// pods are servers on loopback, with a resolver that lists them as DNS would.
type pods struct {
	resolver *manual.Resolver
	names    map[string]string // by address
	servers  []*grpc.Server
}

func startPods(names ...string) *pods {
	p := &pods{resolver: manual.NewBuilderWithScheme("pods"), names: map[string]string{}}
	var state resolver.State
	for _, name := range names {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			log.Fatal(err)
		}
		server := grpc.NewServer()
		healthpb.RegisterHealthServer(server, health.NewServer())
		go func() { _ = server.Serve(listener) }()
		address := listener.Addr().String()
		p.names[address], p.servers = name, append(p.servers, server)

		endpoint := resolver.Endpoint{Addresses: []resolver.Address{{Addr: address}}}
		state.Endpoints = append(state.Endpoints, ringhash.SetHashKey(endpoint, name))
	}
	p.resolver.InitialState(state)
	return p
}

// call makes a call, and returns the name of the pod that answered.
func (p *pods) call(ctx context.Context, conn *grpc.ClientConn) string {
	var answered peer.Peer
	if _, err := healthpb.NewHealthClient(conn).Check(ctx, &healthpb.HealthCheckRequest{}, grpc.Peer(&answered)); err != nil {
		log.Fatal(err)
	}
	return p.names[answered.Addr.String()]
}

func (p *pods) stop() {
	for _, server := range p.servers {
		server.Stop()
	}
}

func Example() {
	pods := startPods("pod-0", "pod-1", "pod-2")
	ctx := context.Background()

	const config = `{"loadBalancingConfig": [{"locus": {"keyHeader": "x-user", "ejection": {"keys": 3, "deadlines": false}}}]}`
	conn, err := grpc.NewClient("pods:///sessions",
		grpc.WithDefaultServiceConfig(config),
		grpc.WithResolvers(pods.resolver), // not needed for a dns:/// target
		grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		log.Fatal(err)
	}
	for _, user := range []string{"ada", "bob", "eve"} {
		byHeader := metadata.AppendToOutgoingContext(ctx, "x-user", user)
		byContext := grpcbalancer.WithKey(ctx, user) // sends no header
		fmt.Println(user, pods.call(byHeader, conn), pods.call(byContext, conn))
	}
	if err := conn.Close(); err != nil {
		log.Fatal(err)
	}
	pods.stop()
	// Output:
	// ada pod-2 pod-2
	// bob pod-1 pod-1
	// eve pod-2 pod-2
}

// A service can compute which backend grpc-go's ring_hash sends a key to.
func Example_ringHashOwner() {
	b, err := ring.New(ring.Config{Layout: ring.GRPC})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("pod-0", "pod-1", "pod-2"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.LocateN("ada", 2)) // the owner, then its fallback
	// Output: [pod-2 pod-1]
}
