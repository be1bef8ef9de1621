package clients_test

import (
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"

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

// A client and a reverse proxy that send each user to the same backend, and retry on
// the next when it is dead.
func ExampleTransport() {
	nodes, servers := webServers()

	backends, err := pool.New[string](new(rendezvous.Balancer), pool.Config{MinLoad: 8})
	if err != nil {
		log.Fatal(err)
	}
	if err := backends.Sync(nodes, func(n locus.Node) (string, error) { return n.Name, nil }); err != nil {
		log.Fatal(err)
	}
	user := func(r *http.Request) string { return r.Header.Get("X-User") }
	client := &http.Client{Transport: &clients.Transport{Pool: backends, Key: user}}

	proxy := &httputil.ReverseProxy{Transport: client.Transport, Rewrite: (*httputil.ProxyRequest).SetXForwarded}

	servers[0].Close()
	servers[1].Close()
	defer servers[2].Close()
	if resp, err := client.Get("http://shop.example/cart"); err == nil {
		fmt.Println(resp.Status)
		_ = resp.Body.Close() // which releases the lease
	}
	request, answer := httptest.NewRequest(http.MethodGet, "http://shop.example/cart", nil), httptest.NewRecorder()
	request.Header.Set("X-User", "user:42")
	proxy.ServeHTTP(answer, request)
	fmt.Println(answer.Body)
	// Output:
	// 200 OK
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
