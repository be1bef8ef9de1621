package migrate_test

// What the driver does about a wrong store, or an operator's slip.

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/rendezvous"
)

// An aliased store reaches the server called server under the name alias too.
type aliased struct {
	migrate.Store
	alias, server string
}

func (s aliased) resolve(node string) string {
	if node == s.alias {
		return s.server
	}
	return node
}

func (s aliased) List(ctx context.Context, node, cursor string) ([]string, string, error) {
	return s.Store.List(ctx, s.resolve(node), cursor)
}

func (s aliased) Versions(ctx context.Context, node string, keys []string) ([]uint64, error) {
	return s.Store.Versions(ctx, s.resolve(node), keys)
}

func (s aliased) Get(ctx context.Context, node, key string) (migrate.Record, error) {
	return s.Store.Get(ctx, s.resolve(node), key)
}

func (s aliased) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	return s.Store.Put(ctx, s.resolve(node), r, sequence)
}

func (s aliased) Delete(ctx context.Context, node, key string, version, sequence uint64) error {
	return s.Store.Delete(ctx, s.resolve(node), key, version, sequence)
}

func (s aliased) Fence(ctx context.Context, node string, sequence uint64) error {
	return s.Store.Fence(ctx, s.resolve(node), sequence)
}

func says(t *testing.T, err, kind error, words ...string) {
	t.Helper()
	testkit.Is(t, err, kind)
	for _, word := range words {
		if !strings.Contains(fmt.Sprint(err), word) {
			t.Fatalf("the error does not say %q: %v", word, err)
		}
	}
}

func addTwins(next *migrate.Placement) error {
	return next.Table.Put(locus.Node{Name: "new", Zone: "z0"}, locus.Node{Name: "twin", Zone: "z1"})
}

func TestTwoNewNamesForOneServerStopTheMove(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		for replicas := 1; replicas <= 3; replicas++ {
			if table, ok := a.Zero().(interface{ Replicas() int }); ok && table.Replicas() != replicas {
				continue
			}
			for _, scans := range []int{1, 8} {
				m := filled(t, a.Zero(), replicas, 2, 2, 2)
				d := m.driver()
				d.Store, d.Scans = aliased{m, "twin", "new"}, scans
				_, err := d.Move(t.Context(), addTwins)
				says(t, err, locus.ErrInvalidNode, `"new" and "twin" reach the same server`)
				_, err = d.Resume(t.Context())
				says(t, err, locus.ErrInvalidNode, `"new" and "twin" reach the same server`)
				if phase := m.latest().Phase; phase != migrate.Copying {
					t.Fatalf("the move has reached %v", phase)
				}
				testkit.Value(d.RollBack(t.Context()))(t)
				m.checkClean(1)
			}
		}
	})
}

func TestACleanupNeverEmptiesAServerThatHasTwoNames(t *testing.T) {
	table := new(rendezvous.Balancer)
	testkit.Must(t, table.Add("a", "b", "c"))
	m := newMemory(t, migrate.Placement{Table: table, Replicas: 1})
	d := m.driver()
	d.Store = aliased{m, "b", "a"}
	routes := testkit.Value(m.latest().Routes())(t)
	for _, key := range someKeys {
		testkit.Must(t, routes.Write(t.Context(), d.Store, migrate.Record{Key: key, Version: 1}))
	}
	_, err := d.Resume(t.Context())
	says(t, err, locus.ErrInvalidNode, `"a" and "b" reach the same server`)

	// Nor does one that is cancelled just as it deletes.
	ctx, cancel := context.WithCancel(t.Context())
	d.Store = cancelledByDelete{d.Store, cancel}
	_, err = d.Resume(ctx)
	testkit.Is(t, err, context.Canceled)
	if kept := len(m.nodes["a"].records) + len(m.nodes["c"].records); kept != len(someKeys) {
		t.Errorf("%d of %d keys are left", kept, len(someKeys))
	}
}

