package clients_test

// What one caller can do to healthy backends.

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/faults"
	"github.com/locushash/locus/pool"
)

func failures(p *pool.Pool[string]) (n uint64) {
	for _, stat := range p.Stats() {
		n += stat.Failures
	}
	return n
}

// overEachProtocol runs a test with five backends and the manual's settings.
func overEachProtocol(t *testing.T, test func(t *testing.T, backends []*faults.Backend, transport *clients.Transport)) {
	for protocol, base := range map[string]*http.Transport{"HTTP1": {MaxIdleConnsPerHost: 32, ExpectContinueTimeout: 3 * faults.Timeout}, "HTTP2": unencryptedHTTP2()} {
		t.Run(protocol, func(t *testing.T) {
			t.Parallel()
			backends := faults.NewBackends(t)
			transport := faults.NewTransport(t, backends)
			transport.Base = base
			test(t, backends, transport)
		})
	}
}

func isHTTP2(t *testing.T) bool { return strings.HasSuffix(t.Name(), "HTTP2") }

func handleAll(backends []*faults.Backend, handler http.HandlerFunc) {
	for _, b := range backends {
		b.Handle(handler)
	}
}

func TestABadCallerMovesNoKey(t *testing.T) {
	testkit.Slow(t)
	for _, caller := range faults.BadCallers {
		t.Run(caller.Name, func(t *testing.T) {
			t.Parallel()
			overEachProtocol(t, func(t *testing.T, backends []*faults.Backend, transport *clients.Transport) {
				if !caller.Succeeds {
					transport.ResponseTimeout = time.Hour // whatever the machine's speed
				}
				if moved, failed := caller.Run(t, backends, faults.NewProxy(t, transport)); moved > 0 || caller.Succeeds && failed > 0 {
					t.Errorf("%d%% of the keys moved, and %d requests failed", moved, failed)
				}
			})
		})
	}
}

func TestAPoisonKeyLeavesRoomToEjectASickBackend(t *testing.T) {
	backends := faults.NewBackends(t)
	transport := faults.NewTransport(t, backends)
	transport.ResponseTimeout = time.Hour
	changes := make(chan pool.Change, 10)
	transport.Pool.OnChange(func(c pool.Change) { changes <- c })
	handleAll(backends, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Key") == "poison" {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	})
	request := func(method, key string) error {
		req := newRequest(t, method, nil)
		req.Header.Set("X-Key", key)
		_, err := fetch(transport, req)
		return err
	}
	for range 50 {
		_ = request(http.MethodGet, "poison") // it fails on three backends
	}
	backends[0].Handle(status(http.StatusBadGateway, ""))
	failed := 0
	for _, key := range testkit.Names("user:", 250) {
		if request(http.MethodPost, key) != nil {
			failed++
		}
	}
	if c := <-changes; failed > 5 || c.Node != backends[0].Address || !strings.Contains(fmt.Sprint(c.Err), "status 502") {
		t.Errorf("%d POSTs failed, and the first change is %+v", failed, c)
	}
}

func TestARequestThatNetHTTPRefusesBlamesNoBackend(t *testing.T) {
	withBody := func(length int64, replayable bool) func(*http.Request) {
		return func(r *http.Request) {
			open := func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader("0123456789")), nil }
			r.Method, r.ContentLength = http.MethodPut, length
			if r.Body, _ = open(); replayable {
				r.GetBody = open
			}
		}
	}
	overEachProtocol(t, func(t *testing.T, backends []*faults.Backend, transport *clients.Transport) {
		transport.ResponseTimeout = 0
		transport.Key = func(*http.Request) string { return "k" }
		handleAll(backends, status(http.StatusOK, ""))
		spoilers := map[string]func(*http.Request){
			"Upgrade: h2c":                  func(r *http.Request) { r.Header.Set("Upgrade", "h2c") },
			"an upgrade named like a fault": func(r *http.Request) { r.Header.Set("Upgrade", "http2: client conn") },
			"an opaque URL":                 func(r *http.Request) { r.URL.Opaque = "a\x00b" },
			"an invalid host":               func(r *http.Request) { r.Host = "a b\x80" },
			"an invalid trailer":            func(r *http.Request) { withBody(-1, false)(r); r.Trailer = http.Header{"Trailer": {"x"}} },
			"a length and no body":          func(r *http.Request) { r.ContentLength = 5 },
			"a long body":                   withBody(5, false),
			"a short body":                  withBody(50, false),
			"a long body, replayable":       withBody(5, true),
			"a short body, replayable":      withBody(50, true),
		}
		if isHTTP2(t) {
			spoilers["a header over the limit"] = func(r *http.Request) { r.Header.Set("X-Large", strings.Repeat("x", 2<<20)) }
		}
		for name, spoil := range spoilers {
			for range 10 {
				eventually(t, "every backend to be connected", func() bool {
					for _, b := range backends {
						if transport.HealthCheck("/")(t.Context(), b.Address) != nil {
							return false
						}
					}
					return true
				})
				req, before := newRequest(t, http.MethodGet, nil), failures(transport.Pool)
				spoil(req)
				resp, err := transport.RoundTrip(req)
				if err == nil {
					testkit.Must(t, resp.Body.Close())
				}
				if failures(transport.Pool) > before {
					t.Errorf("%s blamed a backend, with the error %.200v", name, err)
					break
				}
			}
		}
	})
}

