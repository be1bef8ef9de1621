package clients_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/routing"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// A cluster is a Transport over real servers on loopback. Every request has the same
// key unless the test changes Key. At the end, no lease may be left.
type cluster struct {
	*clients.Transport
	t     *testing.T
	names []string // in the key's order of preference
}

// newCluster gives the key's first backend the first handler, and so on. A nil
// handler makes a backend that refuses connections.
func newCluster(t *testing.T, handlers ...http.HandlerFunc) *cluster {
	p := newPool(t, testkit.Names("n", len(handlers))...)
	c := &cluster{&clients.Transport{Pool: p, Key: func(*http.Request) string { return "k" }}, t, p.GetN("k", len(handlers))}
	for i, handler := range handlers {
		if handler == nil {
			c.setAddress(i, refusingAddress(t))
		} else {
			c.setAddress(i, serve(t, handler).Listener.Addr().String())
		}
	}
	t.Cleanup(func() {
		c.awaitNoLeases()
		c.CloseIdleConnections()
	})
	return c
}

// newPool returns a pool whose values are their names.
func newPool(t *testing.T, names ...string) *pool.Pool[string] {
	p := testkit.Value(pool.New[string](new(rendezvous.Balancer), pool.Config{MinLoad: 64}))(t)
	for _, name := range names {
		testkit.Must(t, p.Put(pool.Member[string]{Node: locus.Node{Name: name}, Value: name}))
	}
	return p
}

func (c *cluster) setAddress(i int, addr string) {
	testkit.Must(c.t, c.Pool.Put(pool.Member[string]{Node: locus.Node{Name: c.names[i]}, Value: addr}))
}

func (c *cluster) awaitNoLeases() {
	c.t.Helper()
	eventually(c.t, "every lease to be released", func() bool { return len(c.Pool.Loads()) == 0 })
}

func (c *cluster) attempts() (n uint64) {
	for _, stat := range c.Pool.Stats() {
		n += stat.AsOwner + stat.ByFailover + stat.BySpill
	}
	return n
}

func (c *cluster) proxy() *httputil.ReverseProxy {
	return &httputil.ReverseProxy{Rewrite: (*httputil.ProxyRequest).SetXForwarded, Transport: c, ErrorLog: log.New(io.Discard, "", 0)}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func serve(t *testing.T, handler http.Handler) *httptest.Server {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

// refusingAddress returns the near end of an open connection. Nothing listens there,
// and no other test can take the port, as it could that of a closed server.
func refusingAddress(t *testing.T) string {
	dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}}
	conn := testkit.Value(dialer.Dial("tcp", serve(t, http.NotFoundHandler()).Listener.Addr().String()))(t)
	t.Cleanup(func() { testkit.Must(t, conn.Close()) })
	return conn.LocalAddr().String()
}

// echo answers with its name and the request's body.
func echo(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		_, _ = io.WriteString(w, name+string(body))
	}
}

// hangUp reads a request, and closes the connection without answering.
func hangUp(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	panic(http.ErrAbortHandler)
}

func newRequest(t *testing.T, method string, body io.Reader) *http.Request {
	return testkit.Value(http.NewRequest(method, "http://service.invalid/path?q=1", body))(t)
}

// fetch returns the body of a response whose status is 200.
func fetch(transport http.RoundTripper, req *http.Request) (string, error) {
	resp, err := (&http.Client{Transport: transport}).Do(req)
	if err != nil {
		return "", err
	}
	body, err := io.ReadAll(resp.Body)
	if resp.StatusCode != http.StatusOK {
		err = errors.New(resp.Status)
	}
	return string(body), errors.Join(err, resp.Body.Close())
}

type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(req *http.Request) (*http.Response, error) { return f(req) }

func TestTransportChangesOnlyWhereARequestGoes(t *testing.T) {
	c := newCluster(t, func(w http.ResponseWriter, r *http.Request) { _, _ = fmt.Fprint(w, r.Host, r.URL) }, echo("second"))
	for host, want := range map[string]string{"": "service.invalid/path?q=1", "other.invalid": "other.invalid/path?q=1"} {
		req := newRequest(t, http.MethodGet, nil)
		req.Host = host
		if got := testkit.Value(fetch(c, req))(t); got != want || req.URL.Host != "service.invalid" || req.Host != host {
			t.Errorf("the backend saw %q, want %q; the caller's request is now %v", got, want, req)
		}
	}
}

func TestRequestsWithNoKeyAreSpread(t *testing.T) {
	for _, key := range []func(*http.Request) string{nil, func(*http.Request) string { return "" }} {
		c := newCluster(t, echo("a"), echo("b"), echo("c"))
		c.Key = key
		const requests = 300
		for range requests {
			testkit.Value(fetch(c, newRequest(t, http.MethodGet, nil)))(t)
		}
		for _, stat := range c.Pool.Stats() {
			if !testkit.Near(int(stat.AsOwner), requests, 1.0/3) {
				t.Errorf("%s got %d of %d requests", stat.Name, stat.AsOwner, requests)
			}
		}
	}
}

func TestTheLeaseLastsUntilTheBodyIsClosed(t *testing.T) {
	c := newCluster(t, echo("a"))
	c.Pool.SetLimit(c.names[0], 1)
	resp, err := c.RoundTrip(newRequest(t, http.MethodGet, nil))
	testkit.Must(t, err)
	testkit.Value(io.ReadAll(resp.Body))(t)
	_, err = fetch(c, newRequest(t, http.MethodGet, nil))
	testkit.Is(t, err, clients.ErrNoServer)
	testkit.Must(t, resp.Body.Close())
	testkit.Value(fetch(c, newRequest(t, http.MethodGet, nil)))(t)
}

