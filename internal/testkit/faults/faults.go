// Package faults makes HTTP backends sick under load, to test a proxy in front of them.
package faults

import (
	"io"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Timeout is how long a proxy should wait for a backend's response.
const Timeout = 500 * time.Millisecond

// A Fault is something that goes wrong with the first of five backends, or with all.
type Fault struct {
	Name    string
	Lasting bool // one backend stays sick, so a proxy should stop sending it requests
	Stalls  bool // only a timeout gets past it
	All     bool // every backend is sick

	// Begin starts the fault, and End, unless it is nil, ends it.
	Begin, End func(*Backend)
}

// All are the faults that every proxy is tested with.
var All = []Fault{
	{Name: "dead", Lasting: true, Begin: (*Backend).Kill},
	{Name: "answers 503", Lasting: true, Begin: failing(1, 1)},
	{Name: "hung", Lasting: true, Stalls: true, Begin: delayed(time.Hour)},
	{Name: "slow", Lasting: true, Stalls: true, Begin: delayed(4 * Timeout)},
	{Name: "flapping", Lasting: true, Begin: failing(20, 40)},
	{Name: "fails one in five", Begin: failing(1, 5)},
	{Name: "graceful restart", Begin: (*Backend).Shutdown, End: (*Backend).Start},
	{Name: "all answer 503", All: true, Begin: failing(1, 1), End: func(b *Backend) { b.Handle(healthy) }},
}

// failing makes a backend answer 503 to the first n requests of each period.
func failing(n, period int64) func(*Backend) {
	return func(b *Backend) {
		var requests atomic.Int64
		b.Handle(func(w http.ResponseWriter, r *http.Request) {
			if (requests.Add(1)-1)%period < n {
				http.Error(w, "sick", http.StatusServiceUnavailable)
			} else {
				healthy(w, r)
			}
		})
	}
}

func delayed(d time.Duration) func(*Backend) {
	return func(b *Backend) {
		b.Handle(func(w http.ResponseWriter, r *http.Request) {
			select {
			case <-time.After(d):
				healthy(w, r)
			case <-r.Context().Done():
			}
		})
	}
}

// NewBackends starts five healthy backends.
func NewBackends(t *testing.T) []*Backend {
	backends := make([]*Backend, 5)
	for i := range backends {
		backends[i] = NewBackend(t)
	}
	return backends
}

// Requests is how many requests each half of a run sends, eight at a time.
const Requests = 500

// A Result is what happened in one half of a run.
type Result struct {
	Failed      int // requests that did not get a 200
	Unavailable int // those of them that got a backend's 503
	Reached     int // requests that reached the first backend
}

// Run sends GETs to a proxy, with keys in the header X-Key. The fault begins while the first
// half is in flight, and ends, if it does, before the second.
func (f Fault) Run(t *testing.T, backends []*Backend, proxyURL string) (first, second Result) {
	sick := backends[:1]
	if f.All {
		sick = backends
	}
	each := func(change func(*Backend)) {
		for _, b := range sick {
			if change != nil {
				change(b)
			}
		}
	}
	load(t, backends[0], proxyURL, Requests/10, func() {}) // so that there are connections to break
	first = load(t, backends[0], proxyURL, Requests, func() { each(f.Begin) })
	each(f.End)
	return first, load(t, backends[0], proxyURL, Requests, func() {})
}

// load sends n requests, and calls meanwhile once the first few are under way.
func load(t *testing.T, watched *Backend, url string, n int, meanwhile func()) (r Result) {
	const callers = 8
	transport := &http.Transport{MaxIdleConnsPerHost: callers}
	defer transport.CloseIdleConnections()
	keys, before := make(chan string), watched.Requests()
	var mu sync.Mutex
	var running sync.WaitGroup
	for range callers {
		running.Add(1)
		go func() {
			defer running.Done()
			for key := range keys {
				status, body := get(t, transport, url, key)
				mu.Lock()
				if status != http.StatusOK {
					r.Failed++
				}
				if status == http.StatusServiceUnavailable && body == "sick\n" {
					r.Unavailable++
				}
				mu.Unlock()
			}
		}()
	}
	for i := range n {
		if i == callers {
			meanwhile()
		}
		keys <- "user:" + strconv.Itoa(i)
	}
	close(keys)
	running.Wait()
	r.Reached = watched.Requests() - before
	return r
}

func get(t *testing.T, transport http.RoundTripper, url, key string) (status int, body string) {
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Error(err)
		return 0, ""
	}
	req.Header.Set("X-Key", key)
	resp, err := transport.RoundTrip(req)
	if err != nil {
		return 0, ""
	}
	defer func() { _ = resp.Body.Close() }()
	text, err := io.ReadAll(resp.Body)
	if err != nil {
		return 0, ""
	}
	return resp.StatusCode, string(text)
}
