package grpcbalancer

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"
	_ "google.golang.org/grpc/balancer/ringhash"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/resolver"
	"google.golang.org/grpc/status"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// eachConfig runs a test under every algorithm, and with bounded loads. Under their
// minLoad no key leaves its owner, but every call is counted.
func eachConfig(t *testing.T, test func(t *testing.T, algorithm, serviceConfig string)) {
	for _, algorithm := range algorithmNames {
		t.Run(algorithm, func(t *testing.T) { test(t, algorithm, policyConfig(`, "algorithm": "`+algorithm+`"`)) })
	}
	t.Run("bounded", func(t *testing.T) { test(t, defaultAlgorithm, policyConfig(`, "minLoad": 1000`)) })
}

func TestDeathsReturnsAndJoins(t *testing.T) {
	eachConfig(t, func(t *testing.T, algorithm, serviceConfig string) {
		all := newServers(t, 6)
		all[1].weight, all[2].weight = 3, 2
		all[3].name = "" // placed by its address
		servers := all[:5]
		c := dial(t, serviceConfig, servers)
		c.routes(placement(t, algorithm, servers))

		revision := func() uint64 { return c.backends().pool.Balancer().(locus.Cluster).Revision() }
		pool, before := c.backends().pool, revision()
		for range 2 {
			servers[1].kill()
			c.eventuallyRoutes(placement(t, algorithm, servers, servers[1]))
			servers[2].kill()
			c.eventuallyRoutes(placement(t, algorithm, servers, servers[1], servers[2]))
			testkit.Must(t, c.update("", servers)) // as when a failure makes gRPC resolve again
			c.routes(placement(t, algorithm, servers, servers[1], servers[2]))
			servers[1].start()
			servers[2].start()
			c.eventuallyRoutes(placement(t, algorithm, servers))
		}
		if c.backends().pool != pool || revision() != before {
			t.Error("the table was rebuilt while connections flapped")
		}

		testkit.Must(t, c.update("", all))
		c.routes(placement(t, algorithm, all))
		all[0].weight = 4
		testkit.Must(t, c.update("", all[:4]))
		c.routes(placement(t, algorithm, all[:4]))
	})
}

func TestAConnectingOwnerIsWaitedFor(t *testing.T) {
	eachConfig(t, func(t *testing.T, algorithm, serviceConfig string) {
		servers := newServers(t, 3)
		place := placement(t, algorithm, servers)
		c := dial(t, serviceConfig, servers)
		release := c.holdConnecting(servers[0])
		key := keyOwnedBy(t, servers[0], place)
		first := c.callInBackground(c.keyed(key))

		for _, s := range servers[1:] {
			testkit.Value(c.call(c.keyed(keyOwnedBy(t, s, place))))(t)
		}
		for range 20 {
			testkit.Value(c.call(c.ctx))(t) // a call with no key does not wait
		}
		c.waits(c.keyed(key))
		release()
		if got := testkit.Value(first())(t); got != servers[0].address {
			t.Errorf("the first call went to %s, want %s", got, servers[0].address)
		}
	})
}

func TestAPodKeepsItsKeysAtANewAddress(t *testing.T) {
	servers := newServers(t, 3)
	c := dial(t, policyConfig(""), servers)
	c.routes(placement(t, defaultAlgorithm, servers))
	servers[0].kill()
	c.eventuallyRoutes(placement(t, defaultAlgorithm, servers, servers[0]))

	servers[0] = newServer(t, servers[0].name)
	testkit.Must(t, c.update("", servers))
	c.routes(placement(t, defaultAlgorithm, servers))

	servers[1].name, servers[2].name = servers[2].name, servers[1].name // the addresses are reused
	testkit.Must(t, c.update("", servers))
	c.routes(placement(t, defaultAlgorithm, servers))
}

