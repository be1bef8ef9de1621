package clients_test

import (
	"context"
	"io"
	"net/http"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

// upgradeToEcho switches to the protocol "echo", which sends back whatever it receives.
func upgradeToEcho(w http.ResponseWriter, _ *http.Request) {
	conn, buffered, err := http.NewResponseController(w).Hijack()
	if err != nil {
		panic(err)
	}
	_, _ = io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: echo\r\n\r\n")
	_, _ = io.Copy(conn, buffered)
	_ = conn.Close()
}

func upgradeRequest(ctx context.Context, t *testing.T, url, protocol string) *http.Request {
	req := testkit.Value(http.NewRequestWithContext(ctx, http.MethodGet, url, nil))(t)
	req.Header = http.Header{"Connection": {"Upgrade"}, "Upgrade": {protocol}}
	return req
}

func TestAnUpgradedConnectionHoldsItsLeaseUntilClosed(t *testing.T) {
	for _, proxied := range []bool{false, true} {
		c := newCluster(t, nil, upgradeToEcho)
		client, url := &http.Client{Transport: c}, "http://service.invalid"
		if proxied {
			front := serve(t, c.proxy())
			client, url = front.Client(), front.URL
		}
		ctx, cancel := context.WithCancel(t.Context())
		resp, err := client.Do(upgradeRequest(ctx, t, url, "echo"))
		cancel() // as WebSocket clients do after the handshake
		testkit.Must(t, err)

		conn, reply := resp.Body.(io.ReadWriter), make([]byte, 4)
		for range 10 {
			testkit.Value(io.WriteString(conn, "ping"))(t)
			testkit.Value(io.ReadFull(conn, reply))(t)
			if loads := c.Pool.Loads(); string(reply) != "ping" || len(loads) != 1 || loads[c.names[1]] != 1 {
				t.Fatalf("got %q, with %v in flight", reply, loads)
			}
		}
		testkit.Must(t, resp.Body.Close())
		c.awaitNoLeases()
	}
}

func TestAnUpgradeThatTheProxyRejectsReleasesItsLease(t *testing.T) {
	c := newCluster(t, upgradeToEcho)
	cannotHijack := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c.proxy().ServeHTTP(struct{ http.ResponseWriter }{w}, r)
	})
	for protocol, handler := range map[string]http.Handler{"other": c.proxy(), "echo": cannotHijack} {
		front := serve(t, handler)
		_, err := fetch(front.Client().Transport, upgradeRequest(t.Context(), t, front.URL, protocol))
		if err == nil || err.Error() != "502 Bad Gateway" {
			t.Errorf("asking for %s gave %v, want 502", protocol, err)
		}
		c.awaitNoLeases()
	}
}

// A halfCloser is an upgraded connection that records CloseWrite.
type halfCloser struct {
	io.ReadWriteCloser
	called bool
}

func (h *halfCloser) CloseWrite() error {
	h.called = true
	return nil
}

func TestAnUpgradedConnectionPassesOnAHalfClose(t *testing.T) {
	c, conn := newCluster(t, upgradeToEcho), new(halfCloser)
	c.Base = roundTripFunc(func(req *http.Request) (*http.Response, error) {
		resp, err := new(http.Transport).RoundTrip(req)
		testkit.Must(t, err)
		conn.ReadWriteCloser, resp.Body = resp.Body.(io.ReadWriteCloser), conn
		return resp, nil
	})
	resp, err := c.RoundTrip(upgradeRequest(t.Context(), t, "http://service.invalid", "echo"))
	testkit.Must(t, err)
	testkit.Must(t, resp.Body.(interface{ CloseWrite() error }).CloseWrite())
	if !conn.called || len(c.Pool.Loads()) != 1 {
		t.Error("CloseWrite was not passed on, or it released the lease")
	}
	testkit.Must(t, resp.Body.Close())
}
