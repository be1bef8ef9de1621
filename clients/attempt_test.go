package clients_test

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"time"

	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
)

func status(code int, text string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.WriteHeader(code)
		_, _ = io.WriteString(w, text)
	}
}

func hang(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
}

func TestRetryStatuses(t *testing.T) {
	a, b, c := status(503, "a"), status(502, "b"), status(503, "c")
	for _, test := range []struct {
		name, method string
		body         io.Reader
		handlers     []http.HandlerFunc
		want         string
		from         int
	}{
		{"a later success", http.MethodGet, nil, []http.HandlerFunc{a, b, echo("well")}, "well", 2},
		{"all sick", http.MethodGet, nil, []http.HandlerFunc{a, b, c, echo("untried")}, "c", 2},
		{"no backend left", http.MethodGet, nil, []http.HandlerFunc{a, b}, "b", 1},
		{"errors after a response", http.MethodGet, nil, []http.HandlerFunc{a, nil, hangUp}, "a", 0},
		{"another status", http.MethodGet, nil, []http.HandlerFunc{status(500, "a"), b}, "a", 0},
		{"a replayable body", http.MethodPut, strings.NewReader(" text"), []http.HandlerFunc{a, echo("well")}, "well text", 1},
		{"a streamed body", http.MethodPut, newStream(" text"), []http.HandlerFunc{a, b}, "a", 0},
		{"not idempotent", http.MethodPost, nil, []http.HandlerFunc{nil, b, c}, "b", 1},
	} {
		t.Run(test.name, func(t *testing.T) {
			c := newCluster(t, test.handlers...)
			c.RetryStatuses = []int{502, 503}
			resp, err := (&http.Client{Transport: c, Timeout: time.Hour}).Do(newRequest(t, test.method, test.body))
			testkit.Must(t, err)
			if loads := c.Pool.Loads(); len(loads) != 1 {
				t.Errorf("the leases are %v, want only the response's", loads)
			}
			got := string(testkit.Value(io.ReadAll(resp.Body))(t))
			testkit.Must(t, resp.Body.Close())
			if from := clients.BackendOf(resp); got != test.want || from != c.names[test.from] {
				t.Errorf("got %q from %q, want %q from %q", got, from, test.want, c.names[test.from])
			}
		})
	}
}

func TestADiscardedResponseWhoseBodyHangsDelaysNoOne(t *testing.T) {
	c := newCluster(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Length", "10")
		w.WriteHeader(http.StatusServiceUnavailable)
		w.(http.Flusher).Flush()
		hang(w, r)
	}, echo("second"))
	c.RetryStatuses = []int{503}
	if got := testkit.Value(fetch(c, newRequest(t, http.MethodGet, nil)))(t); got != "second" {
		t.Errorf("got %q", got)
	}
}

func TestAttemptTimeoutEndsAtTheHeaders(t *testing.T) {
	c := newCluster(t, hang, hang)
	c.AttemptTimeout = time.Millisecond
	for method, want := range map[string]uint64{http.MethodGet: 2, http.MethodPost: 1} {
		c.Base = roundTripFunc(func(req *http.Request) (*http.Response, error) {
			<-req.Context().Done()
			return nil, req.Context().Err()
		})
		before := c.attempts()
		_, err := fetch(c, newRequest(t, method, nil))
		var timeout net.Error
		if !errors.Is(err, context.DeadlineExceeded) || !errors.As(err, &timeout) || !timeout.Timeout() || c.attempts()-before != want {
			t.Errorf("a %s got %v after %d attempts, want a timeout after %d", method, err, c.attempts()-before, want)
		}
	}

	var ctx context.Context
	c.Base = roundTripFunc(func(req *http.Request) (*http.Response, error) {
		ctx = req.Context()
		return &http.Response{StatusCode: http.StatusOK}, nil
	})
	eventually(t, "an attempt to beat the timer", func() bool {
		resp, err := c.RoundTrip(newRequest(t, http.MethodGet, nil))
		if err != nil {
			return false
		}
		time.Sleep(5 * c.AttemptTimeout)
		testkit.Must(t, ctx.Err())
		testkit.Must(t, resp.Body.Close())
		testkit.Is(t, ctx.Err(), context.Canceled)
		return true
	})
}

// A stalledBody blocks its reader until the attempt that reads it has ended.
type stalledBody struct{ attempt func() context.Context }

func (b stalledBody) Read([]byte) (int, error) {
	<-b.attempt().Done()
	return 0, io.EOF
}

