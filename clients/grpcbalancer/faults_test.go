package grpcbalancer

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"github.com/locushash/locus/internal/testkit"
)

// retryingConfig is policyConfig with retries of UNAVAILABLE.
func retryingConfig(fields string) string {
	return `{"methodConfig": [{"name": [{"service": "test.Service"}], "retryPolicy": {"maxAttempts": 3, "initialBackoff": "0.001s",
		"maxBackoff": "0.001s", "backoffMultiplier": 1, "retryableStatusCodes": ["UNAVAILABLE"]}}], ` + policyConfig(fields)[1:]
}

// unavailable makes a server answer UNAVAILABLE to the first n calls of each period.
func unavailable(n, period int64) func(*server) {
	return func(s *server) {
		var calls atomic.Int64
		s.setFault(func(context.Context) error {
			if (calls.Add(1)-1)%period < n {
				return status.Error(codes.Unavailable, "sick")
			}
			return nil
		})
	}
}

func delayed(d time.Duration) func(*server) {
	return func(s *server) {
		s.setFault(func(ctx context.Context) error {
			select {
			case <-time.After(d):
			case <-s.ended:
			}
			return ctx.Err()
		})
	}
}

const callers = 4

// load makes 300 calls, every fourth with no key, and calls meanwhile once a few are under
// way. It counts the calls that fail, by code.
func (c *client) load(deadline time.Duration, meanwhile func()) map[codes.Code]int {
	var mu sync.Mutex
	var running sync.WaitGroup
	failed, calls := map[codes.Code]int{}, make(chan context.Context)
	for range callers {
		running.Go(func() {
			for ctx := range calls {
				ctx, cancel := context.WithTimeout(ctx, deadline)
				if _, err := c.call(ctx); err != nil {
					mu.Lock()
					failed[status.Code(err)]++
					mu.Unlock()
				}
				cancel()
			}
		})
	}
	for i, key := range testkit.Names("user:", 300) {
		if i == callers {
			meanwhile()
		}
		if i%4 == 0 {
			calls <- c.ctx
		} else {
			calls <- c.keyed(key)
		}
	}
	close(calls)
	running.Wait()
	return failed
}

func (c *client) ejected() (names []string) {
	for _, stat := range c.backends().pool.Stats() {
		if stat.Ejected {
			names = append(names, stat.Name)
		}
	}
	return names
}

func TestSickBackends(t *testing.T) {
	const stallDeadline = 500 * time.Millisecond
	for _, fault := range []struct {
		name       string
		sick       int
		begin, end func(*server)
		lasting    bool       // the sick backend must stop getting calls
		mayFail    codes.Code // gRPC cannot retry a call past its deadline
	}{
		{"dead", 1, (*server).kill, nil, true, codes.OK},
		{"unavailable", 1, unavailable(1, 1), nil, true, codes.OK},
		{"hung", 1, delayed(time.Hour), nil, true, codes.DeadlineExceeded},
		{"slow", 1, delayed(4 * stallDeadline), nil, true, codes.DeadlineExceeded},
		{"flapping", 1, unavailable(20, 40), nil, true, codes.OK},
		{"fails one in five", 1, unavailable(1, 5), nil, false, codes.OK},
		{"graceful restart", 1, (*server).drain, (*server).start, false, codes.OK},
		{"all unavailable", 5, unavailable(1, 1), unavailable(0, 1), false, codes.Unavailable},
	} {
		for bound, fields := range map[string]string{"unbounded": "", "bounded": `, "minLoad": 2`} {
			t.Run(fault.name+"/"+bound, func(t *testing.T) {
				t.Parallel()
				servers, deadline := newServers(t, 5), timeout
				if fault.mayFail == codes.DeadlineExceeded {
					deadline = stallDeadline
				}
				c := dial(t, retryingConfig(fields+`, "ejection": {"for": "1h"}`), servers)
				c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
				each := func(change func(*server)) {
					for _, s := range servers[:fault.sick] {
						if change != nil {
							change(s)
						}
					}
				}

				failed := c.load(deadline, func() { each(fault.begin) })
				// A bound diverts calls from a stalled backend, so it takes longer to fail five.
				for fault.mayFail == codes.DeadlineExceeded && !slices.Contains(c.ejected(), servers[0].name) && c.ctx.Err() == nil {
					maps.Copy(failed, c.load(deadline, func() {}))
				}
				if delete(failed, fault.mayFail); len(failed) > 0 {
					t.Errorf("calls failed: %v", failed)
				}
				if ejected := c.ejected(); fault.sick == 5 && len(ejected) != 2 {
					t.Errorf("%q are ejected, want two", ejected)
				}
				each(fault.end)
				before := servers[0].calls.Load()
				if failed := c.load(timeout, func() {}); len(failed) > 0 {
					t.Errorf("afterwards, calls failed: %v", failed)
				}
				if got := servers[0].calls.Load() - before; fault.lasting && got > 0 {
					t.Errorf("the sick backend still got %d calls", got)
				}
				if fault.name == "graceful restart" {
					c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
				}
				c.hasLoad(0)
			})
		}
	}
}

