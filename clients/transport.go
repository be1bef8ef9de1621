package clients

import (
	"cmp"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/pool"
)

// A Transport is an [http.RoundTripper] that sends each request to its key's backend,
// for an [http.Client] or an [net/http/httputil.ReverseProxy]. It is safe for
// concurrent use. Do not change its fields once it is in use.
//
// The backend's address replaces the URL's host, whatever that is. The Host header,
// path and scheme stay as they are, and an empty scheme means http. Only a redirect
// that leads to another scheme or host bypasses the pool. A proxy's Rewrite should set the
// URL's scheme and host, because its caller can put any in the request line.
//
// Each request holds a lease from [pool.Pool.Acquire] until its response body is
// closed or its context ends. A client's upgraded connection, such as a WebSocket,
// outlives the context, and so holds the lease until it is closed. If no member can
// take a request, the error wraps [ErrNoServer].
//
// A request that gets no response, or one of the RetryStatuses, is retried on the key's next
// backend, but only if that is safe. Its body must be absent or available again from GetBody,
// or else unread and unanswered. And one of these must hold:
//
//   - It was never processed: no connection could be made, even to replace one that an
//     HTTP/2 server shut down gracefully.
//   - It is idempotent: its method is GET, HEAD, OPTIONS, TRACE, PUT or DELETE, or it
//     has an Idempotency-Key or X-Idempotency-Key header and is not being proxied.
//
// If every attempt fails, the result is the last response that any got, or else the last error.
//
// Over HTTP/1, an attempt may send an idempotent request twice, in case its first connection was
// stale. The second time is on a new connection.
//
// Each attempt's outcome goes to [pool.Pool.ReportKey] when its headers arrive, so a backend that
// keeps failing is ejected if you call [pool.Pool.SetEjection]. Errors, timeouts and RetryStatuses
// are failures. So is the caller's own deadline, unless ResponseTimeout is set. Nothing is reported
// if the caller cancels, if net/http refuses the request, or if a streamed body stalls or fails.
type Transport struct {
	// Pool's values are the backends' addresses, as host:port. One with no port keeps
	// the URL's, unless a proxy's caller chose that, which is an error.
	Pool *pool.Pool[string]

	// Key returns a request's key. Requests for which it returns "", or all of them
	// if it is nil, are spread over the backends at random, by weight.
	Key func(*http.Request) string

	// Attempts is the maximum number of backends to try for one request. 0 means 3, and 1 turns
	// retries off.
	Attempts int

	// Base makes each attempt, and sees the backend's address as the URL's host. By
	// default it is like [http.DefaultTransport], but gives up connecting after
	// three seconds, keeps more idle connections per backend, and uses no forward
	// proxy, which would go by the Host header and not the address.
	Base http.RoundTripper

	// RetryStatuses are the statuses that count as failures, such as 502, 503 and 504.
	// By default there are none, and every response is a success.
	RetryStatuses []int

	// AttemptTimeout limits each attempt, from its start until the response's headers arrive.
	// That includes sending the request's body, so ResponseTimeout usually suits better. The
	// error is a timeout, and wraps [context.DeadlineExceeded]. By default there is no limit.
	AttemptTimeout time.Duration

	// ResponseTimeout limits the time from the request's last byte until the response's headers.
	// It also limits each wait for the backend to read more of the request's body, so a steady
	// upload can take any time. Connecting is limited by Base. The error is like AttemptTimeout's,
	// and by default there is no limit.
	//
	// With it set, the caller's own deadline is no failure of the backend. So make it shorter
	// than your callers' usual deadlines, or a hung backend will not be ejected.
	ResponseTimeout time.Duration

	// ServerName is the name in the backends' certificates, for https. By default a
	// certificate must match its backend's address. It does not apply to a redirect that
	// leaves the pool, and it makes every proxied request use https. Base must be nil, or an
	// [http.Transport] with no TLS dialer, of which a copy is used.
	ServerName string

	// NoSpill sends a request to its key's backend however busy that is, as forwarding between
	// the peers of a cache needs. Failover and retries still apply, and a request whose backend
	// is at its limit is refused. Use it too for WebSockets and event streams, whose long leases
	// would otherwise send other keys away from their backend. See [pool.Pool.AcquireNoSpill].
	NoSpill bool

	namedBase atomic.Value // a namedBase, once ServerName has been used

	_ struct{} // so that fields can be added
}

const defaultAttempts = 3

