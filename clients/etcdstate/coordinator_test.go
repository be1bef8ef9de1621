package etcdstate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/rendezvous"
)

// coordinate returns a Coordinator whose key exists. Its leases outlast any test.
func (s *server) coordinate() Coordinator {
	s.Helper()
	c := Coordinator{Client: s.client, Name: name, TTL: time.Hour}
	testkit.Must(s, c.Create(s.Context(), migrate.Placement{Table: newTable(s.T, 64), Replicas: 3, Quorum: 3}))
	return c
}

func join(t *testing.T, c Coordinator, name string) *Process {
	t.Helper()
	p := testkit.Value(c.Join(t.Context(), name))(t)
	t.Cleanup(func() { _ = p.Close() }) // it may have been cut off
	return p
}

// announceAgain repeats the latest announcement.
func announceAgain(t *testing.T, c Coordinator) {
	t.Helper()
	state := testkit.Value(c.Load(t.Context()))(t)
	state.Sequence++
	if !testkit.Value(c.Announce(t.Context(), state))(t) {
		t.Fatalf("announcement %d was refused", state.Sequence)
	}
}

func areBehind(t *testing.T, c Coordinator, want ...string) bool {
	t.Helper()
	_, behind, err := c.Poll(t.Context())
	testkit.Must(t, err)
	return slices.Equal(behind, want)
}

// routesOf returns the routes that p serves with now.
func routesOf(p *Process) (routes migrate.Routes, err error) {
	err = p.Do(func(r migrate.Routes) error {
		routes = r
		return nil
	})
	return routes, err
}

// beginRequest starts a request, and returns a function that ends it.
func beginRequest(t *testing.T, p *Process) (end func() error) {
	began, release, ended := make(chan bool), make(chan bool), make(chan error)
	go func() {
		for hasBegun := false; !hasBegun && t.Context().Err() == nil; {
			err := p.Do(func(migrate.Routes) error {
				hasBegun = true
				began <- true
				<-release
				return nil
			})
			if hasBegun {
				ended <- err
			}
		}
	}()
	<-began
	return func() error {
		close(release)
		return <-ended
	}
}

// emptyStore is a Store whose nodes hold nothing.
type emptyStore struct{ migrate.Store }

func (emptyStore) List(context.Context, string, string) ([]string, string, error) {
	return nil, "", nil
}
func (emptyStore) Fence(context.Context, string, uint64) error { return nil }

func driverOf(c Coordinator) migrate.Driver {
	return migrate.Driver{Store: emptyStore{}, Coordinator: c, PollInterval: 10 * time.Millisecond}
}

func TestAProcessIsBehindUntilItsEarlierRequestsEnd(t *testing.T) {
	s := startEtcd(t)
	c := s.coordinate()
	busy := join(t, c, "busy")
	join(t, c, "idle")
	end := beginRequest(t, busy)
	announceAgain(t, c)
	eventually(t, "new requests to have the announcement", func() bool { return testkit.Value(routesOf(busy))(t).Sequence == 1 })
	endLater := beginRequest(t, busy)
	eventually(t, "the idle process", func() bool { return areBehind(t, c, "busy") })
	time.Sleep(200 * time.Millisecond) // time to report too soon
	if !areBehind(t, c, "busy") {
		t.Fatal("it has reached the announcement with an earlier request still running")
	}
	testkit.Must(t, end())
	eventually(t, "the busy process", func() bool { return areBehind(t, c) })

	// Closing ends the wait at once, so a request that is still running must not count.
	announceAgain(t, c)
	testkit.Must(t, busy.Close())
	eventually(t, "the closed process to be forgotten", func() bool { return areBehind(t, c) })
	testkit.Is(t, endLater(), ErrNoLease)
	_, err := routesOf(busy)
	testkit.Is(t, err, ErrNoLease)
}