func TestABackendThatAcceptsAndHangsUpIsEjected(t *testing.T) {
	overEachProtocol(t, func(t *testing.T, _ []*faults.Backend, transport *clients.Transport) {
		listener := testkit.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
		defer func() { testkit.Must(t, listener.Close()) }()
		go func() {
			for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
				_ = conn.Close()
			}
		}()
		name := listener.Addr().String()
		testkit.Must(t, transport.Pool.Set(pool.Member[string]{Node: locus.Node{Name: name}, Value: name}))
		for i := range uint64(100) {
			if _, err := fetch(transport, newRequest(t, http.MethodGet, nil)); failures(transport.Pool) != i+1 {
				t.Fatalf("it was not blamed for the error %v", err)
			}
		}
	})
}

// warmUp leaves the key's owner with n idle connections.
func warmUp(t *testing.T, c *cluster, n int, gate *sync.WaitGroup) {
	gate.Add(n)
	var requests sync.WaitGroup
	for range n {
		requests.Add(1)
		go func() {
			defer requests.Done()
			req := newRequest(t, http.MethodGet, nil)
			req.URL.Path = "/warm"
			if _, err := fetch(c, req); err != nil {
				t.Error(err)
			}
		}()
	}
	requests.Wait()
}

func TestARequestRunsAtMostTwicePerAttempt(t *testing.T) {
	for _, staleOnly := range []bool{false, true} {
		var gate sync.WaitGroup
		var runs atomic.Int32
		var warm sync.Map // the clients' addresses
		c := newCluster(t, func(w http.ResponseWriter, r *http.Request) {
			_, isWarm := warm.Load(r.RemoteAddr)
			switch {
			case r.URL.Path == "/warm":
				warm.Store(r.RemoteAddr, true)
				gate.Done()
				gate.Wait()
			case runs.Add(1) > 0 && staleOnly && !isWarm:
				_, _ = io.WriteString(w, "owner")
			default:
				hangUp(w, r)
			}
		}, echo("second"))
		c.Base = &http.Transport{MaxIdleConnsPerHost: 32}
		warmUp(t, c, 30, &gate)

		want, wantFailures := "second", uint64(1)
		if staleOnly {
			want, wantFailures = "owner", 0
		}
		got, err := fetch(c, newRequest(t, http.MethodGet, nil))
		if got != want || err != nil || runs.Load() != 2 || failures(c.Pool) != wantFailures {
			t.Errorf("got %q and %v after %d runs and %d failures, want %q", got, err, runs.Load(), failures(c.Pool), want)
		}
	}
}

func TestADeadlineIsNoFailureUnderResponseTimeout(t *testing.T) {
	overEachProtocol(t, func(t *testing.T, backends []*faults.Backend, transport *clients.Transport) {
		handleAll(backends, hang)
		transport.ResponseTimeout = time.Hour
		for _, client := range []*http.Client{{Transport: transport}, {Transport: transport, Timeout: 5 * time.Millisecond}} {
			for range 10 {
				ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
				resp, err := client.Do(newRequest(t, http.MethodGet, nil).WithContext(ctx))
				if cancel(); err == nil {
					t.Fatal("it answered", resp.Body.Close())
				}
			}
		}
		if n := failures(transport.Pool); n > 0 {
			t.Errorf("%d deadlines counted as failures", n)
		}
	})
}

// zeros is a body with no end.
type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

func TestResponseTimeoutCountsOnlyWaitsForTheBackend(t *testing.T) {
	testkit.Slow(t)
	overEachProtocol(t, func(t *testing.T, backends []*faults.Backend, transport *clients.Transport) {
		// The caller pauses for longer than the timeout, and the backend reads slowly for longer.
		handleAll(backends, func(_ http.ResponseWriter, r *http.Request) {
			for end := time.Now().Add(2 * faults.Timeout); time.Now().Before(end); time.Sleep(faults.Timeout / 50) {
				if _, err := io.CopyN(io.Discard, r.Body, 512<<10); err != nil {
					return
				}
			}
			_, _ = io.Copy(io.Discard, r.Body)
		})
		for _, body := range []io.Reader{&faults.Trickle{Parts: 1, Pause: 2 * faults.Timeout}, bytes.NewReader(make([]byte, 64<<20))} {
			testkit.Value(fetch(transport, newRequest(t, http.MethodPost, body)))(t)
		}

		release := make(chan struct{})
		defer close(release)
		handleAll(backends, func(http.ResponseWriter, *http.Request) { <-release })
		for i, body := range []io.Reader{zeros{}, strings.NewReader("small"), nil} {
			req := newRequest(t, http.MethodPost, body)
			if i == 1 {
				req.Header.Set("Expect", "100-continue")
			}
			_, err := fetch(transport, req)
			var timeout net.Error
			if !errors.Is(err, context.DeadlineExceeded) || !errors.As(err, &timeout) || !timeout.Timeout() ||
				!strings.Contains(err.Error(), "ResponseTimeout") || failures(transport.Pool) != uint64(i+1) {
				t.Errorf("request %d got the error %v, and there are %d failures", i, err, failures(transport.Pool))
			}
		}
	})
}

