package pool_test

import (
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/routing"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// A site is the example's proxy in front of real HTTP servers on loopback. Its life
// is a series of phases, each of which starts just before something is changed.
type site struct {
	*testing.T
	backends  *pool.Pool[*httputil.ReverseProxy]
	front     *httptest.Server
	servers   map[string]*httptest.Server
	transport *http.Transport

	mu       sync.Mutex
	progress *sync.Cond // signalled after each request
	phases   []phase
	settled  int // the latest phase whose change is complete
	requests int
}

// A phase says how a request may end, by key: with a backend's name, or badGateway.
type phase map[string]string

const badGateway = "502"

var users = keys[:40]

func TestProxyOverRealBackends(t *testing.T) {
	s := newSite(t)
	s.expect([]string{"a", "b", "c", "d"}, "", func() {
		for _, name := range []string{"a", "b", "c", "d"} {
			s.start(name)
		}
	})
	stop := routing.Meanwhile(func(rng *rand.Rand) { s.request(users[rng.IntN(len(users))]) })
	for _, step := range []struct {
		up     []string
		dead   string // a backend that is not yet marked down
		change func()
	}{
		{[]string{"a", "b", "c", "d"}, "b", func() { s.kill("b") }},
		{[]string{"a", "c", "d"}, "", func() { s.backends.SetDown("b", true) }},
		{[]string{"a", "c", "d"}, "", func() { s.start("b") }}, // at a new address
		{[]string{"a", "b", "c", "d"}, "", func() { s.backends.SetDown("b", false) }},
		{[]string{"a", "b", "c", "d", "e"}, "", func() { s.start("e") }},
		{[]string{"a", "b", "d", "e"}, "", func() { s.drain("c") }},
		{[]string{"a", "b", "d", "e"}, "", func() { testkit.Is(t, s.backends.Remove("c"), nil) }},
		{[]string{"b", "d", "e"}, "", func() { testkit.Is(t, s.backends.Remove("a"), nil) }},
		{[]string{"d", "e"}, "", func() { s.backends.SetDown("b", true) }}, // though it is alive
	} {
		s.expect(step.up, step.dead, step.change)
		s.awaitRequests(2 * rounds())
	}
	stop()
	s.front.Close() // which waits for the handlers
	if loads := s.backends.Loads(); len(loads) > 0 {
		t.Errorf("leases leaked: %v", loads)
	}
}

func newSite(t *testing.T) *site {
	// With four clients, no backend reaches MinLoad, so every key has one right answer.
	backends := testkit.Value(pool.New[*httputil.ReverseProxy](new(rendezvous.Balancer), pool.Config{MinLoad: 64}))(t)
	s := &site{T: t, backends: backends, front: httptest.NewServer(sticky(backends))}
	s.servers = map[string]*httptest.Server{}
	s.transport = &http.Transport{MaxIdleConnsPerHost: 4}
	s.progress = sync.NewCond(&s.mu)
	t.Cleanup(s.transport.CloseIdleConnections)
	return s
}

// start puts a new server into the pool. It checks every request that reaches it.
func (s *site) start(name string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		since, _ := strconv.Atoi(r.Header.Get("X-Phase"))
		if user := r.Header.Get("X-User"); !slices.Contains(s.outcomes(user, since), name) {
			s.Errorf("%s was sent %q, whose request began in phase %d", name, user, since)
		}
		_, _ = io.WriteString(w, name)
	}))
	s.Cleanup(server.Close)
	s.servers[name] = server
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: server.Listener.Addr().String()})
	proxy.Transport = s.transport
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	testkit.Is(s, s.backends.Put(named(name, proxy)), nil)
}

// kill stops a server at once, with requests in flight.
func (s *site) kill(name string) { testkit.Is(s, s.servers[name].Config.Close(), nil) }

// drain stops a server gently. Had a request been cut off, it would be a badGateway.
func (s *site) drain(name string) {
	s.backends.SetDown(name, true)
	testkit.Is(s, s.backends.WaitIdle(s.Context(), name), nil)
	s.kill(name)
}

// expect starts a phase and makes its change. Its answers come from a balancer of
// just the backends that are up, so keys on untouched backends must stay put.
func (s *site) expect(up []string, dead string, change func()) {
	var b rendezvous.Balancer
	testkit.Is(s, b.Add(up...), nil)
	next := phase{}
	for i, owner := range testkit.Owners(&b, users) {
		next[users[i]] = owner
		if owner == dead {
			next[users[i]] = badGateway
		}
	}
	s.mu.Lock()
	s.phases = append(s.phases, next)
	s.mu.Unlock()
	change()
	s.mu.Lock()
	s.settled = len(s.phases) - 1
	s.mu.Unlock()
}

// outcomes lists how a request that began in the given phase may end by now.
func (s *site) outcomes(user string, since int) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var outcomes []string
	for _, p := range s.phases[since:] {
		outcomes = append(outcomes, p[user])
	}
	return outcomes
}

func (s *site) request(user string) {
	s.mu.Lock()
	since := s.settled
	s.mu.Unlock()
	got := s.fetch(user, since)
	if want := s.outcomes(user, since); !slices.Contains(want, got) {
		s.Errorf("%q, asked for in phase %d, got %q; want one of %q", user, since, got, want)
	}
	s.mu.Lock()
	s.requests++
	s.mu.Unlock()
	s.progress.Broadcast()
}

// fetch returns the name of the backend that answered, or what went wrong.
func (s *site) fetch(user string, since int) string {
	request, err := http.NewRequest(http.MethodGet, s.front.URL, nil)
	if err != nil {
		return err.Error()
	}
	request.Header.Set("X-User", user)
	request.Header.Set("X-Phase", strconv.Itoa(since))
	response, err := s.transport.RoundTrip(request)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		return fmt.Sprint(response.StatusCode)
	}
	return string(body)
}

func (s *site) awaitRequests(n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for enough := s.requests + n; s.requests < enough; {
		s.progress.Wait()
	}
}