func TestWhatCountsAsAFailure(t *testing.T) {
	type setup func(*cluster, *http.Request) *http.Request
	within := func(d time.Duration) setup {
		return func(c *cluster, req *http.Request) *http.Request {
			ctx, cancel := context.WithTimeout(req.Context(), d)
			c.t.Cleanup(cancel)
			return req.WithContext(ctx)
		}
	}
	const failure, success, neither = "a failure", "a success", "neither"
	for name, test := range map[string]struct {
		handler http.HandlerFunc
		setup   setup
		want    string
	}{
		"200":                {echo(""), nil, success},
		"500":                {status(500, ""), nil, success},
		"503":                {status(503, ""), nil, failure},
		"refused":            {nil, nil, failure},
		"dropped":            {hangUp, nil, failure},
		"the deadline":       {hang, within(300 * time.Millisecond), failure},
		"an earlier timeout": {hang, within(-time.Second), neither},
		"AttemptTimeout": {hang, func(c *cluster, req *http.Request) *http.Request {
			c.AttemptTimeout = 300 * time.Millisecond
			return req
		}, failure},
		"cancelled": {hang, func(_ *cluster, req *http.Request) *http.Request {
			ctx, cancel := context.WithCancel(req.Context())
			return req.WithContext(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{WroteHeaders: cancel}))
		}, neither},
		"an invalid header": {echo(""), func(_ *cluster, req *http.Request) *http.Request {
			req.Header.Set("X-User", "\n")
			return req
		}, neither},
		"a broken upload": {hang, func(_ *cluster, req *http.Request) *http.Request {
			req.Body = io.NopCloser(iotest.ErrReader(io.ErrUnexpectedEOF))
			return req
		}, neither},
		"a stalled upload": {hang, func(c *cluster, req *http.Request) *http.Request {
			var attempt context.Context
			c.AttemptTimeout, req.Body = 300*time.Millisecond, io.NopCloser(stalledBody{func() context.Context { return attempt }})
			c.Base = roundTripFunc(func(out *http.Request) (*http.Response, error) {
				attempt = out.Context()
				_, err := io.ReadAll(out.Body)
				return nil, errors.Join(err, attempt.Err())
			})
			return req
		}, neither},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCluster(t, test.handler, nil)
			c.RetryStatuses, c.Attempts = []int{503}, 1
			testkit.Must(t, c.Pool.SetEjection(pool.Ejection{Failures: 2, For: time.Hour}))
			isEjected := func() bool { return len(c.Pool.GetN("k", 2)) == 1 }
			req := newRequest(t, http.MethodPost, nil)
			if test.setup != nil {
				req = test.setup(c, req)
			}

			c.Pool.Report(c.names[0], false)
			_, _ = fetch(c, req)
			got := failure
			if !isEjected() {
				got = success
				if c.Pool.Report(c.names[0], false); isEjected() {
					got = neither
				}
			}
			if got != test.want {
				t.Errorf("it counts as %s, want %s", got, test.want)
			}
		})
	}
}

func TestNoSpillKeepsAKeyOnItsBackend(t *testing.T) {
	c := newCluster(t, echo("owner"), echo("second"))
	for range 64 { // MinLoad
		lease, _ := c.Pool.Acquire("k")
		defer lease.Release()
	}
	for noSpill, want := range map[bool]string{false: "second", true: "owner"} {
		c.NoSpill = noSpill
		if got := testkit.Value(fetch(c, newRequest(t, http.MethodGet, nil)))(t); got != want {
			t.Errorf("with NoSpill %v, got %q", noSpill, got)
		}
	}
	c.NoSpill = true
	c.setAddress(0, refusingAddress(t))
	if got := testkit.Value(fetch(c, newRequest(t, http.MethodGet, nil)))(t); got != "second" {
		t.Errorf("with a dead owner, got %q", got)
	}
}

// The connection is a reused one, on which net/http would itself resend the request.
func TestAProxyIgnoresItsCallersIdempotencyKey(t *testing.T) {
	for _, body := range []string{"", "text"} {
		var runs atomic.Int32
		handler := func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPost && r.Header.Get("Idempotency-Key") == "1" {
				runs.Add(1)
				hangUp(w, r)
			}
		}
		c := newCluster(t, handler, handler, handler)
		c.Base = new(http.Transport)
		testkit.Value(fetch(c, newRequest(t, http.MethodGet, nil)))(t)
		req, answer := httptest.NewRequest(http.MethodPost, "/", strings.NewReader(body)), httptest.NewRecorder()
		req.Header.Set("Idempotency-Key", "1")
		c.proxy().ServeHTTP(answer, req)
		if runs.Load() != 1 || answer.Code != http.StatusBadGateway {
			t.Errorf("with the body %q, the POST ran %d times and got %d", body, runs.Load(), answer.Code)
		}
	}
}
