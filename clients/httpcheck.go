package clients

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/pool"
)

// HealthCheck returns a check for [HealthChecks] that gets url from one backend, and wants a 2xx
// status. It makes the request as t would, with the same Base, ServerName and timeouts, and with
// the backend's address in place of the URL's host. If url is only a path, such as "/healthz", the
// check uses https if ServerName is set, and otherwise http.
//
// A check follows no redirect, takes no lease, and does not count toward ejection.
func (t *Transport) HealthCheck(url string) func(ctx context.Context, addr string) error {
	return func(ctx context.Context, addr string) error {
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
		if err != nil || req.URL.Opaque != "" {
			return fmt.Errorf("%w: the health check's URL is %.80q; give one such as \"http://web/healthz\"", locus.ErrInvalidConfig, url)
		}
		if req.URL.Scheme == "" && t.ServerName != "" {
			req.URL.Scheme = "https"
		}
		base, err := t.poolBase()
		if err := cmp.Or(err, t.validateSettings()); err != nil {
			return err
		}
		a := &attempt{Transport: t, base: base, request: req, body: &requestBody{request: req}, lease: pool.Lease[string]{Node: addr, Value: addr}}
		resp, err := a.send(ctx, cancel)
		if err != nil {
			return err
		}
		if resp.Body != nil {
			// Reading a short body lets the connection be used again. Only the status matters.
			defer time.AfterFunc(maxDiscardTime, cancel).Stop()
			_, _ = io.CopyN(io.Discard, resp.Body, maxDiscardBytes)
			_ = resp.Body.Close()
		}
		if resp.StatusCode < 200 || resp.StatusCode > 299 {
			return statusError{addr, resp.StatusCode}
		}
		return nil
	}
}
