package clients

// What net/http's tracing shows of an attempt.

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http/httptrace"
	"slices"
	"strings"
	"sync/atomic"
)

// connectionProgress records how far one attempt got.
type connectionProgress struct {
	requested, obtained atomic.Bool // a connection
	wroteHeaders        atomic.Bool
	wrongLength         atomic.Bool // the body is not as long as ContentLength says
	answered            atomic.Bool

	unanswered atomic.Bool // the request has been sent over HTTP/1, and nothing has come back
}

// watch returns a context whose request reports to p. If net/http may resend the request by
// itself, watch also limits that.
func (p *connectionProgress) watch(ctx context.Context, mayBeResent bool) context.Context {
	trace := &httptrace.ClientTrace{
		// Net/http asks for another connection only if the request may be sent again, as when
		// an HTTP/2 server shut down without processing it. So the last connection decides.
		GetConn: func(string) {
			p.requested.Store(true)
			p.obtained.Store(false)
			p.wroteHeaders.Store(false)
		},
		GotConn: func(conn httptrace.GotConnInfo) {
			p.obtained.Store(true)
			p.resendOnNewConnection(conn)
		},
		WroteHeaders: func() { p.wroteHeaders.Store(true) },
		WroteRequest: func(wrote httptrace.WroteRequestInfo) {
			p.wrongLength.Store(startsWithAny(wrote.Err, "http: ContentLength=", "http2: request body larger than specified"))
		},
		// But a Base may also ask for a connection in order to follow a redirect.
		GotFirstResponseByte: func() {
			p.answered.Store(true)
			p.unanswered.Store(false)
		},
	}
	if mayBeResent {
		trace.WroteHeaderField = func(name string, _ []string) {
			if name == "Host" { // HTTP/2 calls it ":authority"
				p.unanswered.Store(true)
			}
		}
	}
	return httptrace.WithClientTrace(ctx, trace)
}

// resendOnNewConnection keeps a request from running more than twice.
//
// When a reused HTTP/1 connection closes with no answer, net/http takes it to have been stale, and
// sends the request again on the next idle one. A request that makes its handler panic would so run
// once per idle connection. Closing those before anything is written makes net/http dial, and it
// never resends after a new connection fails. If the first was stale, the others are older still.
func (p *connectionProgress) resendOnNewConnection(conn httptrace.GotConnInfo) {
	if !p.unanswered.Load() || !conn.Reused || conn.Conn == nil {
		return
	}
	if secure, ok := conn.Conn.(*tls.Conn); ok && secure.ConnectionState().NegotiatedProtocol == "h2" {
		return // the backend has changed its protocol, and other requests share this connection
	}
	_ = conn.Conn.Close() // net/http finds out when it writes
}

// started reports whether the attempt has asked for a connection, or has one.
func (p *connectionProgress) started() bool { return p.requested.Load() || p.obtained.Load() }

// wasRefused reports whether err is net/http's refusal of a request that already had a connection.
// HTTP/2 checks most of a request only then, and no protocol can check the body's length sooner.
func (p *connectionProgress) wasRefused(err error) bool {
	stoppedBeforeHeaders := p.obtained.Load() && !p.wroteHeaders.Load()
	return p.wrongLength.Load() || stoppedBeforeHeaders && !isConnectionError(err)
}

// isConnectionError reports whether err says that a connection broke or stalled. Net/http exports
// no value for some of these. If their wording changes, a backend is blamed less often, never more.
func isConnectionError(err error) bool {
	var netErr net.Error
	return errors.As(err, &netErr) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		startsWithAny(err, "http: server closed idle connection", "http2: client conn", "http2: server sent GOAWAY", "connection error:")
}

func startsWithAny(err error, prefixes ...string) bool {
	return err != nil && slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(err.Error(), prefix) })
}

// neverProcessed reports whether the backend certainly did not act on the attempt that failed
// with err. A RoundTripper need not support tracing, so silence alone does not show that.
func (p *connectionProgress) neverProcessed(err error) bool {
	var netErr *net.OpError
	dialFailed := errors.As(err, &netErr) && netErr.Op == "dial"
	return !p.obtained.Load() && !p.answered.Load() && (p.requested.Load() || dialFailed)
}