func TestAFailedBackendThatLeavesAndRejoinsStartsAfresh(t *testing.T) {
	servers := newServers(t, 3)
	servers[2].kill()
	c := dial(t, policyConfig(""), servers)
	c.routes(placement(t, defaultAlgorithm, servers, servers[2]))
	testkit.Must(t, c.update("", servers[:2]))
	servers[2].start()
	testkit.Must(t, c.update("", servers))
	c.routes(placement(t, defaultAlgorithm, servers))
}

func TestHealthChecks(t *testing.T) {
	servers := newServers(t, 3)
	servers[0].health.SetServingStatus("", healthpb.HealthCheckResponse_NOT_SERVING)
	c := dial(t, policyConfig(""), servers)
	c.routes(placement(t, defaultAlgorithm, servers, servers[0]))
	servers[0].health.Resume()
	servers[1].health.Shutdown()
	c.eventuallyRoutes(placement(t, defaultAlgorithm, servers, servers[1]))
}

func TestKeys(t *testing.T) {
	servers := newServers(t, 5)
	place := placement(t, defaultAlgorithm, servers)
	c := dial(t, policyConfig(""), servers)
	noHeader := dial(t, `{"loadBalancingPolicy": "locus"}`, servers)
	for _, key := range append(someKeys[:20:20], "") {
		for source, got := range map[string]string{
			"a header":              testkit.Value(c.call(metadata.NewOutgoingContext(c.ctx, metadata.MD{header: {key}})))(t),
			"WithKey and a header":  testkit.Value(c.call(WithKey(c.keyed("other"), key)))(t),
			"WithKey and no config": testkit.Value(noHeader.call(WithKey(c.ctx, key)))(t),
		} {
			if got != place(key) {
				t.Errorf("%q from %s went to %s, want %s", key, source, got, place(key))
			}
		}
		if got := testkit.Value(c.call(metadata.AppendToOutgoingContext(c.keyed(key), header, "b")))(t); got != place(key+",b") {
			t.Errorf("the values %q and b went to %s, want %s", key, got, place(key+",b"))
		}
	}
}

func TestCallsWithNoKeyAreSpreadByWeight(t *testing.T) {
	servers := newServers(t, 4)
	servers[1].weight, servers[2].weight = 2, 3
	c := dial(t, policyConfig(""), servers[:3])
	c.routes(placement(t, defaultAlgorithm, servers[:3]))
	c.holdConnecting(servers[3])
	testkit.Must(t, c.update("", servers))
	// A new picker restarts the rotation, so the counts are exact once the states have settled.
	eventually(t, func() error {
		got := map[string]int{}
		for range 60 {
			got[testkit.Value(c.call(c.ctx))(t)]++
		}
		if want := map[string]int{servers[0].address: 10, servers[1].address: 20, servers[2].address: 30}; !maps.Equal(got, want) {
			return fmt.Errorf("got %v, want %v", got, want)
		}
		return nil
	})
}

func TestWithNoBackendReady(t *testing.T) {
	eachConfig(t, func(t *testing.T, _, serviceConfig string) {
		servers := newServers(t, 2)
		servers[0].kill()
		servers[1].kill()
		c := dial(t, serviceConfig, servers)
		for range 2 {
			for _, err := range []error{second(c.call(c.keyed("k"))), second(c.call(c.ctx))} {
				if status.Code(err) != codes.Unavailable || !strings.Contains(err.Error(), "127.0.0.1") && !strings.Contains(err.Error(), "connection error") {
					t.Fatalf("got %v, want the connection's error", err)
				}
			}
			c.resolver.CC().ReportError(errors.New("this must not hide it"))
		}
		if state := c.GetState(); state != connectivity.TransientFailure {
			t.Errorf("the channel is %v", state)
		}
		waiting := c.callInBackground(c.keyed("k"), grpc.WaitForReady(true))
		c.waits(c.keyed("k"), grpc.WaitForReady(true))
		servers[1].start()
		if got := testkit.Value(waiting())(t); got != servers[1].address {
			t.Errorf("the waiting call went to %s", got)
		}
	})
}

func second(_ string, err error) error { return err }

