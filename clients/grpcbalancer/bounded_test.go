package grpcbalancer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/locushash/locus/internal/testkit"
)

// hasLoad waits until the policy counts want calls in flight.
func (c *client) hasLoad(want int) {
	c.t.Helper()
	eventually(c.t, func() error {
		loads, total := c.backends().pool.Loads(), 0
		for _, load := range loads {
			total += load
		}
		if total != want {
			return fmt.Errorf("the loads are %v, want %d in all", loads, want)
		}
		return nil
	})
}

// openStreams opens n streams, and returns how many went to each address.
func (c *client) openStreams(ctx context.Context, n int) map[string]int {
	c.t.Helper()
	counts := map[string]int{}
	for range n {
		_, address := c.open(ctx)
		counts[address]++
	}
	return counts
}

func TestStreamsSpillAtTheBound(t *testing.T) {
	servers := newServers(t, 4)
	servers[0].weight = 3
	place := placement(t, defaultAlgorithm, servers)
	c := dial(t, policyConfig(""), servers[:3])
	c.routes(placement(t, defaultAlgorithm, servers[:3]))
	c.holdConnecting(servers[3]) // a spill must not wait for it
	hot := c.keyed(keyOwnedBy(t, servers[1], place))

	for fields, want := range map[string]map[string]int{
		"":                {servers[1].address: 20},
		`, "minLoad": 20`: {servers[1].address: 20},
		`, "factor": 1`:   {servers[0].address: 12, servers[1].address: 4, servers[2].address: 4},
	} {
		testkit.Must(t, c.update(policyConfig(fields), servers))
		ctx, cancel := context.WithCancel(hot)
		if got := c.openStreams(ctx, 20); !maps.Equal(got, want) {
			t.Errorf("with %q, the streams went to %v, want %v", fields, got, want)
		}
		cancel()
		c.hasLoad(0)
		if got := testkit.Value(c.call(hot))(t); got != servers[1].address {
			t.Errorf("with %q, the key stayed on %s after its streams ended", fields, got)
		}
	}
}

func TestStreamsWithNoKeyAreCounted(t *testing.T) {
	servers := newServers(t, 3)
	c := dial(t, policyConfig(`, "factor": 1`), servers)
	c.routes(placement(t, defaultAlgorithm, servers))
	want := map[string]int{servers[0].address: 4, servers[1].address: 4, servers[2].address: 4}
	if got := c.openStreams(c.ctx, 12); !maps.Equal(got, want) {
		t.Errorf("the streams went to %v, want %v", got, want)
	}
	testkit.Must(t, c.update("", servers)) // an update that keeps the config keeps the count
	c.hasLoad(12)
}

func TestLoadIsReleasedOnEveryPath(t *testing.T) {
	var reply wrapperspb.StringValue
	for name, run := range map[string]func(*testing.T, *client, []*server, context.Context){
		"an error from the server": func(t *testing.T, c *client, _ []*server, ctx context.Context) {
			if err := c.Invoke(ctx, method, wrapperspb.String("fail"), &reply); status.Code(err) != codes.Aborted {
				t.Fatal(err)
			}
		},
		"an error in the client": func(t *testing.T, c *client, _ []*server, ctx context.Context) {
			if err := c.Invoke(ctx, method, wrapperspb.String("too long"), &reply, grpc.MaxCallSendMsgSize(1)); status.Code(err) != codes.ResourceExhausted {
				t.Fatal(err)
			}
		},
		"a finished stream": func(t *testing.T, c *client, _ []*server, ctx context.Context) {
			stream, _ := c.open(ctx)
			c.hasLoad(1)
			testkit.Must(t, stream.CloseSend())
			if err := stream.RecvMsg(&reply); !errors.Is(err, io.EOF) {
				t.Fatal(err)
			}
		},
		"a cancelled call": func(_ *testing.T, c *client, _ []*server, ctx context.Context) {
			ctx, cancel := context.WithCancel(ctx)
			defer cancel()
			go func() { _ = c.Invoke(ctx, method, wrapperspb.String("hang"), new(wrapperspb.StringValue)) }()
			c.hasLoad(1)
		},
		"a cancelled stream": func(_ *testing.T, c *client, _ []*server, ctx context.Context) {
			ctx, cancel := context.WithCancel(ctx)
			defer cancel()
			c.open(ctx)
			c.hasLoad(1)
		},
		"a server's death": func(t *testing.T, c *client, servers []*server, ctx context.Context) {
			stream, _ := c.open(ctx)
			servers[0].kill()
			if err := stream.RecvMsg(&reply); err == nil {
				t.Fatal("the stream outlived its server")
			}
		},
		"a backend's removal": func(t *testing.T, c *client, servers []*server, ctx context.Context) {
			ctx, cancel := context.WithCancel(ctx)
			defer cancel()
			stream, _ := c.open(ctx)
			testkit.Must(t, c.update("", servers[1:]))
			testkit.Must(t, stream.SendMsg(wrapperspb.String("")))
			testkit.Must(t, stream.RecvMsg(&reply))
			c.hasLoad(1)
		},
		"a queued pick": func(t *testing.T, c *client, servers []*server, ctx context.Context) {
			servers[0] = newServer(t, servers[0].name)
			release := c.holdConnecting(servers[0])
			testkit.Must(t, c.update("", servers))
			queued := c.callInBackground(ctx)
			c.waits(ctx)
			c.hasLoad(0)
			release()
			testkit.Value(queued())(t)
		},
		"a closed channel": func(t *testing.T, c *client, _ []*server, ctx context.Context) {
			c.openStreams(ctx, 3)
			c.hasLoad(3)
			testkit.Must(t, c.Close())
		},
	} {
		t.Run(name, func(t *testing.T) {
			servers := newServers(t, 2)
			c := dial(t, policyConfig(`, "factor": 1.25`), servers)
			place := placement(t, defaultAlgorithm, servers)
			c.routes(place)
			run(t, c, servers, c.keyed(keyOwnedBy(t, servers[0], place)))
			c.hasLoad(0)
		})
	}
}

// A picker can be used after the connection that it knows as ready has been lost.
func TestAnOutdatedPickerWaitsAndReleases(t *testing.T) {
	for _, fields := range []string{`{}`, `{"factor": 1.25}`} {
		channel := newFakeChannel(t, Name, fields, fakeEndpoints(1))
		outdated := channel.currentPicker()
		channel.connects.Store(false)
		channel.disconnectAll()
		for _, ctx := range []context.Context{t.Context(), WithKey(t.Context(), "k")} {
			if address, ok := pickAddress(ctx, t, outdated); ok {
				t.Errorf("with %s, a call went to %s", fields, address)
			}
		}
		if loads := outdated.(*picker).pool.Loads(); len(loads) != 0 {
			t.Errorf("with %s, the loads are %v", fields, loads)
		}
	}
}
