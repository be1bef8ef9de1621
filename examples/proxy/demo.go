package main

// The demonstration: the backends, the users, and the steps that it takes.

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/locushash/locus/pool"
)

const userCount = 18

// run starts three backends and a proxy in front of them, and plays the demonstration.
func run(ctx context.Context, out io.Writer, ejectFor time.Duration) error {
	ctx, stop := context.WithTimeout(ctx, time.Minute)
	defer stop() // stops the servers and the health checks

	b := &backend{name: "b"}
	addrs := map[string]string{}
	for _, each := range []*backend{{name: "a"}, b, {name: "c"}} {
		addr, err := serve(ctx, each)
		if err != nil {
			return err
		}
		addrs[each.name] = addr
	}

	// A real proxy would log the changes. The demonstration waits for them between its steps.
	changes := make(chan pool.Change)
	proxy, err := newProxy(ctx, addrs, ejectFor, func(c pool.Change) {
		select {
		case changes <- c:
		case <-ctx.Done():
		}
	})
	if err != nil {
		return err
	}
	proxyAddr, err := serve(ctx, proxy)
	if err != nil {
		return err
	}
	d := demo{log: log.New(out, "", 0), url: "http://" + proxyAddr, watched: b, changes: changes}
	return d.play(ctx)
}

// A demo sends requests through the proxy, and prints what happens to one backend.
type demo struct {
	log     *log.Logger
	url     string // the proxy's
	watched *backend
	changes <-chan pool.Change
}

// play makes the watched backend sick and then well, and sends requests at each stage.
func (d demo) play(ctx context.Context) error {
	d.log.Printf("In each step, the same %d users send one request each.", userCount)
	d.log.Print("The list shows which backend served each user: a, b or c.")
	if err := d.step(ctx, "1. All the backends are healthy."); err != nil {
		return err
	}

	d.watched.sick.Store(true)
	if err := d.step(ctx, "2. b answers 503. Its users fail over to the others, and nobody else moves."); err != nil {
		return err
	}
	if err := d.awaitChange(ctx); err != nil {
		return err
	}

	d.watched.sick.Store(false)
	if err := d.step(ctx, "3. b has recovered, but the proxy skips it until its ejection ends."); err != nil {
		return err
	}
	if err := d.awaitChange(ctx); err != nil {
		return err
	}

	return d.step(ctx, "4. b is back, and has the same users as before.")
}

// step sends one request for each user, and prints who served them.
func (d demo) step(ctx context.Context, title string) error {
	d.log.Print("\n", title)
	servedBy := make([]string, userCount)
	for i := range servedBy {
		name, err := d.get(ctx, fmt.Sprint("user:", i))
		if err != nil {
			return err
		}
		servedBy[i] = name
	}
	d.log.Printf("   %v, and %d requests reached %s", servedBy, d.watched.requests.Swap(0), d.watched.name)
	return nil
}

// get sends a user's request through the proxy, and returns the name of the backend that served it.
func (d demo) get(ctx context.Context, user string) (string, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, d.url, nil)
	if err != nil {
		return "", err
	}
	req.Header.Set("X-User", user)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return "", err
	}
	if resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("the request of %s got status %d", user, resp.StatusCode)
	}
	return resp.Header.Get("X-Backend"), errors.Join(err, resp.Body.Close())
}

// awaitChange waits for a backend to go out or return, and prints why it did.
func (d demo) awaitChange(ctx context.Context) error {
	select {
	case c := <-d.changes:
		d.log.Printf("   The pool reports on %s: %s", c.Node, c.Reason)
		return nil
	case <-ctx.Done():
		return fmt.Errorf("waiting for a backend to go out or return: %w", ctx.Err())
	}
}

// A backend answers with its name. While it is sick it answers 503, but still passes its health
// checks, as a server that has lost its database might. So only ejection can take it out.
type backend struct {
	name     string
	sick     atomic.Bool
	requests atomic.Int64 // in this step, not counting health checks
}

func (b *backend) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/healthz" {
		return
	}
	b.requests.Add(1)
	w.Header().Set("X-Backend", b.name)
	if b.sick.Load() {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
}

// serve runs an HTTP server on a free loopback port until ctx ends, and returns its address.
func serve(ctx context.Context, handler http.Handler) (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Print(err)
		}
	}()
	context.AfterFunc(ctx, func() {
		if err := server.Close(); err != nil {
			log.Print(err)
		}
	})
	return listener.Addr().String(), nil
}
