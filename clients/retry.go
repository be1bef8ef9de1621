package clients

import (
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"sync"
	"sync/atomic"
	"time"
)

// isIdempotent reports whether sending req twice has the effect of sending it once,
// by RFC 9110, section 9.2.2, or by the headers that net/http accepts as saying so.
func isIdempotent(req *http.Request) bool {
	switch req.Method {
	case "", http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace, http.MethodPut, http.MethodDelete:
		return true
	}
	_, standard := req.Header["Idempotency-Key"]
	_, prefixed := req.Header["X-Idempotency-Key"]
	return standard || prefixed
}

// isAbandoned reports whether the caller has stopped waiting for req. The context alone
// does not show that: a dial can time out, or a client close req.Cancel, just before it ends.
func isAbandoned(req *http.Request) bool {
	if deadline, ok := req.Context().Deadline(); ok && !time.Now().Before(deadline) {
		return true
	}
	select {
	case <-req.Cancel: //nolint:staticcheck // it is deprecated, but http.Client still sets it
		return true
	default:
		return req.Context().Err() != nil
	}
}

// connectionProgress records how far one attempt got toward having a connection.
type connectionProgress struct{ requested, obtained atomic.Bool }

// watch returns a shallow copy of req that reports to p.
func (p *connectionProgress) watch(req *http.Request) *http.Request {
	return req.WithContext(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
		GetConn: func(string) { p.requested.Store(true) },
		GotConn: func(httptrace.GotConnInfo) { p.obtained.Store(true) },
	}))
}

// neverSent reports whether the attempt that failed with err certainly sent nothing.
// A RoundTripper need not support tracing, so silence alone does not show that.
func (p *connectionProgress) neverSent(err error) bool {
	var netErr *net.OpError
	dialFailed := errors.As(err, &netErr) && netErr.Op == "dial"
	return !p.obtained.Load() && (p.requested.Load() || dialFailed)
}

// A requestBody supplies a request's body to one attempt after another, and sees that
// it is closed.
type requestBody struct {
	request *http.Request
	unsent  io.ReadCloser // the body for the next attempt, if it has none yet
	guard   *bodyGuard    // around the last attempt's body, if there is no GetBody
}

func (b *requestBody) isEmpty() bool { return b.request.Body == nil || b.request.Body == http.NoBody }

// next returns the body for an attempt, which must close it.
func (b *requestBody) next() io.ReadCloser {
	if b.isEmpty() {
		return b.request.Body
	}
	body := b.unsent
	b.unsent = nil
	if b.request.GetBody != nil {
		return body
	}
	b.guard = &bodyGuard{body: body}
	return b.guard
}

// rewind prepares the body for another attempt, and reports whether it could.
func (b *requestBody) rewind() bool {
	switch {
	case b.isEmpty():
		return true
	case b.request.GetBody != nil:
		body, err := b.request.GetBody()
		if err != nil {
			return false
		}
		b.unsent = body
		return true
	case b.guard.reclaim():
		b.unsent, b.guard = b.request.Body, nil
		return true
	}
	return false
}

// finish is called when there will be no more attempts.
func (b *requestBody) finish() {
	if b.unsent != nil {
		_ = b.unsent.Close() // nothing was read, and the request has failed already
	}
	if b.guard != nil {
		b.guard.commit()
	}
}

// A bodyGuard gives one attempt a body that cannot be replayed, such as that of a
// proxied request. A RoundTripper closes the body even if it fails to connect, so
// the guard postpones closing an unread body until it is known not to be needed.
type bodyGuard struct {
	body io.ReadCloser

	mu        sync.Mutex // a RoundTripper may read and close from other goroutines
	committed bool       // the body is this attempt's for good
	closed    bool       // this attempt may read no more
}

func (g *bodyGuard) Read(p []byte) (int, error) {
	g.mu.Lock()
	if g.closed {
		g.mu.Unlock()
		return 0, http.ErrBodyReadAfterClose
	}
	g.committed = true
	g.mu.Unlock()
	return g.body.Read(p)
}

func (g *bodyGuard) Close() error {
	g.mu.Lock()
	closeNow := g.committed && !g.closed
	g.closed = true
	g.mu.Unlock()
	if closeNow {
		return g.body.Close()
	}
	return nil
}

// reclaim takes the body back from the attempt, and reports false if it has been read.
func (g *bodyGuard) reclaim() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.committed {
		return false
	}
	g.closed = true
	return true
}

// commit leaves the body with the attempt, and carries out a postponed Close.
func (g *bodyGuard) commit() {
	g.mu.Lock()
	closeNow := g.closed && !g.committed
	g.committed = true
	g.mu.Unlock()
	if closeNow {
		_ = g.body.Close() // the caller of Close has gone
	}
}
