package clients

import (
	"cmp"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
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
// that leads to another scheme or host bypasses the pool.
//
// Each request holds a lease from [pool.Pool.Acquire] until its response body is
// closed or its context ends. A client's upgraded connection, such as a WebSocket,
// outlives the context, and so holds the lease until it is closed. If no member can
// take a request, the error wraps [ErrNoServer].
//
// A request that gets no response is retried on the key's next backend, but only if
// that is safe. Its body must be absent, unread, or available again from GetBody,
// and one of these must hold:
//
//   - It was never sent, because no connection could be made.
//   - It is idempotent: its method is GET, HEAD, OPTIONS, TRACE, PUT or DELETE, or it
//     has an Idempotency-Key or X-Idempotency-Key header.
//
// A response is never retried, whatever its status. If every attempt fails, the
// error is the last one's. Failures mark no member down: see [StartHealthChecks].
type Transport struct {
	// Pool's values are the backends' addresses, as host:port.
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
	//
	// For https, a backend's certificate must match its address, unless Base's TLS
	// configuration sets ServerName.
	Base http.RoundTripper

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

	key := t.keyOf(req)
	var failed []string
	var lastErr error = noMemberError{}
	for range cmp.Or(t.Attempts, defaultAttempts) {
		lease, ok := t.Pool.AcquireExcept(key, failed...)
		if !ok {
			break
		}
		var progress connectionProgress
		resp, err := t.attempt(progress.watch(req), body.next(), lease)
		if err == nil {
			resp.Request = req // so that Location resolves against the caller's URL
			return resp, nil
		}
		lastErr = err
		safe := progress.neverSent(err) || isIdempotent(req)
		if !safe || isAbandoned(req) || !body.rewind() {
			break
		}
		failed = append(failed, lease.Node)
	}
	return nil, lastErr
}

// CloseIdleConnections closes Base's idle connections, if it has such a method.
// [http.Client.CloseIdleConnections] calls it.
func (t *Transport) CloseIdleConnections() {
	if base, ok := t.baseOr(defaultBase).(interface{ CloseIdleConnections() }); ok {
		base.CloseIdleConnections()
	}
}

func (t *Transport) validate() error {
	if t.Pool == nil {
		return errNilPool
	}
	if t.Attempts < 0 {
		return fmt.Errorf("%w: Attempts is %d; use 1 or more, or 0 for the default", locus.ErrInvalidConfig, t.Attempts)
	}
	return nil
}

func (t *Transport) baseOr(fallback http.RoundTripper) http.RoundTripper {
	if t.Base != nil {
		return t.Base
	}
	return fallback
}

// keyOf returns req's key, or a random one if it has none.
func (t *Transport) keyOf(req *http.Request) string {
	if t.Key != nil {
		if key := t.Key(req); key != "" {
			return key
		}
	}
	return strconv.FormatUint(rand.Uint64(), 36)
}

// attempt sends out, a shallow copy of the caller's request, to the lease's backend.
// It releases the lease, or else returns a response whose body will.
func (t *Transport) attempt(out *http.Request, body io.ReadCloser, lease pool.Lease[string]) (resp *http.Response, err error) {
	defer func() {
		if resp == nil { // after an error or a panic
			lease.Release()
		}
	}()
	target := *out.URL
	target.Scheme, target.Host = cmp.Or(target.Scheme, "http"), lease.Value
	out.Host = cmp.Or(out.Host, out.URL.Host)
	out.URL, out.Body = &target, body

	resp, err = t.baseOr(defaultBase).RoundTrip(out)
	if err != nil {
		return nil, err
	}
	resp.Body = holdLease(out, resp, lease)
	return resp, nil
}

// isRedirectElsewhere reports whether a client is following a redirect to a scheme
// or host other than the one that it first asked for.
func isRedirectElsewhere(req *http.Request) bool {
	first := req
	for first.Response != nil && first.Response.Request != nil {
		first = first.Response.Request
	}
	to := origin(req.URL.Scheme, req.URL.Host)
	return to != origin(first.URL.Scheme, first.URL.Host) && to != origin(first.URL.Scheme, first.Host)
}

// origin returns the scheme, host name and port, with the defaults filled in.
func origin(scheme, host string) [3]string {
	scheme, defaultPort := cmp.Or(scheme, "http"), "80"
	if scheme == "https" {
		defaultPort = "443"
	}
	u := url.URL{Host: strings.ToLower(host)}
	return [3]string{scheme, u.Hostname(), cmp.Or(u.Port(), defaultPort)}
}
