package clients_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

// webServers starts three servers that answer with the Host header that they see.
func webServers() (nodes []locus.Node, servers []*httptest.Server) {
	for range 3 {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = io.WriteString(w, "hello from "+r.Host)
		}))
		servers = append(servers, server)
		nodes = append(nodes, locus.Node{Name: server.Listener.Addr().String()})
	}
	return nodes, servers
}

// stickyProxy sets the URL's scheme and host, which its caller could otherwise choose.
func stickyProxy(transport http.RoundTripper) http.Handler {
	proxy := &httputil.ReverseProxy{Transport: transport, Rewrite: func(r *httputil.ProxyRequest) {
		r.Out.URL.Scheme, r.Out.URL.Host = "http", "web:8080"
		r.SetXForwarded()
	}}
	return proxy
}

// A client and a reverse proxy that send each user to the same backend, and retry on
// the next when it is sick.
func ExampleTransport() {
	nodes, servers := webServers()

	backends, err := pool.New[string](new(rendezvous.Balancer), pool.Config{MinLoad: 8})
	if err != nil {
		log.Fatal(err)
	}
	err = errors.Join(
		backends.Sync(nodes, func(n locus.Node) (string, error) { return n.Name, nil }),
		backends.SetEjection(pool.Ejection{Keys: 3}))
	if err != nil {
		log.Fatal(err)
	}
	transport := &clients.Transport{
		Pool:            backends,
		Key:             func(r *http.Request) string { return r.Header.Get("X-User") },
		RetryStatuses:   []int{502, 503, 504},
		ResponseTimeout: 5 * time.Second,
	}
	client := &http.Client{Transport: transport}

	ctx, stopChecks := context.WithCancel(context.Background())
	checks := clients.HealthChecks[string]{Check: transport.HealthCheck("http://web/healthz")}
	if err := checks.Start(ctx, backends); err != nil {
		log.Fatal(err)
	}
	defer stopChecks()

	servers[0].Close()
	servers[1].Close()
	defer servers[2].Close()
	if resp, err := client.Get("http://shop.example/cart"); err == nil {
		fmt.Println(resp.Status, clients.BackendOf(resp) == nodes[2].Name)
		_ = resp.Body.Close() // which releases the lease
	}
	request, answer := httptest.NewRequest(http.MethodGet, "http://shop.example/cart", nil), httptest.NewRecorder()
	request.Header.Set("X-User", "user:42")
	stickyProxy(transport).ServeHTTP(answer, request)
	fmt.Println(answer.Body)
	// Output:
	// 200 OK true
	// hello from shop.example
}

func ExampleMemcacheSelector() {
	b, err := ring.New(ring.Config{Layout: ring.Libmemcached})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("192.0.2.1:11211", "192.0.2.2:11211"); err != nil {
		log.Fatal(err)
	}
	selector := clients.MemcacheSelector{Balancer: b} // for memcache.NewFromSelector
	fmt.Println(selector.PickServer("user:42"))
	// Output:
	// 192.0.2.1:11211 <nil>
}
