// Proxy runs a reverse proxy over three backends, and keeps each user on the same backend. It makes
// one backend sick. That backend's users move to the others, the proxy stops trying it for a
// while, and then the users return. It needs nothing installed:
//
//	go run ./examples/proxy
//
// The part to copy is newProxy, in this file. docs/routing.md explains its settings.
package main

import (
	"context"
	"errors"
	"log"
	"maps"
	"net/http"
	"net/http/httputil"
	"os"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

func main() {
	// By default a failing backend is skipped for 10 seconds, which is too long to watch.
	if err := run(context.Background(), os.Stdout, 2*time.Second); err != nil {
		log.Fatal(err)
	}
}

// newProxy returns a proxy to the backends in addrs, which maps their names to their addresses.
// It calls onChange when it stops using a backend, or starts again. Its health checks run until
// ctx ends.
func newProxy(ctx context.Context, addrs map[string]string, ejectFor time.Duration, onChange func(pool.Change)) (http.Handler, error) {
	// The pool maps each key to a backend's address. With MinLoad, a backend keeps all its keys
	// until it has 8 requests in flight. Above that, an overloaded one passes keys to the others.
	backends, err := pool.New[string](new(rendezvous.Balancer), pool.Config{MinLoad: 8})
	if err != nil {
		return nil, err
	}
	backends.OnChange(onChange)

	// Keys are placed by the backends' names, so a new address moves no key.
	var nodes []locus.Node
	for _, name := range slices.Sorted(maps.Keys(addrs)) {
		nodes = append(nodes, locus.Node{Name: name})
	}
	err = errors.Join(
		// Call Sync again whenever backends join or leave.
		backends.Sync(nodes, func(n locus.Node) (string, error) { return addrs[n.Name], nil }),
		// Five failures in a row eject a backend: it gets no requests for a while. They must be
		// for at least three keys, so that one user's bad requests cannot eject a healthy backend.
		backends.SetEjection(pool.Ejection{Keys: 3, For: ejectFor}))
	if err != nil {
		return nil, err
	}

	// The transport sends each request to its key's backend. If that fails, and the request is
	// safe to repeat, it tries the key's next backend. That is a failover.
	transport := &clients.Transport{
		Pool: backends,
		// In a real proxy, use something that callers cannot invent, such as their login.
		Key:             func(r *http.Request) string { return r.Header.Get("X-User") },
		RetryStatuses:   []int{502, 503, 504},
		ResponseTimeout: 5 * time.Second,
		// Add NoSpill: true if a user must stay on its backend even while that is overloaded.
	}
	context.AfterFunc(ctx, transport.CloseIdleConnections)

	// Health checks find a dead backend even while no request goes to it.
	checks := clients.HealthChecks[string]{Check: transport.HealthCheck("http://web/healthz")}
	if err := checks.Start(ctx, backends); err != nil {
		return nil, err
	}

	return &httputil.ReverseProxy{Transport: transport, Rewrite: func(r *httputil.ProxyRequest) {
		// Set these, or the caller can choose them. The backend's address then replaces the host.
		r.Out.URL.Scheme, r.Out.URL.Host = "http", "web"
		r.SetXForwarded()
	}}, nil
}
