package clients

// The limits on how long an attempt waits for its backend.

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"sync"
	"time"
)

// A responseTimer enforces ResponseTimeout. It runs only while the attempt is waiting for the
// backend to read or to answer, and it starts afresh each time that the backend makes progress.
type responseTimer struct {
	limit time.Duration

	mu      sync.Mutex
	timer   *time.Timer
	stopped bool // for good
	expired bool
}

// startResponseTimer returns a running timer, which calls cancel if it expires.
func startResponseTimer(limit time.Duration, cancel context.CancelFunc) *responseTimer {
	t := &responseTimer{limit: limit}
	t.timer = time.AfterFunc(limit, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if !t.stopped {
			t.stopped, t.expired = true, true
			cancel()
		}
	})
	return t
}

func (t *responseTimer) pause() { t.timer.Stop() }

func (t *responseTimer) restart() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.stopped {
		t.timer.Reset(t.limit)
	}
}

// stop reports whether the timer had expired.
func (t *responseTimer) stop() (expired bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.stopped = true
	t.timer.Stop()
	return t.expired
}

// watch returns a copy of req that pauses and restarts the timer.
func (t *responseTimer) watch(req *http.Request) *http.Request {
	out := req.WithContext(httptrace.WithClientTrace(req.Context(), &httptrace.ClientTrace{
		// Base has limits of its own for connecting, and for the wait that "Expect" asks for.
		GetConn:         func(string) { t.pause() },
		Wait100Continue: t.pause,
		GotConn:         func(httptrace.GotConnInfo) { t.restart() },
		WroteRequest:    func(httptrace.WroteRequestInfo) { t.restart() },
	}))
	if hasNoBody(req) {
		return out
	}
	out.Body = timedBody{req.Body, t}
	if req.GetBody != nil {
		out.GetBody = func() (io.ReadCloser, error) {
			body, err := req.GetBody()
			if err != nil {
				return nil, err
			}
			return timedBody{body, t}, nil
		}
	}
	return out
}

// A timedBody is a request's body. A Read shows that the backend has taken what came before, and
// the time inside it is the caller's.
type timedBody struct {
	io.ReadCloser
	timer *responseTimer
}

func (b timedBody) Read(p []byte) (int, error) {
	b.timer.pause()
	defer b.timer.restart()
	return b.ReadCloser.Read(p)
}

// A timeoutError is a [net.Error] that counts as [context.DeadlineExceeded].
type timeoutError struct {
	node, setting string
	timeout       time.Duration
}

func (e timeoutError) Error() string {
	return fmt.Sprintf("locus: no response from %.80q within the %s of %v", e.node, e.setting, e.timeout)
}

func (timeoutError) Unwrap() error   { return context.DeadlineExceeded }
func (timeoutError) Timeout() bool   { return true }
func (timeoutError) Temporary() bool { return true }
