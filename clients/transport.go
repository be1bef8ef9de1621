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
// The backend's address replaces the URL's host, whatever that is. The Host header, path and
// scheme stay as they are, and an empty scheme means http. Every request goes through the pool,
// except a redirect that leads to another scheme or host. In a proxy, have Rewrite set the
// URL's scheme and host. Otherwise the proxy's caller can choose them, in the request line.
//
// Each request holds a lease from [pool.Pool.Acquire] until its response body is closed or its
// context ends. A client's upgraded connection, such as a WebSocket, outlives the context, and
// so holds the lease until it is closed. If no member can take a request, the error wraps
// [ErrNoServer].
//
// # Retries
//
// An attempt is one try of a request on one backend. If an attempt gets no response, or one of
// the RetryStatuses, the request is retried on the key's next backend, provided that this is
// safe. It is safe if both of these hold:
//
//   - The body can be sent again. That is so if there is no body, or if GetBody is set. It is
//     so too if the attempt read none of the body and got no response.
//   - The request was never processed, or is idempotent.
//
// A request was never processed if no connection could be made. That includes a connection to
// replace one that an HTTP/2 server shut down gracefully. A request is idempotent if its method
// is GET, HEAD, OPTIONS, TRACE, PUT or DELETE. An Idempotency-Key or X-Idempotency-Key header
// also makes it so, unless it is being proxied.
//
// If every attempt fails, the result is the last response received. If there was none, it is
// the last error.
//
// Over HTTP/1, an attempt may send an idempotent request twice, in case its first connection
// was stale. The second time is on a new connection.
//
// # Ejection
//
// Each attempt's outcome goes to [pool.Pool.ReportKey] when its headers arrive. So if you call
// [pool.Pool.SetEjection], a backend that keeps failing is skipped for a time. Errors, timeouts
// and RetryStatuses are failures. Missing the caller's own deadline is a failure too, unless
// ResponseTimeout is set. Nothing is reported if the caller cancels, if net/http refuses the
// request, or if a streamed body stalls or fails.
type Transport struct {
	// Pool's values are the backends' addresses, as host:port. An address with no port takes
	// the port from the request's URL. If a proxy's caller chose that port, the request fails
	// instead.
	Pool *pool.Pool[string]

	// Key returns a request's key. A request whose key is "" goes to a backend chosen at
	// random, by weight. If Key is nil, every request does.
	Key func(*http.Request) string

	// Attempts is the maximum number of backends to try for one request. 0 means 3, and 1 turns
	// retries off.
	Attempts int

	// Base makes each attempt, and sees the backend's address as the URL's host. The default is
	// like [http.DefaultTransport], with three differences. It gives up connecting after three
	// seconds. It keeps more idle connections per backend. And it uses no forward proxy,
	// because one would route by the Host header and ignore the backend's address.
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
	// When it is set, missing the caller's own deadline does not count against the backend. So make
	// it shorter than your callers' usual deadlines, or a hung backend will not be ejected.
	ResponseTimeout time.Duration

	// ServerName is the name in the backends' certificates, for https. By default a certificate
	// must match its backend's address. Setting ServerName makes every proxied request use
	// https. It does not apply to a redirect that leaves the pool. With it, Base must be nil or
	// an [http.Transport] with no TLS dialer, and the Transport uses a copy of Base.
	ServerName string

	// NoSpill sends a request to its key's backend, however busy that backend is. Set it to
	// forward requests between the peers of a cache. Set it too for WebSockets and event
	// streams, whose long leases would otherwise send other keys away from their backend.
	// Failover and retries still apply, and a request whose backend is at its limit is refused.
	// See [pool.Pool.AcquireNoSpill].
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
