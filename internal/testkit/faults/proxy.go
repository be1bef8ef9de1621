package faults

import (
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// NewTransport returns a Transport over the backends, set up as in docs/routing.md but with
// this package's Timeout. Each member is named by its address.
func NewTransport(t *testing.T, backends []*Backend) *clients.Transport {
	p := testkit.Value(pool.New[string](new(rendezvous.Balancer), pool.Config{MinLoad: 8}))(t)
	for _, b := range backends {
		testkit.Must(t, p.Put(pool.Member[string]{Node: locus.Node{Name: b.Address}, Value: b.Address}))
	}
	testkit.Must(t, p.SetEjection(pool.Ejection{Keys: 3}))
	transport := &clients.Transport{
		Pool: p, Key: func(r *http.Request) string { return r.Header.Get("X-Key") },
		RetryStatuses: []int{502, 503, 504}, ResponseTimeout: Timeout,
	}
	t.Cleanup(transport.CloseIdleConnections)
	return transport
}

// NewProxy runs a reverse proxy over transport until the test ends, and returns its URL.
func NewProxy(t *testing.T, transport http.RoundTripper) string {
	front := httptest.NewServer(&httputil.ReverseProxy{
		Transport: transport,
		Rewrite:   func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", "web" },
		ErrorLog:  log.New(io.Discard, "", 0),
	})
	t.Cleanup(front.Close)
	return front.URL
}
