package clients

import (
	"errors"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
)

// A requestBody supplies a request's body to one attempt after another, and sees that
// it is closed.
type requestBody struct {
	request *http.Request
	unsent  io.ReadCloser // the body for the next attempt, if it has none yet
	guard   *bodyGuard    // around the last attempt's body, if there is no GetBody
}

// next returns the body for an attempt, which must close it.
func (b *requestBody) next() io.ReadCloser {
	if hasNoBody(b.request) {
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
	case hasNoBody(b.request):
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

	stalled atomic.Bool // a Read of body has not returned, or has failed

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
	g.stalled.Store(true)
	n, err := g.body.Read(p)
	g.stalled.Store(err != nil && !errors.Is(err, io.EOF))
	return n, err
}

// isStalled reports whether the body itself is holding up the attempt. g may be nil.
func (g *bodyGuard) isStalled() bool { return g != nil && g.stalled.Load() }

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
