package clients

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/locushash/locus/pool"
)

// An attempt is one try of a request, on one backend.
type attempt struct {
	*Transport
	base    http.RoundTripper
	request *http.Request // the caller's
	body    *requestBody
	lease   pool.Lease[string]

	progress      connectionProgress
	waitedForBody atomic.Bool // AttemptTimeout passed while the caller had yet to supply the body
}

// run sends the request, and reports the outcome to the pool. It releases the lease, or else
// returns a response whose body will.
func (a *attempt) run() (resp *http.Response, err error) {
	ctx, cancel := a.request.Context(), context.CancelFunc(func() {})
	if a.AttemptTimeout > 0 || len(a.RetryStatuses) > 0 {
		ctx, cancel = context.WithCancel(ctx)
	}
	defer func() {
		if resp == nil { // after an error or a panic
			cancel()
			a.lease.Release()
		}
	}()
	out := a.request.WithContext(a.progress.watch(ctx))
	if out.URL, err = a.targetURL(a.request, a.lease.Value); err != nil {
		return nil, err
	}
	out.Host, out.Header, out.Body = cmp.Or(out.Host, a.request.URL.Host), headerToSend(a.request), a.body.next()

	tooLate := isAbandoned(a.request)
	resp, err = a.roundTrip(out, cancel)
	if err != nil {
		if !tooLate && !a.isCallersFault() {
			a.Pool.Report(a.lease.Node, false)
		}
		return nil, err
	}
	a.Pool.Report(a.lease.Node, !a.isFailure(resp))
	resp.Body = holdLease(out, resp, a.lease, cancel)
	resp.Request = withBackend(a.request, a.lease.Node) // with the caller's URL, against which Location resolves
	return resp, nil
}

// roundTrip sends out, and cancels it if AttemptTimeout passes before the headers arrive.
func (a *attempt) roundTrip(out *http.Request, cancel context.CancelFunc) (*http.Response, error) {
	if a.AttemptTimeout == 0 {
		return a.base.RoundTrip(out)
	}
	guard := a.body.guard
	timer := time.AfterFunc(a.AttemptTimeout, func() {
		a.waitedForBody.Store(guard.isStalled())
		cancel()
	})
	resp, err := a.base.RoundTrip(out)
	if timer.Stop() {
		return resp, err
	}
	if err == nil && resp.Body != nil {
		_ = resp.Body.Close() // the headers came too late for the body to be read
	}
	return nil, attemptTimeoutError{a.lease.Node, a.AttemptTimeout}
}

// isCallersFault reports whether a failed attempt says nothing about its backend. Otherwise
// a proxy's callers could have healthy backends ejected.
func (a *attempt) isCallersFault() bool {
	_, traces := a.base.(*http.Transport)
	invalid := traces && !a.progress.started() // net/http refused it before seeking a connection
	cancelled := isAbandoned(a.request) && !isPastDeadline(a.request)
	return invalid || cancelled || a.waitedForBody.Load() || a.body.guard.isStalled()
}

// isFailure reports whether resp has one of the RetryStatuses.
func (t *Transport) isFailure(resp *http.Response) bool {
	return slices.Contains(t.RetryStatuses, resp.StatusCode)
}

// An attemptTimeoutError is a [net.Error] that counts as [context.DeadlineExceeded].
type attemptTimeoutError struct {
	node    string
	timeout time.Duration
}

func (e attemptTimeoutError) Error() string {
	return fmt.Sprintf("locus: no response from %.80q within the AttemptTimeout of %v", e.node, e.timeout)
}

func (attemptTimeoutError) Unwrap() error   { return context.DeadlineExceeded }
func (attemptTimeoutError) Timeout() bool   { return true }
func (attemptTimeoutError) Temporary() bool { return true }
