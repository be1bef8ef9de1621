package faults

import (
	"context"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

// A Backend is a server on loopback, of HTTP/1.1 and unencrypted HTTP/2, that can be stopped
// and started again. While it is stopped, connections are refused.
type Backend struct {
	Address string

	t        *testing.T
	handler  atomic.Pointer[http.HandlerFunc]
	requests atomic.Int64
	server   *http.Server
}

// NewBackend starts a healthy backend, which runs until the test ends.
func NewBackend(t *testing.T) *Backend {
	listener := testkit.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
	b := &Backend{Address: listener.Addr().String(), t: t}
	// An open connection keeps other tests from being given the port while b is stopped.
	near := testkit.Value(net.Dial("tcp", b.Address))(t)
	far := testkit.Value(listener.Accept())(t)
	b.Handle(healthy)
	b.serve(listener)
	t.Cleanup(func() {
		b.Kill()
		_, _ = near.Close(), far.Close()
	})
	return b
}

func healthy(w http.ResponseWriter, r *http.Request) { _, _ = io.Copy(w, r.Body) }

func (b *Backend) serve(listener net.Listener) {
	server := &http.Server{Protocols: new(http.Protocols), Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		b.requests.Add(1)
		(*b.handler.Load())(w, r)
	})}
	server.Protocols.SetHTTP1(true)
	server.Protocols.SetUnencryptedHTTP2(true)
	serving := make(chan struct{})
	server.BaseContext = func(net.Listener) context.Context {
		close(serving)
		return context.Background()
	}
	b.server = server
	go func() { _ = server.Serve(listener) }() // it always ends with an error
	<-serving
}

// Handle changes how b answers.
func (b *Backend) Handle(handler http.HandlerFunc) { b.handler.Store(&handler) }

// Requests returns how many requests have reached b.
func (b *Backend) Requests() int { return int(b.requests.Load()) }

// Kill stops b at once, with requests in flight.
func (b *Backend) Kill() { _ = b.server.Close() } // it may be stopped already

// Shutdown stops b once its requests have been answered.
func (b *Backend) Shutdown() { testkit.Is(b.t, b.server.Shutdown(context.Background()), nil) }

// Start starts b again.
func (b *Backend) Start() { b.serve(testkit.Value(net.Listen("tcp", b.Address))(b.t)) }
