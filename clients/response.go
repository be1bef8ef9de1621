package clients

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/locushash/locus/pool"
)

// BackendOf returns the name of the member that a [Transport]'s response came from, or "" for
// any other response, such as one to a redirect that left the pool.
func BackendOf(resp *http.Response) (node string) {
	if resp == nil || resp.Request == nil {
		return ""
	}
	// The context may have been reused for a request that no Transport sent.
	if b, ok := resp.Request.Context().Value(backendKey{}).(*backend); ok && b.url == resp.Request.URL {
		return b.node
	}
	return ""
}

// A backend is the member that answered the request which has this URL.
type backend struct {
	node string
	url  *url.URL
}

type backendKey struct{}

// withBackend returns a shallow copy of req that tells BackendOf of node. The response's
// body could not carry that, because an http.Client may wrap it.
func withBackend(req *http.Request, node string) *http.Request {
	return req.WithContext(context.WithValue(req.Context(), backendKey{}, &backend{node, req.URL}))
}

// The limits on reading a response only so that its connection can be used again.
const (
	maxDiscardBytes = 4096
	maxDiscardTime  = 10 * time.Millisecond
)

// discard closes an attempt's response that the caller will not get. resp may be nil.
func discard(resp *http.Response) {
	if resp == nil {
		return
	}
	if body, ok := resp.Body.(*leasedBody); ok && resp.ContentLength > 0 && resp.ContentLength <= maxDiscardBytes {
		defer time.AfterFunc(maxDiscardTime, body.cancel).Stop()
		_, _ = io.Copy(io.Discard, body) // a failure costs only the connection
	}
	_ = resp.Body.Close()
}

// holdLease returns resp's body, wrapped so that the lease is released when the exchange is
// over. Closing it also calls cancel.
func holdLease(ctx context.Context, req *http.Request, resp *http.Response, lease pool.Lease[string], cancel context.CancelFunc) io.ReadCloser {
	body := &leasedBody{ReadCloser: resp.Body, lease: lease, cancel: cancel}
	if resp.Body == nil { // http.Client tolerates this in a RoundTripper
		body.ReadCloser = http.NoBody
	}
	conn, writable := resp.Body.(io.ReadWriteCloser)
	if !writable || resp.StatusCode != http.StatusSwitchingProtocols {
		body.stop = context.AfterFunc(ctx, lease.Release)
		return body
	}
	// ReverseProxy does not close the body of an upgrade that it rejects.
	if isProxied(req) {
		body.stop = context.AfterFunc(ctx, func() {
			defer lease.Release()
			_ = conn.Close() // there is no one to tell
		})
	}
	return &leasedConn{body, conn}
}

// A leasedBody is a response body that releases a lease when it is closed.
type leasedBody struct {
	io.ReadCloser
	lease  pool.Lease[string]
	cancel context.CancelFunc // ends the attempt's context
	stop   func() bool        // stops watching the request's context; nil if it is not watched
}

func (b *leasedBody) Close() error {
	defer b.lease.Release()
	defer b.cancel()
	if b.stop != nil {
		b.stop()
	}
	return b.ReadCloser.Close()
}

// A leasedConn is the body of an upgraded connection, which can be written to.
type leasedConn struct {
	*leasedBody
	io.Writer
}

// CloseWrite passes on a half-close, as ReverseProxy expects.
func (c *leasedConn) CloseWrite() error {
	if conn, ok := c.Writer.(interface{ CloseWrite() error }); ok {
		return conn.CloseWrite()
	}
	return fmt.Errorf("CloseWrite: %w", http.ErrNotSupported)
}