func TestAProcessStopsServingBeforeTheOthersGoOn(t *testing.T) {
	s := startEtcd(t)
	c := s.coordinate()
	cutOff := c
	var link *link
	var reported atomic.Bool
	cutOff.Client, link = s.dialThroughLink()
	cutOff.TTL, cutOff.Report = 3*time.Second, func(err error) {
		if errors.Is(err, ErrNoLease) {
			reported.Store(true)
		}
	}
	p := join(t, cutOff, "cut off")
	end := beginRequest(t, p)
	link.cut()
	announceAgain(t, c)
	eventually(t, "its lease to expire", func() bool { return areBehind(t, c) })
	_, err := routesOf(p)
	testkit.Is(t, err, ErrNoLease)

	link.mend()
	eventually(t, "it to serve again", func() bool {
		routes, err := routesOf(p)
		if err == nil && routes.Sequence != 1 {
			t.Fatalf("it serves under announcement %d", routes.Sequence)
		}
		return err == nil
	})
	testkit.Is(t, end(), ErrNoLease) // the new lease does not cover the old request
	if !reported.Load() {
		t.Error("it did not report that it had lost its lease")
	}
}

func TestOneDriverAtATime(t *testing.T) {
	s := startEtcd(t)
	c := s.coordinate()
	ctx, cancel := context.WithCancel(t.Context())
	unlock := testkit.Value(c.TryLock(ctx))(t)
	cancel()
	if _, err := c.TryLock(t.Context()); err == nil || !strings.Contains(err.Error(), "the driver in process") {
		t.Errorf("the second driver's error is %v", err)
	}
	unlock()

	dying := c
	dying.Client, dying.TTL = s.dial(s.addr), time.Second
	eventually(t, "the lock", func() bool {
		_, err := dying.TryLock(t.Context())
		return err == nil
	})
	testkit.Must(t, dying.Client.Close())
	eventually(t, "a dead driver's lock to expire", func() bool {
		_, err := c.TryLock(t.Context())
		return err == nil
	})

	state := testkit.Value(c.Load(t.Context()))(t)
	for i, sequence := range []uint64{0, 2, 1, 1} {
		state.Sequence = sequence
		if stored := testkit.Value(c.Announce(t.Context(), state))(t); stored != (i == 2) {
			t.Errorf("attempt %d, with sequence %d: stored is %v", i, sequence, stored)
		}
	}
}

func TestAMoveRunByHandIsTakenOver(t *testing.T) {
	s := startEtcd(t)
	key := New(s.client, name, new(move))
	first := Placement[table]{Table: newTable(t, 64), Replicas: 3}
	testkit.Must(t, key.Create(t.Context(), &move{Before: first, After: first, Phase: migrate.Done}))
	c := Coordinator{Client: s.client, Name: name, TTL: time.Hour}
	p, f := join(t, c, "p"), follow(t, key)
	testkit.Must(t, key.Update(t.Context(), func(m *move) error {
		return Begin(m, func(after *Placement[table]) error { return after.Table.Add("new") })
	}))
	eventually(t, "the process to follow", func() bool { return testkit.Value(routesOf(p))(t).Migration.Phase == migrate.Copying })

	testkit.Value(driverOf(c).Resume(t.Context()))(t)
	testkit.Must(t, driverOf(c).MarkDown(t.Context(), "new"))
	m, routes := f.catchesUp(s), testkit.Value(routesOf(p))(t)
	if m.Phase != migrate.Done || routes.Sequence != m.Sequence || fmt.Sprint(routes.Marks) != "map[new:down]" {
		t.Errorf("a follower has %+v, and the process has %+v", m, routes)
	}
	testkit.Is(t, key.Update(t.Context(), func(m *move) error { m.Sequence++; return nil }), locus.ErrInvalidConfig)
}

func TestDoDoesNotAllocate(t *testing.T) {
	p, s := new(Process), &session{lease: &lease{ttl: time.Hour}}
	s.lease.extend(time.Now())
	s.requests.Replace(migrate.Routes{})
	p.session.Store(s)
	testkit.NoAllocs(t, "Do", func() {
		_, err := routesOf(p)
		testkit.Must(t, err)
	})
}

