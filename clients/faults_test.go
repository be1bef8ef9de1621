package clients_test

import (
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/faults"
	"github.com/locushash/locus/internal/testkit/routing"
	"github.com/locushash/locus/pool"
)

func unencryptedHTTP2() *http.Transport {
	transport := &http.Transport{Protocols: new(http.Protocols)}
	transport.Protocols.SetUnencryptedHTTP2(true)
	return transport
}

func TestSickBackends(t *testing.T) {
	for _, protocol := range []string{"HTTP1", "HTTP2"} {
		for _, fault := range faults.All {
			if fault.Stalls && testing.Short() {
				continue
			}
			t.Run(protocol+"/"+fault.Name, func(t *testing.T) {
				t.Parallel()
				backends := faults.NewBackends(t)
				transport := faults.NewTransport(t, backends)
				if protocol == "HTTP2" {
					transport.Base = unencryptedHTTP2()
				}
				// Whatever the machine's speed, only a restarted backend's ejection ends, and only
				// a stall is timed out.
				restarts, ejection := fault.End != nil && !fault.All, pool.Ejection{Keys: 3, For: time.Hour}
				if restarts {
					ejection.For = time.Microsecond
				}
				testkit.Must(t, transport.Pool.SetEjection(ejection))
				if !fault.Stalls {
					transport.ResponseTimeout = time.Hour
				}

				first, second := fault.Run(t, backends, faults.NewProxy(t, transport))
				var ejected []string
				for _, stat := range transport.Pool.Stats() {
					if stat.Ejected {
						ejected = append(ejected, stat.Name)
					}
				}
				switch {
				case fault.All && (first.Failed == 0 || first.Unavailable != first.Failed || len(ejected) != 2):
					t.Errorf("got %+v with %q ejected, want the backends' own 503s and two ejected", first, ejected)
				case !fault.All && first.Failed > 0 || second.Failed > 0:
					t.Errorf("%d and then %d requests failed", first.Failed, second.Failed)
				case fault.Lasting && (second.Reached > 0 || !slices.Contains(ejected, backends[0].Address)):
					t.Errorf("the sick backend still got %d requests, and %q are ejected", second.Reached, ejected)
				case restarts && second.Reached == 0:
					t.Error("the restarted backend got no requests")
				}
				eventually(t, "every lease to be released", func() bool { return len(transport.Pool.Loads()) == 0 })
			})
		}
	}
}

// Without ejection the sick backend always has room, and so takes the hot key's spills.
func TestASickBackendStopsAttractingSpills(t *testing.T) {
	c := newCluster(t, echo("owner"), status(http.StatusServiceUnavailable, ""), echo("third"))
	c.RetryStatuses, c.Attempts = []int{http.StatusServiceUnavailable}, 1
	testkit.Must(t, c.Pool.SetEjection(pool.Ejection{For: time.Hour}))
	for range 64 { // MinLoad
		lease, _ := c.Pool.Acquire("k")
		defer lease.Release()
	}
	for i := range 50 {
		if got, err := fetch(c, newRequest(t, http.MethodGet, nil)); (err != nil) != (i < 5) || err == nil && got != "third" {
			t.Fatalf("request %d got %q and %v", i, got, err)
		}
	}
}

func TestPOSTsSurviveAGracefulHTTP2ShutdownAndRunOnce(t *testing.T) {
	backends := faults.NewBackends(t)
	transport := faults.NewTransport(t, backends)
	transport.Base, transport.ResponseTimeout, transport.Attempts = unencryptedHTTP2(), 0, len(backends)
	transport.Key = func(*http.Request) string { return "k" }
	var sent atomic.Int64
	post := func(*rand.Rand) {
		if got, err := fetch(transport, newRequest(t, http.MethodPost, strings.NewReader("text"))); err != nil || got != "text" {
			t.Errorf("got %q and %v", got, err)
		}
		sent.Add(1)
	}
	// A server that shuts down may drop a connection that it has not yet read from, and the
	// client cannot tell what it had processed. So each has its one connection beforehand.
	transport.Base.(*http.Transport).MaxConnsPerHost = 1
	byAddress := map[string]*faults.Backend{}
	for _, b := range backends {
		byAddress[b.Address] = b
		b.Handle(func(w http.ResponseWriter, r *http.Request) { _, _ = w.Write(testkit.Value(io.ReadAll(r.Body))(t)) })
	}
	stop := routing.Meanwhile(post)
	for _, address := range transport.Pool.GetN("k", 4) {
		b := byAddress[address]
		eventually(t, "requests to reach the owner", func() bool { return b.Requests() > 50 })
		b.Shutdown()
	}
	stop()
	processed := 0
	for _, b := range backends {
		processed += b.Requests()
	}
	if processed != int(sent.Load()) {
		t.Errorf("%d POSTs ran %d times", sent.Load(), processed)
	}
}
