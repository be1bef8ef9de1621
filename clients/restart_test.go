package clients_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// A restartable server keeps its listener, so that nothing else can take its port. A restart
// breaks every connection to it, as the end of a process does.
//
// faults.Backend does not suit: after its Kill and Start, the test passes even if it leaves the idle
// connections open.
type restartable struct {
	addr   string
	served chan struct{} // gets a value for a request, if it has room

	mu    sync.Mutex
	conns []net.Conn
}

func newRestartable(t *testing.T) *restartable {
	t.Helper()
	listener := testkit.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
	r := &restartable{addr: listener.Addr().String(), served: make(chan struct{}, 1)}
	server := &http.Server{
		Handler: http.HandlerFunc(func(_ http.ResponseWriter, req *http.Request) {
			_, _ = io.Copy(io.Discard, req.Body)
			select {
			case r.served <- struct{}{}:
			default:
			}
		}),
		ConnState: func(conn net.Conn, state http.ConnState) {
			if state == http.StateActive {
				r.mu.Lock()
				defer r.mu.Unlock()
				r.conns = append(r.conns, conn)
			}
		},
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return r
}

func (r *restartable) restart() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, conn := range r.conns {
		_ = conn.Close()
	}
	r.conns = nil
	select {
	case <-r.served:
	default:
	}
}

// This is the procedure in docs/routing.md. A POST is not retried, so every mistake would show.
func TestADrainedBackendRestartsWithNoFailedRequest(t *testing.T) {
	servers := map[string]*restartable{"a": newRestartable(t), "b": newRestartable(t)}
	backends := testkit.Value(pool.New[string](new(rendezvous.Balancer), pool.Config{MinLoad: 8}))(t)
	testkit.Must(t, backends.Sync([]locus.Node{{Name: "a"}, {Name: "b"}}, func(n locus.Node) (string, error) { return servers[n.Name].addr, nil }))
	transport := &clients.Transport{Pool: backends, Key: func(r *http.Request) string { return r.URL.Path }}
	defer transport.CloseIdleConnections()
	client := &http.Client{Transport: transport}

	ctx, fail := context.WithCancelCause(t.Context())
	defer fail(nil)
	var done atomic.Bool
	var callers sync.WaitGroup
	for range 4 {
		callers.Add(1)
		go func() {
			defer callers.Done()
			keys := testkit.Names("http://web/k", 20)
			for i := 0; !done.Load() && ctx.Err() == nil; i++ {
				resp, err := client.Post(keys[i%len(keys)], "text/plain", io.NopCloser(strings.NewReader("body")))
				if err == nil {
					err = resp.Body.Close()
				}
				if err != nil {
					fail(err)
				}
			}
		}()
	}

	var err error
	for restarts := 0; restarts < 20 && err == nil; restarts++ {
		backends.SetDraining("b", true)
		err = backends.WaitIdle(ctx, "b")
		servers["b"].restart()
		transport.CloseIdleConnections()
		backends.SetDraining("b", false)
		select {
		case <-servers["b"].served:
		case <-ctx.Done():
		}
	}
	done.Store(true)
	callers.Wait()
	testkit.Must(t, errors.Join(err, context.Cause(ctx)))
}
