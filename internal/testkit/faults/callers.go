package faults

import (
	"context"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus/internal/testkit"
)

// A BadCaller sends requests that fail or are awkward, to backends that are all healthy.
type BadCaller struct {
	Name string
	// Send makes the i'th request, and returns its status, or 0 if there was no answer.
	Send func(t *testing.T, proxyURL string, i int) (status int)
	// Succeeds says that each request should get a 200.
	Succeeds bool
}

// BadCallers are those that every proxy is tested with.
var BadCallers = []BadCaller{
	{Name: "repeats a key that gets 503 everywhere", Send: func(t *testing.T, url string, _ int) int {
		return send(t.Context(), t, http.MethodGet, url+"/unavailable", "poison", nil)
	}},
	{Name: "repeats a key whose handler panics", Send: func(t *testing.T, url string, _ int) int {
		return send(t.Context(), t, http.MethodGet, url+"/panic", "poison", nil)
	}},
	{Name: "gives up too soon", Send: func(t *testing.T, url string, i int) int {
		ctx, cancel := context.WithTimeout(t.Context(), Timeout/10)
		defer cancel()
		return send(ctx, t, http.MethodGet, url+"/slow", "user:"+strconv.Itoa(i), nil)
	}},
	{Name: "uploads for longer than the timeout", Succeeds: true, Send: func(t *testing.T, url string, i int) int {
		return send(t.Context(), t, http.MethodPost, url+"/upload", "user:"+strconv.Itoa(i), &Trickle{Parts: 15, Pause: Timeout / 10})
	}},
}

// A Trickle is a body that comes a byte at a time.
type Trickle struct {
	Parts int
	Pause time.Duration
}

func (b *Trickle) Read(p []byte) (int, error) {
	if b.Parts == 0 {
		return 0, io.EOF
	}
	time.Sleep(b.Pause)
	b.Parts--
	return copy(p, "x"), nil
}

func send(ctx context.Context, t *testing.T, method, url, key string, body io.Reader) (status int) {
	req, err := http.NewRequestWithContext(ctx, method, url, body)
	if err != nil {
		t.Error(err)
		return 0
	}
	req.Header.Set("X-Key", key)
	req.Close = true
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil {
		return 0
	}
	_ = resp.Body.Close() // only the status matters
	return resp.StatusCode
}

// Run sends 40 of the caller's requests through a proxy, eight at a time. It returns the percentage
// of other keys that then go to another backend than before, and how many requests got no 200.
func (c BadCaller) Run(t *testing.T, backends []*Backend, proxyURL string) (percentMoved, failed int) {
	for _, b := range backends {
		b.Handle(func(w http.ResponseWriter, r *http.Request) {
			switch strings.TrimPrefix(r.URL.Path, "/") {
			case "unavailable":
				w.WriteHeader(http.StatusServiceUnavailable)
			case "panic":
				panic(http.ErrAbortHandler)
			case "slow":
				time.Sleep(Timeout / 3)
			}
			_, _ = io.Copy(io.Discard, r.Body)
			_, _ = io.WriteString(w, b.Address)
		})
	}
	transport := new(http.Transport)
	defer transport.CloseIdleConnections()
	keys := testkit.Names("other:", 100)
	before := map[string]string{}
	for _, key := range keys {
		_, before[key] = get(t, transport, proxyURL, key)
	}

	const rounds, atOnce = 5, 8
	statuses := make(chan int)
	for round := range rounds {
		for i := range atOnce {
			go func() { statuses <- c.Send(t, proxyURL, round*atOnce+i) }()
		}
		for range atOnce {
			if <-statuses != http.StatusOK {
				failed++
			}
		}
	}

	time.Sleep(Timeout / 2) // so that no request of the caller's still takes up room
	for _, key := range keys {
		if _, now := get(t, transport, proxyURL, key); now != before[key] {
			percentMoved++
		}
	}
	return percentMoved, failed
}