func TestBadUpdatesKeepAChannelWorking(t *testing.T) {
	servers := newServers(t, 3)
	c := dial(t, policyConfig(""), servers)
	place := placement(t, defaultAlgorithm, servers)
	c.routes(place)

	for what, err := range map[string]error{
		"an empty list":               c.update("", nil),
		"an endpoint with no address": c.resolver.CC().UpdateState(resolver.State{Endpoints: []resolver.Endpoint{{}}}),
		"a bad config":                c.update(policyConfig(`, "factor": 0.5`), servers),
	} {
		if err == nil {
			t.Errorf("%s was accepted, so gRPC would not resolve again", what)
		}
	}
	c.resolver.CC().ReportError(errors.New("no such host"))
	c.routes(place)

	servers[0].kill()
	c.eventuallyRoutes(placement(t, defaultAlgorithm, servers, servers[0]))
	if c.update(policyConfig(`, "algorithm": "maglev"`), nil) == nil {
		t.Error("an empty list was accepted")
	}
	c.routes(placement(t, "maglev", servers, servers[0]))
}

func TestBeforeAnyGoodUpdate(t *testing.T) {
	c := dial(t, policyConfig(""), nil)
	failsWith := func(text string) {
		t.Helper()
		eventually(t, func() error {
			if _, err := c.call(c.ctx); status.Code(err) != codes.Unavailable || !strings.Contains(err.Error(), text) {
				return fmt.Errorf("want %q: %w", text, err)
			}
			return nil
		})
	}
	failsWith("no addresses")
	c.Connect()
	c.resolver.CC().ReportError(status.Error(codes.Unavailable, "no such service"))
	failsWith("no such service")
	c.waits(c.ctx, grpc.WaitForReady(true))

	servers := newServers(t, 2)
	testkit.Must(t, c.update("", servers))
	c.routes(placement(t, defaultAlgorithm, servers))
}

func TestTwoEndpointsWithOneName(t *testing.T) {
	for _, others := range []int{0, 2} {
		pair := []*server{newServer(t, "twin"), newServer(t, "twin")}
		slices.SortFunc(pair, func(a, b *server) int { return strings.Compare(a.address, b.address) })
		low, high, rest := pair[0], pair[1], newServers(t, others)
		with := func(s ...*server) []*server { return slices.Concat(rest, s) }

		c := dial(t, policyConfig(""), with(high))
		c.routes(placement(t, defaultAlgorithm, with(high)))
		low.kill()
		testkit.Must(t, c.update("", with(low, high, high)))
		c.routes(placement(t, defaultAlgorithm, with(high)))
		low.start()
		c.eventuallyRoutes(placement(t, defaultAlgorithm, with(low)))
		low.weight = 5
		testkit.Must(t, c.update("", with(low, high)))
		c.routes(placement(t, defaultAlgorithm, with(low)))
	}
}

func TestOddEndpoints(t *testing.T) {
	servers := newServers(t, 3)
	servers[2].name = "\xff"
	alias := &server{address: servers[0].address, name: "alias"} // one address under two names
	servers = append(servers, alias)
	c := dial(t, policyConfig(""), servers)
	c.routes(placement(t, defaultAlgorithm, servers))

	// An endpoint is named by its first address, and connects to any of them.
	dead := newServer(t, "")
	dead.kill()
	state := stateOf(append(servers, dead))
	state.Endpoints[4].Addresses = append(state.Endpoints[4].Addresses, resolver.Address{Addr: servers[1].address})
	state.Endpoints = append(state.Endpoints, resolver.Endpoint{})
	testkit.Must(t, c.resolver.CC().UpdateState(state))
	c.routes(placement(t, defaultAlgorithm, append(servers, &server{address: servers[1].address, name: dead.address})))
}