func TestARetryGoesToTheKeysNextChoice(t *testing.T) {
	for _, bound := range []string{"", `, "minLoad": 1000`} {
		servers := newServers(t, 4)
		c := dial(t, retryingConfig(bound+`, "ejection": {"failures": 1000000}`), servers)
		c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
		unavailable(1, 1)(servers[0])
		unavailable(1, 1)(servers[1])
		c.routes(placement(t, defaultAlgorithm, servers, servers[:2]...))
		for range 50 {
			testkit.Value(c.call(c.ctx))(t)
		}

		testkit.Must(t, c.update("", servers[:1])) // so there is no other choice
		unavailable(2, 3)(servers[0])
		testkit.Value(c.call(c.keyed("k")))(t)
		eventually(t, func() (err error) {
			for range c.backends().failures.byCall.Range {
				err = fmt.Errorf("with %q, a call that has ended is remembered", bound)
			}
			return err
		})
	}
}

// The sick backend answers before the client sends, so gRPC hides the status from the picker.
func TestARetryOfAStreamRefusedEarlyGoesToTheNextChoice(t *testing.T) {
	servers := newServers(t, 2)
	c := dial(t, retryingConfig(`, "ejection": {"for": "1h"}`), servers)
	place := placement(t, defaultAlgorithm, servers)
	c.eventuallyRoutes(place)
	unavailable(1, 1)(servers[0])
	for range 5 {
		before := servers[0].calls.Load()
		stream := testkit.Value(c.NewStream(c.keyed(keyOwnedBy(t, servers[0], place)), &grpc.StreamDesc{ClientStreams: true, ServerStreams: true}, method))(t)
		time.Sleep(20 * time.Millisecond) // if the answer is later, the test proves less, but still passes
		testkit.Must(t, stream.SendMsg(wrapperspb.String("")))
		testkit.Must(t, stream.RecvMsg(new(wrapperspb.StringValue)))
		if got := servers[0].calls.Load() - before; got != 1 {
			t.Fatalf("the sick backend got %d attempts of one call", got)
		}
	}
	if ejected := c.ejected(); !slices.Equal(ejected, []string{servers[0].name}) {
		t.Errorf("after five failures, %q are ejected", ejected)
	}
}

func TestAnEjectedBackendReturns(t *testing.T) {
	for duration, move := range map[string]bool{"1ms": false, "1h": true} {
		servers := newServers(t, 3)
		c := dial(t, retryingConfig(`, "ejection": {"failures": 1, "for": "`+duration+`"}`), servers)
		c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
		unavailable(1, 1)(servers[0])
		c.routes(placement(t, defaultAlgorithm, servers, servers[0]))
		unavailable(0, 1)(servers[0])
		if move {
			testkit.Must(t, c.update("", servers))
			c.routes(placement(t, defaultAlgorithm, servers, servers[0]))
			servers[0] = newServer(t, servers[0].name)
			testkit.Must(t, c.update("", servers))
		}
		c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
	}
}

func TestASilentBackendIsSkippedAfterASecond(t *testing.T) {
	for name, bound := range map[string]string{"unbounded": "", "bounded": `, "minLoad": 1000`} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			servers := newServers(t, 3)
			c := dial(t, policyConfig(bound+`, "ejection": {}`), servers[1:])
			c.eventuallyRoutes(placement(t, defaultAlgorithm, servers[1:]))
			release, joined := c.holdConnecting(servers[0]), time.Now()
			testkit.Must(t, c.update("", servers))
			c.routes(placement(t, defaultAlgorithm, servers, servers[0]))
			if waited := time.Since(joined); waited < maxConnectingWait {
				t.Errorf("its keys waited only %v", waited)
			}
			release()
			c.eventuallyRoutes(placement(t, defaultAlgorithm, servers))
		})
	}
}

func TestOutcomes(t *testing.T) {
	expired, cancel := context.WithDeadline(t.Context(), time.Unix(0, 0))
	defer cancel()
	for _, test := range []struct {
		ctx            context.Context
		code           codes.Code
		sent, received bool
		want           outcome
	}{
		{t.Context(), codes.OK, true, true, success},
		{t.Context(), codes.NotFound, true, true, success},
		{t.Context(), codes.Unavailable, true, true, failure},
		{t.Context(), codes.Unavailable, true, false, failure},
		{t.Context(), codes.Unavailable, false, false, unknown},
		{t.Context(), codes.OK, false, false, unknown},
		{t.Context(), codes.Canceled, true, true, unknown},
		{t.Context(), codes.ResourceExhausted, true, false, unknown},
		{expired, codes.DeadlineExceeded, true, false, failure},
		{expired, codes.DeadlineExceeded, true, true, unknown},
	} {
		done := balancer.DoneInfo{Err: status.Error(test.code, ""), BytesSent: test.sent, BytesReceived: test.received}
		if got := outcomeOf(test.ctx, done, false); got != test.want {
			t.Errorf("%+v gives %d, want %d", done, got, test.want)
		}
	}
}

// At this size, ring-hash's own shares range from a half of the mean to twice it.
func TestBoundedCallsWithNoKeyAreEvenUnderRingHash(t *testing.T) {
	const backends, calls = 100, 100_000
	p := newFakeChannel(t, Name, `{"algorithm": "ring-hash", "factor": 1.25}`, fakeEndpoints(backends)).currentPicker()
	got := map[string]int{}
	for range calls {
		address, _ := pickAddress(t.Context(), t, p)
		got[address]++
	}
	counts := slices.Sorted(maps.Values(got))
	if len(counts) != backends || !testkit.Near(counts[0], calls, 1.0/backends) || !testkit.Near(counts[backends-1], calls, 1.0/backends) {
		t.Errorf("the counts are %v", counts)
	}
}
