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
	key     string

	progress       connectionProgress
	wasMisdirected bool        // its URL was refused, so nothing was sent
	waitedForBody  atomic.Bool // AttemptTimeout passed while the caller had yet to supply the body
}

// run sends the request, and reports the outcome to the pool. It releases the lease, or else
// returns a response whose body will.
func (a *attempt) run() (resp *http.Response, err error) {
	ctx, cancel := a.request.Context(), context.CancelFunc(func() {})
	if a.AttemptTimeout > 0 || a.ResponseTimeout > 0 || len(a.RetryStatuses) > 0 {
		ctx, cancel = context.WithCancel(ctx)
	}
	defer func() {
		if resp == nil { // after an error or a panic
			cancel()
			a.lease.Release()
		}
	}()
	tooLate := isAbandoned(a.request)
	resp, err = a.send(ctx, cancel)
	switch {
	case err != nil:
		if !tooLate && !a.isCallersFault(err) {
			a.Pool.ReportKey(a.lease.Node, a.key, err)
		}
		return nil, err
	case a.isFailure(resp):
		a.Pool.ReportKey(a.lease.Node, a.key, statusError{a.lease.Node, resp.StatusCode})
	default:
		a.Pool.ReportKey(a.lease.Node, a.key, nil)
	}
	resp.Body = holdLease(ctx, a.request, resp, a.lease, cancel)
	resp.Request = withBackend(a.request, a.lease.Node) // with the caller's URL, against which Location resolves
	return resp, nil
}

// send sends the request to the backend under ctx. It calls cancel if a timeout passes before the
// response's headers arrive.
func (a *attempt) send(ctx context.Context, cancel context.CancelFunc) (resp *http.Response, err error) {
	out := a.request.WithContext(a.progress.watch(ctx, isIdempotent(a.request) && isReplayable(a.request)))
	if out.URL, err = a.targetURL(a.request, a.lease.Value); err != nil {
		a.wasMisdirected = true
		return nil, err
	}
	out.Host, out.Header, out.Body = cmp.Or(out.Host, a.request.URL.Host), headerToSend(a.request), a.body.next()

	var attemptTimer *time.Timer
	if a.AttemptTimeout > 0 {
		guard := a.body.guard
		attemptTimer = time.AfterFunc(a.AttemptTimeout, func() {
			a.waitedForBody.Store(guard.isStalled())
			cancel()
		})
	}
	var responseTimer *responseTimer
	if a.ResponseTimeout > 0 {
		responseTimer = startResponseTimer(a.ResponseTimeout, cancel)
		out = responseTimer.watch(out)
	}

	resp, err = a.base.RoundTrip(out)

	var timeout error
	if attemptTimer != nil && !attemptTimer.Stop() {
		timeout = timeoutError{a.lease.Node, "AttemptTimeout", a.AttemptTimeout}
	}
	if responseTimer != nil && responseTimer.stop() {
		timeout = timeoutError{a.lease.Node, "ResponseTimeout", a.ResponseTimeout}
	}
	if timeout == nil {
		return resp, err
	}
	if err == nil && resp.Body != nil {
		_ = resp.Body.Close() // the headers came too late for the body to be read
	}
	return nil, timeout
}

// isCallersFault reports whether an attempt that failed with err says nothing about its backend.
// Otherwise a proxy's callers could have healthy backends ejected.
func (a *attempt) isCallersFault(err error) bool {
	_, traces := a.base.(*http.Transport)
	refusedAtOnce := traces && !a.progress.started() // net/http did not even seek a connection
	invalid := a.wasMisdirected || refusedAtOnce || a.progress.wasRefused(err)

	// Without a ResponseTimeout, the caller's deadline may be the only sign of a hung backend.
	deadlineCounts := a.ResponseTimeout == 0 && isPastDeadline(a.request)
	gaveUp := isAbandoned(a.request) && !deadlineCounts

	bodyStalled := a.waitedForBody.Load() || a.body.guard.isStalled()
	return invalid || gaveUp || bodyStalled
}

// isFailure reports whether resp has one of the RetryStatuses.
func (t *Transport) isFailure(resp *http.Response) bool {
	return slices.Contains(t.RetryStatuses, resp.StatusCode)
}

// A statusError is a response that counts as a failure.
type statusError struct {
	node   string
	status int
}

func (e statusError) Error() string {
	return fmt.Sprintf("locus: %.80q answered with status %d", e.node, e.status)
}