type cancelledByDelete struct {
	migrate.Store
	cancel func()
}

func (s cancelledByDelete) Delete(ctx context.Context, node, key string, version, sequence uint64) error {
	defer s.cancel()
	return s.Store.Delete(ctx, node, key, version, sequence)
}

func TestAMemberUnderAnotherNameIsNotToBeEmptied(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 1, 3)
	d := m.driver()
	d.Store = aliased{m, "new", "z0-1"}
	_, err := d.Move(t.Context(), addNode)
	says(t, err, locus.ErrInvalidNode, `"new" may be a member under another name`, `To tell`, `starting with ["z0-1"]`)
	if message := err.Error(); strings.Index(message, "empty it") < strings.Index(message, "To tell") {
		t.Errorf("the advice to empty it comes first: %v", err)
	}
	m.checkClean(1)
}

func (m *memory) setVersions(version uint64) {
	for _, n := range m.nodes {
		for key, r := range n.records {
			r.Version = version
			n.records[key] = r
		}
	}
}

func TestRowsWithVersionZeroStopTheMove(t *testing.T) {
	for _, replicas := range []int{1, 3} {
		for _, next := range []string{"roll back", "give versions"} {
			m := filled(t, new(rendezvous.Balancer), replicas, 2, 2, 2)
			m.setVersions(0)
			_, err := m.driver().Move(t.Context(), addNode)
			says(t, err, locus.ErrInvalidConfig, `the key "key`, "version 0", "at least 1")
			if phase := m.latest().Phase; phase != migrate.Copying {
				t.Fatalf("the move has reached %v", phase)
			}
			if next == "roll back" {
				testkit.Value(m.driver().RollBack(t.Context()))(t)
			}
			m.setVersions(1)
			testkit.Value(m.driver().Resume(t.Context()))(t)
			m.checkClean(1)
		}
	}
}

// A relisted store lists in a way of its own.
type relisted struct {
	*memory
	list func(node, cursor string) (keys []string, next string, err error)
}

func (s relisted) List(_ context.Context, node, cursor string) ([]string, string, error) {
	return s.list(node, cursor)
}

func TestKeysThatGoAfterTheyAreListedDoNotStopTheMove(t *testing.T) {
	m := sixNodes(t)
	var dropped atomic.Int64
	d := m.driver()
	d.Store = relisted{m, func(node, cursor string) ([]string, string, error) {
		keys, next, err := m.List(t.Context(), node, cursor)
		if node == "z0-0" { // more than a scan remembers at a time
			keys = append(keys, testkit.Names(fmt.Sprint("marker-", dropped.Add(1), "-"), 3000)...)
		}
		return keys, next, err
	}}
	testkit.Value(d.Move(t.Context(), addNode))(t)
	m.checkClean(1)
}

func TestACursorThatGoesInACircleIsReported(t *testing.T) {
	for name, circle := range map[string]map[string]string{
		"one cursor":    {"": "x", "x": "x"},
		"three cursors": {"": "w", "w": "x", "x": "y", "y": "z", "z": "x"},
	} {
		for _, stuck := range []string{"z0-0", "new"} {
			m := sixNodes(t)
			d, ctx := stopsAt(m, "cursor")
			d.PollInterval = time.Hour // so it must notice, and then pause
			var calls atomic.Int64
			d.Store = relisted{m, func(node, cursor string) ([]string, string, error) {
				if node != stuck {
					return m.List(ctx, node, cursor)
				}
				calls.Add(1)
				keys, _, err := m.List(ctx, node, "")
				return keys, circle[cursor], err
			}}
			_, err := d.Move(ctx, addNode)
			waited(t, err, fmt.Sprintf("node %q to get past the cursor", stuck))
			if calls.Load() > 8 {
				t.Errorf("%s: List was called %d times", name, calls.Load())
			}
		}
	}
}