func TestResponseTimeoutEndsAtTheHeaders(t *testing.T) {
	c := newCluster(t, nil)
	c.ResponseTimeout = 20 * time.Millisecond
	var attempt *http.Request
	c.Base = roundTripFunc(func(req *http.Request) (*http.Response, error) {
		attempt = req
		return &http.Response{StatusCode: http.StatusOK}, nil
	})
	eventually(t, "an attempt to beat the timer", func() bool {
		resp, err := c.RoundTrip(newRequest(t, http.MethodPost, strings.NewReader("read after the answer")))
		if err != nil {
			return false
		}
		testkit.Value(io.ReadAll(attempt.Body))(t)
		time.Sleep(3 * c.ResponseTimeout)
		testkit.Must(t, errors.Join(attempt.Context().Err(), resp.Body.Close()))
		return true
	})
	c.ResponseTimeout = -1
	_, err := fetch(c, newRequest(t, http.MethodGet, nil))
	testkit.Is(t, err, locus.ErrInvalidConfig)
}

func TestNoSpillKeepsOthersBesideLongStreams(t *testing.T) {
	backends := faults.NewBackends(t)
	transport := faults.NewTransport(t, backends)
	transport.ResponseTimeout = time.Hour
	for range 8 { // one user's streams
		lease, _ := transport.Pool.Acquire("streamer")
		defer lease.Release()
	}
	for _, noSpill := range []bool{false, true} {
		transport.NoSpill = noSpill
		moved := 0
		for _, key := range testkit.Names("user:", 100) {
			req := newRequest(t, http.MethodGet, nil)
			req.Header.Set("X-Key", key)
			resp, err := transport.RoundTrip(req)
			testkit.Must(t, err)
			testkit.Must(t, resp.Body.Close())
			if owner, _ := transport.Pool.Get(key); clients.BackendOf(resp) != owner {
				moved++
			}
		}
		if (moved == 0) != noSpill {
			t.Errorf("with NoSpill %v, %d keys moved", noSpill, moved)
		}
	}
}

func TestHealthCheckUsesTheTransportsSettings(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/moved":
			http.Redirect(w, r, "/healthz", http.StatusFound)
		case "/hang":
			hang(w, r)
		case "/host":
			if r.Host != "web" {
				w.WriteHeader(http.StatusNotFound)
			}
		default:
			w.WriteHeader(http.StatusNoContent)
		}
	}))
	defer server.Close()
	addr := server.Listener.Addr().String()
	roots := server.Client().Transport.(*http.Transport).TLSClientConfig.RootCAs
	transport := &clients.Transport{Pool: newPool(t, addr), ServerName: "example.com", Base: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	defer transport.CloseIdleConnections()
	for url, want := range map[string]string{"https://web/host": "<nil>", "/healthz": "<nil>", "/moved": "status 302", "web:80/x": "health check's URL", "%": "health check's URL"} {
		if err := transport.HealthCheck(url)(t.Context(), addr); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: the error is %v, want %s", url, err, want)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	testkit.Is(t, transport.HealthCheck("/hang")(ctx, addr), context.DeadlineExceeded)
	if stat := transport.Pool.Stats()[0]; stat.Failures+stat.AsOwner > 0 {
		t.Errorf("the checks were counted: %+v", stat)
	}

	// A member that fails the check is reported with the cause.
	changes := make(chan pool.Change, 10)
	testkit.Must(t, transport.Pool.Put(pool.Member[string]{Node: locus.Node{Name: "refusing"}, Value: refusingAddress(t)}))
	transport.Pool.OnChange(func(c pool.Change) { changes <- c })
	testkit.Must(t, clients.HealthChecks[string]{Check: transport.HealthCheck("/healthz"), Interval: time.Hour}.Start(t.Context(), transport.Pool))
	var dialing *net.OpError
	if c := <-changes; c.Node != "refusing" || c.Up || c.Reason != "unhealthy" || !errors.As(c.Err, &dialing) {
		t.Errorf("the change is %+v", c)
	}
}
