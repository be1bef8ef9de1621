//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus/examples/postgres/internal/loopback"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/servers"
)

const userCount = 3000

// An operator runs the program's subcommands.
type operator struct {
	*testing.T
	etcd string
}

// A watcher collects a subcommand's output, and interrupts it when that has the words.
type watcher struct {
	output    strings.Builder
	words     string
	interrupt func()
}

func (w *watcher) Write(line []byte) (int, error) {
	if w.words != "" && strings.Contains(string(line), w.words) {
		w.interrupt()
	}
	return w.output.Write(line)
}

// runUntil runs a subcommand, and interrupts it if it prints the words.
func (o operator) runUntil(words string, args ...string) (output string, err error) {
	ctx, cancel := context.WithTimeout(o.Context(), 3*time.Minute)
	defer cancel()
	w := &watcher{words: words, interrupt: cancel}
	err = run(ctx, append([]string{"-etcd", o.etcd}, args...), w)
	return w.output.String(), err
}

func (o operator) must(args ...string) string {
	o.Helper()
	output, err := o.runUntil("", args...)
	if err != nil {
		o.Fatalf("%q: %v\n%s", args, err, output)
	}
	return output
}

func (o operator) isRefused(words string, args ...string) {
	o.Helper()
	if _, err := o.runUntil("", args...); !strings.Contains(fmt.Sprint(err), words) {
		o.Fatalf("%q: the error is %v, want one that says %q", args, err, words)
	}
}

func (o operator) interrupt(words string, args ...string) {
	o.Helper()
	if output, err := o.runUntil(words, args...); !errors.Is(err, context.Canceled) {
		o.Fatalf("%q was not interrupted at %q: %v\n%s", args, words, err, output)
	}
}

func (o operator) statusSays(words string) {
	o.Helper()
	if output := o.must("status"); !strings.Contains(output, words) {
		o.Fatalf("status does not say %q:\n%s", words, output)
	}
}

// serve starts a process of the service, and returns its URL.
func (o operator) serve() string {
	address := servers.FreeAddress(o)
	ended := make(chan error)
	go func() { ended <- run(o.Context(), []string{"-etcd", o.etcd, "serve", address}, io.Discard) }()
	o.Cleanup(func() { testkit.Must(o, <-ended) })
	url := "http://" + address + "/users/"
	servers.Within(o, 2*time.Minute, "the service", func() bool {
		status, _ := request(http.MethodGet, url+"1", "")
		return status == http.StatusOK
	})
	return url
}

// request returns status 0 if there is no answer.
func request(method, url, body string) (status int, answer string) {
	r, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return 0, ""
	}
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return 0, ""
	}
	data, err := io.ReadAll(response.Body)
	if errors.Join(err, response.Body.Close()) != nil {
		return 0, ""
	}
	return response.StatusCode, strings.TrimSpace(string(data))
}

// A model knows what each user may be: the last value that was acknowledged, or that of a later
// write that failed. "" means deleted. Each id belongs to one goroutine.
type model struct {
	t        *testing.T
	urls     []string
	possible [userCount + 1][]string
	answered atomic.Int64
}

func newModel(t *testing.T, urls ...string) *model {
	m := &model{t: t, urls: urls}
	for id := 1; id <= userCount; id++ {
		m.possible[id] = []string{fmt.Sprintf(`{"name":"user %d","email":"%d@example.com"}`, id, id)}
	}
	return m
}

// check reads a user, and reports whether there was an answer.
func (m *model) check(url string, id int) bool {
	status, got := request(http.MethodGet, fmt.Sprint(url, id), "")
	if status == http.StatusNotFound {
		got = ""
	} else if status != http.StatusOK {
		return false
	}
	if m.answered.Add(1); !slices.Contains(m.possible[id], got) {
		m.t.Errorf("user %d is %q, want one of %q", id, got, m.possible[id])
	}
	return true
}

func (m *model) write(url string, id int, value string) {
	method := http.MethodPut
	if value == "" {
		method = http.MethodDelete
	}
	if status, _ := request(method, fmt.Sprint(url, id), value); status == http.StatusNoContent {
		m.possible[id] = nil
		m.answered.Add(1)
	}
	m.possible[id] = append(m.possible[id], value)
}

// startLoad sends requests through each of the processes, until stop is called.
func (m *model) startLoad() (stop func()) {
	const clients = 3
	var stopped atomic.Bool
	var running sync.WaitGroup
	for client := range clients {
		running.Go(func() {
			random := rand.New(rand.NewPCG(uint64(client), 0))
			for n := 0; !stopped.Load() && !m.t.Failed(); n++ {
				time.Sleep(time.Millisecond)
				url, id := m.urls[random.IntN(len(m.urls))], 1+client+clients*random.IntN(userCount/clients)
				switch {
				case id%2 == 0 || random.IntN(2) == 0: // half the users are never written, so only a move can carry them
					m.check(url, id)
				case random.IntN(3) == 0:
					m.write(url, id, "")
				default:
					m.write(url, id, fmt.Sprintf(`{"name":"change %d","email":""}`, n))
				}
			}
		})
	}
	return func() {
		stopped.Store(true)
		running.Wait()
	}
}