func TestAMoveChangesTheAlgorithmAndTheQuorum(t *testing.T) {
	s := startEtcd(t)
	c := s.coordinate()
	hashed := testkit.Value(rendezvous.New(rendezvous.Config{Hash: customHash}))(t)
	testkit.Must(t, hashed.Add("a", "b"))
	edit := func(next *migrate.Placement) error {
		*next = migrate.Placement{Table: hashed, Replicas: 2, Zoned: true, Quorum: 1}
		return nil
	}
	_, err := driverOf(c).Move(t.Context(), edit) // no process could load it
	testkit.Is(t, err, locus.ErrInvalidState)

	c.LoadTable = func(saved []byte) (locus.Cluster, error) {
		var table locus.Cluster = hashed.Clone()
		if !strings.Contains(string(saved), "rendezvous") {
			table = newTable(t, 64)
		}
		return table, table.UnmarshalJSON(saved)
	}
	p := join(t, c, "p")
	if quorum := testkit.Value(routesOf(p))(t).Quorum; quorum != 3 {
		t.Errorf("the first quorum is %d", quorum)
	}
	testkit.Value(driverOf(c).Move(t.Context(), edit))(t)
	if routes := testkit.Value(routesOf(p))(t); routes.Quorum != 1 || !slices.Equal(routes.AppendReads(nil, "key"), hashed.LocateN("key", 2)) {
		t.Errorf("the routes are %+v", routes)
	}
}

func TestSavedNotes(t *testing.T) {
	s := startEtcd(t)
	c := s.coordinate()
	put := func(notes string) { testkit.Value(s.client.Put(t.Context(), name+"/migrate/notes", notes))(t) }
	// Every later release must load this.
	const notes = `{"version":1,"sequence":0,"quorum_before":1,"quorum_after":3,"driver":{"any":1}}`
	put(notes)
	if got := testkit.Value(c.Load(t.Context()))(t); got.Before.Quorum != 1 || got.After.Quorum != 3 || string(got.Notes) != `{"any":1}` {
		t.Errorf("loaded %+v", got)
	}
	for _, damaged := range []string{"", "{", "{}", notes, strings.Replace(notes, "1", "2", 1), strings.Replace(notes, "driver", "diver", 1)} {
		put(damaged)
		if _, err := c.Join(t.Context(), "p"); !errors.Is(err, locus.ErrInvalidState) || !areBehind(t, c) {
			t.Errorf("%q: the error is %v", damaged, err)
		}
	}
}

func TestACoordinatorRefusesBadInput(t *testing.T) {
	s := startEtcd(t)
	ctx, good := t.Context(), migrate.Placement{Table: newTable(t, 64), Replicas: 3}
	for _, c := range []Coordinator{{}, {Client: s.client}, {Client: s.client, Name: name, TTL: -1}} {
		testkit.Is(t, c.Create(ctx, good), locus.ErrInvalidConfig)
		_, err := c.Join(ctx, "p")
		testkit.Is(t, err, locus.ErrInvalidConfig)
		_, err = driverOf(c).Resume(ctx)
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
	c := Coordinator{Client: s.client, Name: name}
	testkit.Is(t, c.Create(ctx, migrate.Placement{Table: new(rendezvous.Balancer), Replicas: 1}), locus.ErrInvalidConfig)
	_, err := c.Join(ctx, "p")
	testkit.Is(t, err, ErrNotFound)
	_, err = driverOf(c).Resume(ctx)
	testkit.Is(t, err, ErrNotFound)
	if left := testkit.Value(s.client.Get(ctx, "/", clientv3.WithPrefix()))(t).Kvs; len(left) > 0 {
		t.Errorf("etcd has %v", left)
	}
	testkit.Must(t, c.Create(ctx, good))
	testkit.Is(t, c.Create(ctx, good), ErrExists)
	testkit.Is(t, join(t, c, "p").Do(nil), locus.ErrInvalidConfig)
	testkit.Is(t, new(Process).Do(func(migrate.Routes) error { return nil }), ErrNoLease)
}
