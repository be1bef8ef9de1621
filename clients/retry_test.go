package clients_test

import (
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
)

// A stream is a request body that cannot be replayed, or read once it is closed.
type stream struct {
	reader io.Reader
	closes atomic.Int32
}

func newStream(text string) *stream { return &stream{reader: strings.NewReader(text)} }

func (s *stream) Read(p []byte) (int, error) {
	if s.closes.Load() > 0 {
		return 0, http.ErrBodyReadAfterClose
	}
	return s.reader.Read(p)
}

func (s *stream) Close() error {
	s.closes.Add(1)
	return nil
}

func (s *stream) awaitClosedOnce(t *testing.T) {
	t.Helper()
	eventually(t, "the body to be closed", func() bool { return s.closes.Load() > 0 })
	if n := s.closes.Load(); n != 1 {
		t.Errorf("the body was closed %d times", n)
	}
}

func TestARequestIsRetriedOnlyWhenThatIsSafe(t *testing.T) {
	unavailable := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) }
	for _, test := range []struct {
		name                 string
		first                http.HandlerFunc
		method, body, header string
		retried              bool
	}{
		{"refused", nil, http.MethodGet, "none", "", true},
		{"refused", nil, http.MethodPost, "none", "", true},
		{"refused", nil, http.MethodPost, "replayable", "", true},
		{"refused", nil, http.MethodPost, "stream", "", true},
		{"dropped", hangUp, http.MethodGet, "none", "", true},
		{"dropped", hangUp, http.MethodDelete, "none", "", true},
		{"dropped", hangUp, http.MethodPut, "replayable", "", true},
		{"dropped", hangUp, http.MethodPost, "replayable", "Idempotency-Key", true},
		{"dropped", hangUp, http.MethodPatch, "none", "X-Idempotency-Key", true},
		{"dropped", hangUp, http.MethodPut, "stream", "", false},
		{"dropped", hangUp, http.MethodPut, "unavailable", "", false},
		{"dropped", hangUp, http.MethodPost, "none", "", false},
		{"dropped", hangUp, http.MethodPost, "replayable", "", false},
		{"dropped", hangUp, http.MethodPatch, "replayable", "", false},
		{"503", unavailable, http.MethodGet, "none", "", false},
	} {
		t.Run(strings.Join([]string{test.name, test.method, test.body, test.header}, ","), func(t *testing.T) {
			c := newCluster(t, test.first, echo("second"), echo("third"))
			req, want := newRequest(t, test.method, nil), "second"
			var bodies []*stream
			newBody := func() (io.ReadCloser, error) {
				bodies = append(bodies, newStream(" text"))
				return bodies[len(bodies)-1], nil
			}
			if test.body != "none" {
				req.Body, want = testkit.Value(newBody())(t), "second text"
			}
			switch test.body {
			case "replayable":
				req.GetBody = newBody
			case "unavailable":
				req.GetBody = func() (io.ReadCloser, error) { return nil, errors.New("gone") }
			}
			if test.header != "" {
				req.Header.Set(test.header, "1")
			}

			got, err := fetch(c, req)
			if test.retried && (err != nil || got != want) || !test.retried && (err == nil || c.attempts() != 1) {
				t.Errorf("got %q and %v after %d attempts", got, err, c.attempts())
			}
			for _, body := range bodies {
				body.awaitClosedOnce(t)
			}
		})
	}
}

func TestWhenEveryAttemptFailsTheErrorIsTheLast(t *testing.T) {
	for attempts, want := range map[int]uint64{0: 3, 1: 1, 2: 2, 9: 4} {
		c := newCluster(t, nil, nil, nil, nil)
		c.Attempts = attempts
		body := newStream("x")
		_, err := fetch(c, newRequest(t, http.MethodPost, body))
		var dial *net.OpError
		last := c.Pool.GetN("k", 4)[want-1]
		if !errors.As(err, &dial) || dial.Addr.String() != last || errors.Is(err, clients.ErrNoServer) || c.attempts() != want {
			t.Errorf("with Attempts %d, got %v after %d; want %s's error after %d", attempts, err, c.attempts(), last, want)
		}
		body.awaitClosedOnce(t)
	}
}

func TestAFailedHandshakeIsRetriedOverHTTP2(t *testing.T) {
	secure := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { echo(r.Proto)(w, r) }))
	secure.EnableHTTP2 = true
	secure.StartTLS()
	t.Cleanup(secure.Close)
	c := newCluster(t, echo("no TLS"), nil)
	c.setAddress(1, secure.Listener.Addr().String())
	c.Base = secure.Client().Transport

	req := newRequest(t, http.MethodPost, newStream(" text"))
	req.URL.Scheme = "https"
	if got := testkit.Value(fetch(c, req))(t); got != "HTTP/2.0 text" {
		t.Errorf("got %q", got)
	}
}

func TestWithoutTracingOnlyADialErrorShowsThatNothingWasSent(t *testing.T) {
	for op, want := range map[string]uint64{"dial": 2, "read": 1} {
		c := newCluster(t, nil, nil)
		c.Base = roundTripFunc(func(*http.Request) (*http.Response, error) { return nil, &net.OpError{Op: op, Err: io.EOF} })
		if _, err := fetch(c, newRequest(t, http.MethodPost, nil)); err == nil || c.attempts() != want {
			t.Errorf("a %s error gave %v after %d attempts, want %d", op, err, c.attempts(), want)
		}
	}
}

func TestAPostIsNotRepeatedWhenBaseFailsToFollowItsRedirect(t *testing.T) {
	var posts atomic.Int32
	elsewhere := "http://" + refusingAddress(t)
	redirect := func(w http.ResponseWriter, r *http.Request) {
		posts.Add(1)
		http.Redirect(w, r, elsewhere, http.StatusSeeOther)
	}
	c := newCluster(t, redirect, redirect, redirect)
	c.Base = roundTripFunc(new(http.Client).Do)
	if _, err := fetch(c.Transport, newRequest(t, http.MethodPost, nil)); err == nil || posts.Load() != 1 {
		t.Errorf("got %v, after %d POSTs", err, posts.Load())
	}
}