func TestANewConfigTakesEffect(t *testing.T) {
	servers := newServers(t, 4)
	servers[3].kill()
	c := dial(t, policyConfig(""), servers)
	c.routes(placement(t, defaultAlgorithm, servers, servers[3]))
	for _, algorithm := range algorithmNames {
		testkit.Must(t, c.update(policyConfig(`, "algorithm": "`+algorithm+`"`), servers))
		c.routes(placement(t, algorithm, servers, servers[3]))
	}
	testkit.Must(t, c.update(`{"loadBalancingConfig": [{"observed": {"keyHeader": "X-Tenant"}}]}`, servers))
	place := placement(t, defaultAlgorithm, servers, servers[3])
	for _, key := range someKeys {
		if got := testkit.Value(c.call(metadata.AppendToOutgoingContext(c.keyed("other"), "x-tenant", key)))(t); got != place(key) {
			t.Fatalf("%q went to %s, want %s", key, got, place(key))
		}
	}
}

func TestRingHashMatchesTheLivePolicy(t *testing.T) {
	const ringHashConfig = `{"loadBalancingConfig": [{"ring_hash_experimental": {"requestHashHeader": "` + header + `"}}]}`
	// These weights add up to a power of two. Their shares are exact, so the test holds
	// even where grpc-go is compiled with fused multiply-add.
	servers := newServers(t, 7)
	for i, w := range []uint32{5, 1, 2, 0, 1, 4, 2} {
		servers[i].weight = w
	}
	servers[2].name, servers[5].name = "", ""
	theirs, ours := dial(t, ringHashConfig, servers), dial(t, policyConfig(`, "algorithm": "ring-hash"`), servers)
	for _, down := range [][]*server{nil, servers[:1], servers[:4]} {
		for _, s := range down {
			s.kill()
		}
		theirs.eventuallyRoutes(placement(t, "ring-hash", servers, down...))
		ours.eventuallyRoutes(placement(t, "ring-hash", servers, down...))
	}
	// A live channel changes policy without moving a key.
	testkit.Must(t, theirs.update(policyConfig(`, "algorithm": "ring-hash"`), servers))
	place := placement(t, "ring-hash", servers, servers[:4]...)
	eventually(t, func() error {
		theirs.routes(place)
		for _, key := range someKeys {
			if got, _ := theirs.call(WithKey(theirs.ctx, key)); got != place(key) {
				return errors.New("WithKey has no effect, so the policy has not changed")
			}
		}
		return nil
	})
	theirs.routes(place)
}

func TestRollingRestartUnderLoad(t *testing.T) {
	for name, fields := range map[string]string{"unbounded": "", "bounded": `, "minLoad": 1000`} {
		t.Run(name, func(t *testing.T) {
			servers := newServers(t, 4)
			c := dial(t, policyConfig(fields), servers)
			c.routes(placement(t, defaultAlgorithm, servers))

			// Each key may be answered by its owner or its second choice, under any address.
			var names sync.Map
			allowed := map[string][]string{}
			b := c.backends().pool.Balancer()
			for _, key := range someKeys {
				allowed[key] = b.LocateN(key, 2)
			}
			for _, s := range servers {
				names.Store(s.address, s.name)
			}
			var stop atomic.Bool
			var callers sync.WaitGroup
			defer callers.Wait()
			defer stop.Store(true)
			for caller := range 4 {
				callers.Go(func() {
					for i := caller; !stop.Load(); i += 7 {
						key := someKeys[i%len(someKeys)]
						address, err := c.call(c.keyed(key))
						if name, _ := names.Load(address); err != nil || !slices.Contains(allowed[key], name.(string)) {
							t.Errorf("%q went to %v (%v), want one of %q", key, name, err, allowed[key])
							return
						}
					}
				})
			}
			for i, s := range slices.Clone(servers) {
				s.drain()
				c.routes(placement(t, defaultAlgorithm, servers, s))
				if i%2 == 0 {
					s.start()
				} else { // it returns at a new address
					servers[i] = newServer(t, s.name)
					names.Store(servers[i].address, s.name)
					testkit.Must(t, c.update("", servers))
				}
				c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
			}
			stop.Store(true)
			callers.Wait()
			c.hasLoad(0)
		})
	}
}
