package xdstest

import (
	"context"
	"fmt"
	"maps"
	"net"
	"strings"
	"testing"
	"time"

	discovery "github.com/envoyproxy/go-control-plane/envoy/service/discovery/v3"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
	"google.golang.org/grpc/xds"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/types/known/anypb"
	"google.golang.org/protobuf/types/known/emptypb"

	"github.com/locushash/locus/clients/grpcbalancer"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

const (
	listenerType  = "type.googleapis.com/envoy.config.listener.v3.Listener"
	clusterType   = "type.googleapis.com/envoy.config.cluster.v3.Cluster"
	endpointsType = "type.googleapis.com/envoy.config.endpoint.v3.ClusterLoadAssignment"

	listener = `"name": "service", "apiListener": {"apiListener": {
		"@type": "type.googleapis.com/envoy.extensions.filters.network.http_connection_manager.v3.HttpConnectionManager",
		"httpFilters": [{"name": "router", "typedConfig": {"@type": "type.googleapis.com/envoy.extensions.filters.http.router.v3.Router"}}],
		"routeConfig": {"virtualHosts": [{"domains": ["*"], "routes": [{"match": {"prefix": ""},
			"route": {"cluster": "pods", "retryPolicy": {"retryOn": "unavailable", "numRetries": 1}}}]}]}}}`
	cluster = `"name": "pods", "type": "EDS", "edsClusterConfig": {"edsConfig": {"ads": {}}},
		"loadBalancingPolicy": {"policies": [{"typedExtensionConfig": {"name": "locus", "typedConfig": {
			"@type": "type.googleapis.com/xds.type.v3.TypedStruct", "typeUrl": "type.googleapis.com/locus",
			"value": {"algorithm": "ring", "maxWeight": 1, "ejection": {"failures": 1, "for": "1h"}}}}}]}`
)

// A controlPlane serves one listener, one cluster, and each list of endpoints that it is sent.
type controlPlane struct {
	discovery.UnimplementedAggregatedDiscoveryServiceServer
	endpoints chan string
}

func (c *controlPlane) StreamAggregatedResources(stream discovery.AggregatedDiscoveryService_StreamAggregatedResourcesServer) error {
	version := 0
	send := func(typeURL, fields string) error {
		resource := new(anypb.Any)
		if err := protojson.Unmarshal(fmt.Appendf(nil, `{"@type": %q, %s}`, typeURL, fields), resource); err != nil {
			return err
		}
		version++
		return stream.Send(&discovery.DiscoveryResponse{
			TypeUrl: typeURL, VersionInfo: fmt.Sprint(version), Nonce: fmt.Sprint(version), Resources: []*anypb.Any{resource},
		})
	}
	// The client asks for each type once it has the one before.
	for unsent := map[string]string{listenerType: listener, clusterType: cluster}; ; {
		request, err := stream.Recv()
		if err != nil {
			return err
		}
		if request.TypeUrl == endpointsType {
			break
		}
		if fields, ok := unsent[request.TypeUrl]; ok {
			delete(unsent, request.TypeUrl)
			if err := send(request.TypeUrl, fields); err != nil {
				return err
			}
		}
	}
	for {
		select {
		case fields := <-c.endpoints:
			if err := send(endpointsType, fields); err != nil {
				return err
			}
		case <-stream.Context().Done():
			return nil
		}
	}
}

// locality returns the JSON of one priority's endpoints, which all have this health.
func locality(priority int, health string, addresses []string) string {
	var endpoints []string
	for _, address := range addresses {
		host, port, _ := net.SplitHostPort(address)
		endpoints = append(endpoints, fmt.Sprintf(`{"healthStatus": %q, "endpoint": {"address": {"socketAddress": {"address": %q, "portValue": %s}}}}`, health, host, port))
	}
	return fmt.Sprintf(`{"priority": %d, "locality": {"zone": "z%[1]d"}, "loadBalancingWeight": 1, "lbEndpoints": [%s]}`, priority, strings.Join(endpoints, ","))
}

func serve(t *testing.T, server *grpc.Server) (address string) {
	l := testkit.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
	go func() { _ = server.Serve(l) }()
	t.Cleanup(server.Stop)
	return l.Addr().String()
}

// backend starts a server that answers every call with this code.
func backend(t *testing.T, code codes.Code) (address string) {
	return serve(t, grpc.NewServer(grpc.UnknownServiceHandler(func(_ any, stream grpc.ServerStream) error {
		if code != codes.OK {
			return status.Error(code, "sick")
		}
		return stream.SendMsg(new(emptypb.Empty))
	})))
}

// dial returns a channel whose only management server is plane.
func dial(t *testing.T, plane *controlPlane) *grpc.ClientConn {
	server := grpc.NewServer()
	discovery.RegisterAggregatedDiscoveryServiceServer(server, plane)
	bootstrap := fmt.Appendf(nil, `{"node": {"id": "test"}, "xds_servers": [{"server_uri": "passthrough:///%s", "channel_creds": [{"type": "insecure"}]}]}`, serve(t, server))
	resolver := testkit.Value(xds.NewXDSResolverWithConfigForTesting(bootstrap))(t)
	conn := testkit.Value(grpc.NewClient("xds:///service", grpc.WithResolvers(resolver), grpc.WithTransportCredentials(insecure.NewCredentials())))(t)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// awaitPlacement waits until 100 keys go where a ring of these backends, each of weight 1, puts them.
func awaitPlacement(t *testing.T, conn *grpc.ClientConn, addresses []string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
	defer cancel()
	var b ring.Balancer
	testkit.Must(t, b.Add(addresses...))
	got, want := map[string]string{}, map[string]string{}
	for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
		for _, key := range testkit.Names("user:", 100) {
			var from peer.Peer
			err := conn.Invoke(grpcbalancer.WithKey(ctx, key), "/test.Service/Method", new(emptypb.Empty), new(emptypb.Empty), grpc.Peer(&from))
			if got[key] = fmt.Sprint(from.Addr); err != nil {
				got[key] = err.Error()
			}
			want[key], _ = b.Locate(key)
		}
		if maps.Equal(got, want) {
			return
		}
	}
	t.Fatalf("the calls went to %v, want %v", got, want)
}

// The placements also show that maxWeight and ejection are configured.
func TestCallsLeaveADrainedPriorityAndReturn(t *testing.T) {
	plane := &controlPlane{endpoints: make(chan string, 4)}
	conn := dial(t, plane)
	healthy := []string{backend(t, codes.OK), backend(t, codes.OK)}
	first := append([]string{backend(t, codes.Unavailable)}, healthy...)
	second := []string{backend(t, codes.OK), backend(t, codes.OK)}
	for _, step := range []struct {
		health       string
		listed, want []string
	}{
		{"HEALTHY", first, healthy},
		{"DRAINING", first, second},
		{"HEALTHY", first, healthy},
		{"HEALTHY", nil, second},
	} {
		plane.endpoints <- fmt.Sprintf(`"clusterName": "pods", "endpoints": [%s, %s]`, locality(0, step.health, step.listed), locality(1, "HEALTHY", second))
		awaitPlacement(t, conn, step.want)
	}
}