var defaultBase http.RoundTripper = &http.Transport{
	DialContext:           (&net.Dialer{Timeout: 3 * time.Second}).DialContext,
	ForceAttemptHTTP2:     true,
	MaxIdleConnsPerHost:   32,
	IdleConnTimeout:       90 * time.Second,
	TLSHandshakeTimeout:   10 * time.Second,
	ExpectContinueTimeout: time.Second,
}

// RoundTrip implements [http.RoundTripper].
func (t *Transport) RoundTrip(req *http.Request) (*http.Response, error) {
	if req.URL == nil || isRedirectElsewhere(req) { // Base refuses the former
		return t.baseOr(http.DefaultTransport).RoundTrip(req)
	}
	body := &requestBody{request: req, unsent: req.Body}
	defer body.finish()
	if err := t.validate(); err != nil {
		return nil, err
	}

	base, err := t.poolBase()
	if err != nil {
		return nil, err
	}
	return t.send(base, req, body)
}

// send tries req on one backend after another.
func (t *Transport) send(base http.RoundTripper, req *http.Request, body *requestBody) (*http.Response, error) {
	var key string
	if t.Key != nil {
		key = t.Key(req)
	}
	var failed []string
	var lastErr error = noMemberError{}
	var lastResponse *http.Response // kept unread, in case no later attempt gets one
	defer func() { discard(lastResponse) }()

	for range cmp.Or(t.Attempts, defaultAttempts) {
		lease, ok := t.acquire(key, failed)
		if !ok {
			break
		}
		a := &attempt{Transport: t, base: base, request: req, body: body, lease: lease, key: key}
		resp, err := a.run()
		var safe bool
		switch {
		case err != nil:
			lastErr = err
			safe = a.progress.neverProcessed(err) || isIdempotent(req)
		case t.isFailure(resp):
			discard(lastResponse)
			lastResponse = resp
			safe = isIdempotent(req) && isReplayable(req)
		default:
			return resp, nil
		}
		if err != nil && isAbandoned(req) {
			return nil, err // an earlier response could no longer be read
		}
		if !safe || isAbandoned(req) || !body.rewind() {
			break
		}
		failed = append(failed, lease.Node)
	}
	if lastResponse == nil {
		return nil, lastErr
	}
	resp := lastResponse
	lastResponse = nil
	return resp, nil
}

// CloseIdleConnections closes Base's idle connections, if it has such a method, and those
// made under ServerName. [http.Client.CloseIdleConnections] calls it.
func (t *Transport) CloseIdleConnections() {
	if base, ok := t.baseOr(defaultBase).(interface{ CloseIdleConnections() }); ok {
		base.CloseIdleConnections()
	}
	if base, ok := t.namedBase.Load().(namedBase); ok {
		base.named.CloseIdleConnections()
	}
}

func (t *Transport) validate() error {
	if t.Pool == nil {
		return errNilPool
	}
	return t.validateSettings()
}

func (t *Transport) validateSettings() error {
	if t.Attempts < 0 {
		return fmt.Errorf("%w: Attempts is %d; use 1 or more, or 0 for the default", locus.ErrInvalidConfig, t.Attempts)
	}
	if t.AttemptTimeout < 0 {
		return fmt.Errorf("%w: AttemptTimeout is %v; use a positive duration, or 0 for none", locus.ErrInvalidConfig, t.AttemptTimeout)
	}
	if t.ResponseTimeout < 0 {
		return fmt.Errorf("%w: ResponseTimeout is %v; use a positive duration, or 0 for none", locus.ErrInvalidConfig, t.ResponseTimeout)
	}
	for _, status := range t.RetryStatuses {
		if status < 200 || status > 999 {
			return fmt.Errorf("%w: RetryStatuses has %d; use the statuses of final responses, such as 503", locus.ErrInvalidConfig, status)
		}
	}
	return nil
}

func (t *Transport) baseOr(fallback http.RoundTripper) http.RoundTripper {
	if t.Base != nil {
		return t.Base
	}
	return fallback
}

// acquire leases the backend for key's next attempt, given those that have failed.
func (t *Transport) acquire(key string, failed []string) (pool.Lease[string], bool) {
	switch {
	case key == "":
		return t.Pool.AcquireAny(failed...)
	case t.NoSpill:
		return t.Pool.AcquireNoSpill(key, failed...)
	}
	return t.Pool.AcquireExcept(key, failed...)
}