func TestCancellingReleasesTheLeaseAndIsNotRetried(t *testing.T) {
	for _, sendHeaders := range []bool{false, true} {
		ctx, cancel := context.WithCancel(t.Context())
		c := newCluster(t, func(w http.ResponseWriter, r *http.Request) {
			if sendHeaders {
				w.(http.Flusher).Flush()
			} else {
				cancel()
			}
			<-r.Context().Done()
		}, echo("second"))
		_, err := c.RoundTrip(newRequest(t, http.MethodGet, nil).WithContext(ctx)) //nolint:bodyclose // the context must do it
		cancel()
		c.awaitNoLeases()
		if (err == nil) != sendHeaders || c.attempts() != 1 {
			t.Errorf("got %v after %d attempts", err, c.attempts())
		}
	}
}

func TestAPanicInBaseReleasesTheLease(t *testing.T) {
	c := newCluster(t, nil)
	c.Base = roundTripFunc(func(*http.Request) (*http.Response, error) { panic("broken") })
	defer func() {
		if recover() != "broken" || len(c.Pool.Loads()) > 0 {
			t.Errorf("the panic was lost, or %v are in flight", c.Pool.Loads())
		}
	}()
	_, _ = fetch(c, newRequest(t, http.MethodGet, nil))
}

func TestOnlyARedirectToAnotherHostBypassesThePool(t *testing.T) {
	elsewhere := serve(t, echo("elsewhere"))
	c := newCluster(t, func(w http.ResponseWriter, r *http.Request) {
		next := map[string]string{"/path": "/relative", "/relative": "http://service.invalid/absolute", "/absolute": elsewhere.URL}
		http.Redirect(w, r, next[r.URL.Path], http.StatusFound)
	})
	if got := testkit.Value(fetch(c, newRequest(t, http.MethodGet, nil)))(t); got != "elsewhere" || c.attempts() != 3 {
		t.Errorf("got %q after %d requests through the pool, want 3", got, c.attempts())
	}
}

func TestTransportRefusals(t *testing.T) {
	for _, c := range []struct {
		transport *clients.Transport
		want      error
	}{
		{&clients.Transport{}, locus.ErrInvalidConfig},
		{&clients.Transport{Pool: newPool(t), Attempts: -1}, locus.ErrInvalidConfig},
		{&clients.Transport{Pool: newPool(t), AttemptTimeout: -1}, locus.ErrInvalidConfig},
		{&clients.Transport{Pool: newPool(t), RetryStatuses: []int{5}}, locus.ErrInvalidConfig},
		{&clients.Transport{Pool: newPool(t)}, clients.ErrNoServer},
	} {
		body := newStream("x")
		_, err := fetch(c.transport, newRequest(t, http.MethodPost, body))
		testkit.Is(t, err, c.want)
		body.awaitClosedOnce(t)
	}
}

// Backends die, drain, leave and return. One is always well, so every request succeeds.
func TestAProxyLosesNoRequestWhileBackendsChange(t *testing.T) {
	c := newCluster(t, echo(""), echo(""), echo(""))
	c.Key = func(r *http.Request) string { return r.URL.Path }
	front, members, dead := serve(t, c.proxy()), c.Pool.Members(), refusingAddress(t)
	var requests atomic.Int64
	stop := routing.Meanwhile(func(rng *rand.Rand) {
		defer requests.Add(1)
		text := fmt.Sprint(rng.IntN(50))
		req := testkit.Value(http.NewRequest(http.MethodPost, front.URL+"/"+text, strings.NewReader(text)))(t)
		if got, err := fetch(front.Client().Transport, req); err != nil || got != text {
			t.Errorf("sent %q, got %q and %v", text, got, err)
		}
	})
	defer stop()
	for _, member := range members {
		for _, change := range []func() error{
			func() error { return c.Pool.Put(pool.Member[string]{Node: member.Node, Value: dead}) },
			func() error {
				c.Pool.SetDraining(member.Name, true)
				return c.Pool.WaitIdle(t.Context(), member.Name)
			},
			func() error { return c.Pool.Remove(member.Name) },
			func() error {
				c.Pool.SetDraining(member.Name, false)
				return c.Pool.Put(member)
			},
		} {
			testkit.Must(t, change())
			enough := requests.Load() + 25
			eventually(t, "more requests", func() bool { return requests.Load() >= enough })
		}
	}
}

func TestARequestPastItsClientsTimeoutIsNotRetried(t *testing.T) {
	c := newCluster(t, hang, hang, hang)
	client := &http.Client{Transport: c, Timeout: 2 * time.Millisecond}
	const requests = 100
	for range requests {
		if resp, err := client.Get("http://service/"); err == nil {
			t.Fatal("a backend answered", resp.Body.Close())
		}
	}
	if c.attempts() != requests {
		t.Errorf("%d requests made %d attempts", requests, c.attempts())
	}
}

func TestARedirectToTheSameOriginStaysInThePool(t *testing.T) {
	c := newCluster(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/old" {
			http.Redirect(w, r, "http://service/new", http.StatusFound)
		}
	})
	backend, _ := c.Pool.Get("k")
	c.Base = &http.Transport{DialContext: func(ctx context.Context, network, addr string) (net.Conn, error) {
		if addr != backend {
			return nil, errors.New("the request left the pool for " + addr)
		}
		return new(net.Dialer).DialContext(ctx, network, addr)
	}}
	for _, url := range []string{"http://service/old", "http://SERVICE:80/old", "//service/old"} {
		resp, err := (&http.Client{Transport: c}).Get(url)
		testkit.Must(t, err)
		testkit.Must(t, resp.Body.Close())
	}
}
