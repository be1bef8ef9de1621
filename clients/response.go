package clients

import (
	"context"
	"fmt"
	"io"
	"net/http"

	"github.com/locushash/locus/pool"
)

// holdLease returns resp's body, wrapped so that the lease is released when the
// exchange is over.
func holdLease(req *http.Request, resp *http.Response, lease pool.Lease[string]) io.ReadCloser {
	body := &leasedBody{ReadCloser: resp.Body, lease: lease}
	if resp.Body == nil { // http.Client tolerates this in a RoundTripper
		body.ReadCloser = http.NoBody
	}
	conn, writable := resp.Body.(io.ReadWriteCloser)
	if !writable || resp.StatusCode != http.StatusSwitchingProtocols {
		body.stop = context.AfterFunc(req.Context(), lease.Release)
		return body
	}
	// Only a request that a server received has a RequestURI, so this one is being
	// proxied. ReverseProxy does not close the body of an upgrade that it rejects.
	if req.RequestURI != "" {
		body.stop = context.AfterFunc(req.Context(), func() {
			defer lease.Release()
			_ = conn.Close() // there is no one to tell
		})
	}
	return &leasedConn{body, conn}
}

// A leasedBody is a response body that releases a lease when it is closed.
type leasedBody struct {
	io.ReadCloser
	lease pool.Lease[string]
	stop  func() bool // stops watching the request's context; nil if it is not watched
}

func (b *leasedBody) Close() error {
	defer b.lease.Release()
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