// awaitLoad waits until some more requests have been answered.
func (m *model) awaitLoad() {
	goal := m.answered.Load() + 200
	servers.Within(m.t, 2*time.Minute, "requests", func() bool { return m.answered.Load() >= goal || m.t.Failed() })
}

func TestTheServiceGrowsUnderLoad(t *testing.T) {
	log.SetOutput(io.Discard) // the service logs each request that fails while a node is dead
	t.Cleanup(func() { log.SetOutput(os.Stderr) })
	databases, nodes := startDatabases(t, 4)
	etcd, err := loopback.StartEtcd(servers.FreeAddress(t), servers.FreeAddress(t))
	o := operator{t, keep(t, etcd, err).Addr}
	a, b, c, d := nodes[0], nodes[1], nodes[2], nodes[3]
	testkit.Must(t, databases[a].AddUsers(t.Context(), userCount))

	o.isRefused("run init first", "status")
	o.must("init", a)
	m := newModel(t, o.serve(), o.serve())
	stop := m.startLoad()
	defer stop()
	o.isRefused("2 nodes cannot hold 3 copies", "-replicas", "3", "grow", b)
	o.must("-replicas", "2", "grow", b)
	o.isRefused("a member already", "grow", b)
	o.isRefused("reaches the database of the node "+b, "grow", strings.Replace(b, "127.0.0.1", "localhost", 1))

	o.interrupt("switched", "grow", c, d)
	o.statusSays("moving to")
	m.awaitLoad()
	o.must("roll-back")
	o.statusSays("phase not-started")

	// The next try is cut short, and then a node crashes.
	o.interrupt("copying", "grow", c, d)
	databases[a].Kill()
	o.interrupt(fmt.Sprintf("node %q to answer or be marked down", a), "resume")
	o.must("mark-down", a)
	o.statusSays(a + " is marked down, and does not answer")
	m.awaitLoad()
	o.must("resume")
	testkit.Must(t, databases[a].Start())
	o.must("bring-back", a)
	o.statusSays(a + " is marked up, and answers")

	// Another is replaced by an empty server. Neither reads nor a hasty operator may trust it.
	testkit.Must(t, databases[c].Close())
	replacement, err := loopback.StartPostgres(c)
	keep(t, replacement, err)
	o.isRefused("run mark-lost first", "bring-back", c)
	o.isRefused("set up already", "init", c)
	m.awaitLoad()
	o.must("mark-lost", c)
	o.must("bring-back", c)

	o.isRefused("not a member", "remove", "127.0.0.1:1")
	o.must("remove", b)
	m.awaitLoad()
	stop()
	for id := 1; id <= userCount && !t.Failed(); id++ {
		servers.Within(t, 2*time.Minute, "an answer", func() bool { return m.check(m.urls[0], id) })
	}
	t.Log(m.answered.Load(), "requests were answered")

	// Each user is on two nodes, and the node that has left is empty.
	s, copies := newStore(t), 0
	for _, node := range nodes {
		var count int
		testkit.Must(t, testkit.Value(s.pool(node))(t).QueryRow(t.Context(), `SELECT count(*) FROM users WHERE id % 2 = 0`).Scan(&count))
		if copies += count; (count == 0) != (node == b) {
			t.Errorf("%s has %d of the users that were never written", node, count)
		}
	}
	if copies != userCount {
		t.Errorf("%d users have %d copies", userCount/2, copies)
	}

	for _, bad := range [][2]string{{"07", `{"name":"a"}`}, {"x", `{"name":"a"}`}, {"7", `{`}, {"7", `{}`}, {"7", `{"name":"\u0000"}`}} {
		if status, _ := request(http.MethodPut, m.urls[0]+bad[0], bad[1]); status != http.StatusBadRequest {
			t.Errorf("%q gives status %d", bad, status)
		}
	}
	http.DefaultClient.CloseIdleConnections()
}

func TestMistakesInTheCommandLine(t *testing.T) {
	o := operator{t, servers.FreeAddress(t)}
	for _, args := range [][]string{{}, {"shrink"}, {"grow"}, {"status", "x"}, {"init", "x", "y"}, {"grow", "-replicas", "2", "x"}} {
		o.isRefused("cannot run", args...)
	}
	o.isRefused("lacks NODE", "-url", "postgres://127.0.0.1/users", "status")
}
