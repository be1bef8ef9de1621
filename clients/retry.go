package clients

// When it is safe to send a request again.

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptrace"
	"slices"
	"strings"
	"sync/atomic"
	"time"
)

// idempotencyHeaders are those that net/http accepts as saying that a request is idempotent.
var idempotencyHeaders = []string{"Idempotency-Key", "X-Idempotency-Key"}

// isIdempotent reports whether sending req twice has the effect of sending it once. A proxy
// goes by the method alone, as RFC 9110, section 9.2.2, requires: its caller's headers say
// nothing of what the backends do.
func isIdempotent(req *http.Request) bool {
	switch req.Method {
	case "", http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodTrace, http.MethodPut, http.MethodDelete:
		return true
	}
	return !isProxied(req) && hasIdempotencyKey(req)
}

func hasIdempotencyKey(req *http.Request) bool {
	return slices.ContainsFunc(idempotencyHeaders, func(name string) bool {
		_, ok := req.Header[name]
		return ok
	})
}

// headerToSend returns the header for an attempt. Net/http itself resends a request with an
// idempotency key if a reused connection breaks. Where that is not safe, the key's name is put
// in lower case, which means the same to the backend but which net/http does not look for.
func headerToSend(req *http.Request) http.Header {
	if isIdempotent(req) || !hasIdempotencyKey(req) || !isReplayable(req) {
		return req.Header
	}
	header := req.Header.Clone()
	for _, name := range idempotencyHeaders {
		if values, ok := header[name]; ok {
			delete(header, name)
			header[strings.ToLower(name)] = values
		}
	}
	return header
}

// isReplayable reports whether req's body can be sent again, however much of it has been read.
func isReplayable(req *http.Request) bool { return hasNoBody(req) || req.GetBody != nil }

func hasNoBody(req *http.Request) bool { return req.Body == nil || req.Body == http.NoBody }

// isAbandoned reports whether the caller has stopped waiting for req. The context alone
// does not show that: a dial can time out, or a client close req.Cancel, just before it ends.
func isAbandoned(req *http.Request) bool {
	select {
	case <-req.Cancel: //nolint:staticcheck // it is deprecated, but http.Client still sets it
		return true
	default:
		return req.Context().Err() != nil || isPastDeadline(req)
	}
}

func isPastDeadline(req *http.Request) bool {
	deadline, ok := req.Context().Deadline()
	return ok && !time.Now().Before(deadline)
}

// connectionProgress records how far one attempt got toward having a connection.
type connectionProgress struct{ requested, obtained, answered atomic.Bool }

// watch returns a context whose request reports to p.
func (p *connectionProgress) watch(ctx context.Context) context.Context {
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		// Net/http asks for another connection only if the request may be sent again, as when
		// an HTTP/2 server shut down without processing it. So the last connection decides.
		GetConn: func(string) {
			p.requested.Store(true)
			p.obtained.Store(false)
		},
		GotConn: func(httptrace.GotConnInfo) { p.obtained.Store(true) },
		// But a Base may also ask for one in order to follow a redirect.
		GotFirstResponseByte: func() { p.answered.Store(true) },
	})
}

// started reports whether the attempt has asked for a connection, or has one.
func (p *connectionProgress) started() bool { return p.requested.Load() || p.obtained.Load() }

// neverProcessed reports whether the backend certainly did not act on the attempt that failed
// with err. A RoundTripper need not support tracing, so silence alone does not show that.
func (p *connectionProgress) neverProcessed(err error) bool {
	var netErr *net.OpError
	dialFailed := errors.As(err, &netErr) && netErr.Op == "dial"
	return !p.obtained.Load() && !p.answered.Load() && (p.requested.Load() || dialFailed)
}