func TestACursorMayNameAPositionThatTheServerKeeps(t *testing.T) {
	m := sixNodes(t)
	positions := map[string]string{}
	d, ctx := stopsAt(m, "cursor")
	d.Scans, d.Store = 1, relisted{m, func(node, cursor string) (keys []string, next string, err error) {
		if cursor == "" {
			positions[node] = ""
		}
		if keys, positions[node], err = m.List(ctx, node, positions[node]); positions[node] != "" {
			next = "scroll"
		}
		return keys, next, err
	}}
	testkit.Value(d.Move(ctx, addNode))(t)
	m.checkClean(1)
}

func TestAListingStartsAgainIfItsCursorIsRefused(t *testing.T) {
	m := sixNodes(t)
	var run, pages int // a cursor is valid only in the server's run that gave it
	d := m.driver()
	d.Scans, d.Store = 1, relisted{m, func(node, cursor string) ([]string, string, error) {
		if pages++; pages == 4 {
			run++
		}
		position, isValid := strings.CutPrefix(cursor, fmt.Sprint(run, "/"))
		if cursor != "" && !isValid {
			return nil, "", errors.New("unknown cursor")
		}
		keys, next, err := m.List(t.Context(), node, position)
		if next != "" {
			next = fmt.Sprint(run, "/", next)
		}
		return keys, next, err
	}}
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	testkit.Value(d.Move(ctx, addNode))(t)
	m.checkClean(1)
}

func TestATinyPollIntervalIsRoundedUp(t *testing.T) {
	m := sixNodes(t)
	var calls atomic.Int64
	d := m.driver()
	d.Scans, d.PollInterval, d.Store = 1, time.Microsecond, relisted{m, func(string, string) ([]string, string, error) {
		calls.Add(1)
		return nil, "", errUnreachable
	}}
	ctx, cancel := context.WithTimeout(t.Context(), 30*time.Millisecond)
	defer cancel()
	began := time.Now()
	_, err := d.Resume(ctx)
	testkit.Is(t, err, context.DeadlineExceeded)
	if most := time.Since(began).Milliseconds() + 1; calls.Load() > most {
		t.Errorf("it made %d calls, want at most %d", calls.Load(), most)
	}
}

func TestAPanicInTheStoreReachesTheCaller(t *testing.T) {
	m := sixNodes(t)
	routes := testkit.Value(m.latest().Routes())(t)
	holders := routes.AppendReads(nil, "fox")
	// write makes sure that each Put has a goroutine of its own, and returns what the caller sees.
	write := func(bad string, unwind func()) (outcome any) {
		var began, running atomic.Int64
		store := hookedStore{m, func(node string, _ uint64) {
			running.Add(1)
			defer running.Add(-1)
			for began.Add(1); began.Load() < int64(len(holders)); {
				runtime.Gosched()
			}
			if node == bad {
				unwind()
			}
		}}
		done := make(chan struct{})
		go func() {
			defer close(done)
			defer func() {
				if value := recover(); value != nil {
					outcome = value
				}
				if running.Load() > 0 {
					outcome = "a Put is still running"
				}
			}()
			outcome = "it exited"
			outcome = routes.Write(t.Context(), store, migrate.Record{Key: "fox", Version: 1})
		}()
		<-done
		return outcome
	}
	for _, bad := range slices.Repeat(holders, 5) {
		if got := write(bad, func() { panic(42) }); got != 42 {
			t.Errorf("after a panic on %s: %v", bad, got)
		}
		if got := write(bad, runtime.Goexit); got != "it exited" {
			t.Errorf("after Goexit on %s: %v", bad, got)
		}
	}
}

func TestACallEndsIfTheCoordinatorGoesBack(t *testing.T) {
	m := sixNodes(t)
	first := m.latest()
	d := reporting(m, "switched", func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.state = first
	})
	_, err := d.Move(t.Context(), addNode)
	says(t, err, locus.ErrInvalidState, "has gone back")
}
