package migrate_test

// These tests each show one behaviour. Package test/movingdata tests them all together.

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/slots"
)

// filled returns a store that has version 1 of each key, in zones of the given sizes.
func filled(t *testing.T, table locus.Cluster, replicas int, sizes ...int) *memory {
	testkit.Must(t, table.Set(testkit.InZones(sizes...)...))
	m := newMemory(t, migrate.Placement{Table: table, Replicas: replicas, Zoned: true})
	m.fill(1)
	return m
}

func sixNodes(t *testing.T) *memory { return filled(t, new(rendezvous.Balancer), 3, 2, 2, 2) }

func addNode(next *migrate.Placement) error {
	return next.Table.Put(locus.Node{Name: "new", Zone: "z0"})
}

// reporting returns a driver that calls f when it reports progress that includes the words.
func reporting(m *memory, words string, f func()) migrate.Driver {
	d := m.driver()
	d.Report = func(p migrate.Progress) {
		if strings.Contains(p.String(), words) {
			f()
		}
	}
	return d
}

// stopsAt returns a driver, and a context that ends when the driver reports the words.
func stopsAt(m *memory, words string) (migrate.Driver, context.Context) {
	ctx, cancel := context.WithCancel(m.t.Context())
	m.t.Cleanup(cancel)
	return reporting(m, words, cancel), ctx
}

// neverBlocked returns a driver that ends the call if it has to wait for nodes to be brought back.
func neverBlocked(m *memory) (migrate.Driver, context.Context) { return stopsAt(m, "brought back") }

func waited(t *testing.T, err error, words string) {
	t.Helper()
	if !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), words) {
		t.Fatalf("the error is %v, want one about waiting for %s", err, words)
	}
}

func TestAMoveCopiesOnlyWhatIsMissing(t *testing.T) {
	m := sixNodes(t)
	var last migrate.Progress
	var phases []migrate.Phase
	d := m.driver()
	d.Scans, d.Report = 1, func(p migrate.Progress) { last, phases = p, append(phases, p.Phase) }
	began := time.Now()
	result := testkit.Value(d.Move(t.Context(), func(next *migrate.Placement) error {
		return errors.Join(addNode(next), next.Table.Remove("z1-0"))
	}))(t)
	m.checkClean(1)

	var gained int64
	before, after := locus.Zoned(m.latest().Before.Table), locus.Zoned(m.latest().After.Table)
	for move := range locus.Copies(before, after, 3, slices.Values(someKeys)) {
		gained += int64(len(move.Gain))
	}
	if last.Copied != gained || last.Deleted != gained || last.NodesLeft != 0 || len(last.Waiting) > 0 {
		t.Errorf("%d copies had to move, and the last report is: %v", gained, last)
	}
	if got := fmt.Sprint(slices.Compact(phases)); got != "[done copying switched done]" {
		t.Errorf("the phases were %s", got)
	}
	if fmt.Sprint(result.Phase, result.Nodes) != "done [new z0-0 z0-1 z1-1 z2-0 z2-1]" || result.DropMarkersBefore.Before(began) {
		t.Errorf("the result is %+v", result)
	}
}

func TestTheLimits(t *testing.T) {
	for _, transfers := range []int{1, 3} {
		m := sixNodes(t)
		for name := range m.nodes {
			m.with(name, func(n *memoryNode) { n.atOnce = 0 })
		}
		d := m.driver()
		d.Transfers, d.BytesPerSecond = transfers, 100_000
		began := time.Now()
		testkit.Value(d.Move(t.Context(), addNode))(t)
		took := time.Since(began)
		m.checkClean(1)
		for name, n := range m.nodes {
			if n.atOnce > transfers {
				t.Errorf("%s had %d calls at once, with a limit of %d", name, n.atOnce, transfers)
			}
		}
		// Two scans list three copies of each key. A slow machine can only take longer.
		bytes := 100*m.nodes["new"].puts + 2*3*len(strings.Join(someKeys, ""))
		if fastest := time.Duration(bytes)*time.Second/100_000 - 10*time.Millisecond; took < fastest {
			t.Errorf("%d bytes took %v, want at least %v", bytes, took, fastest)
		}
	}
}

// A vastStore has the same keys on every node, and makes them up as they are listed.
type vastStore struct {
	*memory
	beforePage func(page int)
}

const vastPages = 40

func (s vastStore) List(_ context.Context, _, cursor string) (keys []string, next string, err error) {
	s.beforePage(len(cursor))
	if len(cursor) < vastPages {
		next = cursor + "+"
	}
	return testkit.Names(cursor, 1000), next, nil
}

func (vastStore) Versions(_ context.Context, _ string, keys []string) ([]uint64, error) {
	return slices.Repeat([]uint64{1}, len(keys)), nil
}

func TestAScanKeepsNothingFromEarlierPages(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 2, 2)
	var live []int64
	d := m.driver()
	d.Scans, d.Store = 1, vastStore{m, func(page int) {
		if page%vastPages == 0 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			live = append(live, int64(stats.HeapAlloc))
		}
	}}
	testkit.Value(d.Resume(t.Context()))(t)
	// Keeping anything would take at least 4 bytes per key.
	if grown, keys := live[len(live)-1]-live[0], int64(2*vastPages*1000); grown >= 4*keys {
		t.Errorf("the heap grew by %d bytes over %d keys", grown, keys)
	}
}

func TestAMoveWaitsForAFailedNodeUntilItIsMarkedDown(t *testing.T) {
	m := sixNodes(t)
	m.fail("z1-0")
	d, ctx := stopsAt(m, "z1-0")
	_, err := d.Move(ctx, addNode)
	waited(t, err, `node "z1-0" to answer`)
	_, err = m.driver().Move(t.Context(), addNode)
	testkit.Is(t, err, locus.ErrInvalidConfig)

	// Another process resumes, and a third marks the node down while that one waits.
	stalled, resumed := make(chan bool, 100), make(chan error)
	go func() {
		result, err := reporting(m, "z1-0", func() { stalled <- true }).Resume(t.Context())
		if result.DropMarkersBefore.UnixNano() != 0 {
			t.Error("markers may be dropped while a node is down")
		}
		resumed <- err
	}()
	<-stalled
	testkit.Must(t, m.driver().MarkDown(t.Context(), "z1-0"))
	testkit.Must(t, <-resumed)
	m.fill(2)

	m.restart("z1-0")
	if result := testkit.Value(m.driver().BringBack(t.Context(), "z1-0"))(t); result.DropMarkersBefore.Unix() <= 0 {
		t.Errorf("with every node back, the result is %+v", result)
	}
	m.checkClean(2)
}

func TestALostZoneDoesNotBlockTheRepair(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		m := filled(t, a.Zero(), 3, 2, 2, 2)
		d, ctx := neverBlocked(m)
		// For a moment, some keys have no holder at all.
		m.fail("z0-0", "z0-1", "z1-0", "z2-0")
		testkit.Must(t, d.MarkDown(ctx, "z0-0", "z0-1", "z1-0", "z2-0"))
		m.fill(2)
		m.restart("z1-0", "z2-0")
		testkit.Value(d.BringBack(ctx, "z1-0", "z2-0"))(t)
		m.checkReads(2)

		result := testkit.Value(d.Move(ctx, func(next *migrate.Placement) error {
			return errors.Join(next.Table.Put(locus.Node{Name: "new", Zone: "z3"}), next.Table.Remove("z0-0", "z0-1"))
		}))(t)
		m.checkClean(2)
		if len(result.Nodes) != 5 || result.DropMarkersBefore.Unix() <= 0 {
			t.Errorf("the result is %+v", result)
		}
	})
}

func TestOneOfTwoZonesIsLost(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 3, 3, 3)
	d, ctx := neverBlocked(m)
	lost := []string{"z0-0", "z0-1", "z0-2"}
	m.fail(lost...)
	testkit.Must(t, d.MarkDown(ctx, lost...))
	m.fill(2)
	testkit.Value(d.Move(ctx, func(next *migrate.Placement) error { return next.Table.Remove(lost...) }))(t)
	m.checkClean(2)
}

func TestALostRackDoesNotBlockTheRepair(t *testing.T) {
	for _, n := range []int{2, 3} {
		table := racks(t, n)
		m := newMemory(t, migrate.Placement{Table: table, Replicas: 3})
		m.fill(1)
		d, ctx := neverBlocked(m)
		lost := under(table, "r0")
		m.fail(lost...)
		testkit.Must(t, d.MarkDown(ctx, lost...))
		m.fill(2)
		testkit.Value(d.Move(ctx, func(next *migrate.Placement) error { return next.Table.Remove(lost...) }))(t)
		m.checkClean(2)
	}
}

func TestANodeWaitsForThoseThatMayHaveTheOnlyCopies(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 3, 1, 1, 1)
	testkit.Must(t, m.driver().MarkDown(t.Context(), "z0-0"))
	m.fill(2)
	testkit.Must(t, m.driver().MarkDown(t.Context(), "z1-0", "z2-0"))
	d, ctx := neverBlocked(m)
	_, err := d.BringBack(ctx, "z0-0")
	waited(t, err, `["z1-0" "z2-0"] to be brought back`)
	testkit.Value(m.driver().BringBack(t.Context(), "z1-0"))(t)
	m.checkReads(2)
}

func TestWithOneCopyADeadNewNodeDoesNotBlockTheRollback(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 1, 3)
	d, ctx := stopsAt(m, "copying")
	_, err := d.Move(ctx, addNode)
	testkit.Is(t, err, context.Canceled)
	m.fill(2)
	m.fail("new")
	testkit.Must(t, m.driver().MarkDown(t.Context(), "new"))
	m.fill(3)

	// Going on would leave keys with no holder, so a move waits, and learns of the rollback.
	d, ctx = neverBlocked(m)
	_, err = d.Resume(ctx)
	waited(t, err, "a rollback")
	d, ctx = neverBlocked(m)
	result := testkit.Value(d.RollBack(ctx))(t)
	m.checkClean(3)
	if fmt.Sprint(result.Phase, result.Nodes) != "not-started [z0-0 z0-1 z0-2]" || result.DropMarkersBefore.Unix() <= 0 {
		t.Errorf("the result is %+v", result)
	}

	// The dead node is forgotten, so it holds up no later repair, and must not return with its data.
	testkit.Must(t, d.MarkDown(ctx, "z0-0"))
	testkit.Value(d.BringBack(ctx, "z0-0"))(t)
	m.restart("new")
	_, err = d.Move(ctx, addNode)
	testkit.Is(t, err, locus.ErrInvalidNode)
}

func TestAMoveLearnsOfItsRollback(t *testing.T) {
	m := sixNodes(t)
	d := reporting(m, "switched", func() {
		if m.latest().Phase == migrate.Switched {
			rollBack, ctx := stopsAt(m, "not-started")
			_, err := rollBack.RollBack(ctx)
			testkit.Is(t, err, context.Canceled)
		}
	})
	_, err := d.Move(t.Context(), addNode)
	testkit.Is(t, err, migrate.ErrRolledBack)
	testkit.Value(m.driver().Resume(t.Context()))(t)
	m.checkClean(1)
	if got := m.nodes["new"].records; len(got) > 0 {
		t.Errorf("the new node still has %d records", len(got))
	}
}

func TestALostDisk(t *testing.T) {
	m := sixNodes(t)
	d, ctx := neverBlocked(m)
	testkit.Must(t, d.MarkLost(ctx, "z0-0"))
	_, err := d.BringBack(ctx, "z0-0")
	testkit.Is(t, err, locus.ErrInvalidNode)
	m.with("z0-0", func(n *memoryNode) { clear(n.records) })
	testkit.Value(d.BringBack(ctx, "z0-0"))(t)
	m.checkClean(1)
}

func TestAnEmptyNodeIsNotTrusted(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 3, 1, 1, 1)
	testkit.Must(t, m.driver().MarkDown(t.Context(), "z0-0"))
	m.fill(2)
	testkit.Must(t, m.driver().MarkDown(t.Context(), "z1-0", "z2-0"))
	m.with("z1-0", func(n *memoryNode) { clear(n.records) }) // and nobody calls MarkLost
	d, ctx := neverBlocked(m)
	_, err := d.BringBack(ctx, "z0-0", "z1-0")
	waited(t, err, `["z2-0"] to be brought back`)
	testkit.Value(m.driver().BringBack(t.Context(), "z2-0"))(t)
	m.checkClean(2)
}

func TestBadInputChangesNothing(t *testing.T) {
	m := sixNodes(t)
	d, ctx := m.driver(), t.Context()
	withGap := new(slots.Balancer)
	testkit.Must(t, withGap.UnmarshalJSON([]byte(`{"version":1,"algorithm":"slots","config":{},"nodes":[{"name":"a","holds":"0-9"},{"name":"b","holds":"11-16383"}]}`)))
	for words, edit := range map[string]func(*migrate.Placement) error{
		"has 0 nodes":   func(p *migrate.Placement) error { return p.Table.Set() },
		"has 1 nodes":   func(p *migrate.Placement) error { return p.Table.Set(locus.Node{Name: "z0-0"}) },
		"have no owner": func(p *migrate.Placement) error { p.Table = withGap; return nil },
		"table is nil":  func(p *migrate.Placement) error { p.Table = nil; return nil },
		"0 replicas":    func(p *migrate.Placement) error { p.Replicas = 0; return nil },
		"quorum is 4":   func(p *migrate.Placement) error { p.Quorum = 4; return nil },
		"edit is nil":   nil,
	} {
		if _, err := d.Move(ctx, edit); !errors.Is(err, locus.ErrInvalidConfig) || !strings.Contains(err.Error(), words) {
			t.Errorf("the error is %v, want one that says %q", err, words)
		}
	}
	_, err := d.RollBack(ctx)
	testkit.Is(t, err, locus.ErrInvalidConfig)
	_, err = d.BringBack(ctx, "z0-0", "unknown")
	testkit.Is(t, err, locus.ErrInvalidNode)
	testkit.Is(t, d.MarkDown(ctx, "z0-0", "unknown"), locus.ErrInvalidNode)
	testkit.Is(t, migrate.Driver{}.MarkLost(ctx, "z0-0"), locus.ErrInvalidConfig)
	d.Transfers = -1
	_, err = d.Resume(ctx)
	testkit.Is(t, err, locus.ErrInvalidConfig)
	if s := m.latest(); s.Sequence != 0 || len(s.Before.Table.Nodes()) != 6 || len(s.After.Table.Nodes()) != 6 {
		t.Errorf("the state is now %+v", s)
	}
}

func TestAMoveToAnEmptyTableThatWasBegunByHandOnlyGoesBack(t *testing.T) {
	m := sixNodes(t)
	m.state.After.Table, m.state.Phase = new(rendezvous.Balancer), migrate.Copying
	_, err := m.driver().Resume(t.Context())
	testkit.Is(t, err, locus.ErrInvalidConfig)
	testkit.Value(m.driver().RollBack(t.Context()))(t)
	m.checkClean(1)
}

// A brokenStore has one method that is wrong, and does not fail.
type brokenStore struct {
	migrate.Store
	method string
}

func (s brokenStore) Versions(ctx context.Context, node string, keys []string) ([]uint64, error) {
	if s.method == "Versions" {
		return make([]uint64, len(keys)), nil
	}
	return s.Store.Versions(ctx, node, keys)
}

func (s brokenStore) Get(ctx context.Context, node, key string) (migrate.Record, error) {
	if s.method == "Get" {
		return migrate.Record{}, nil
	}
	return s.Store.Get(ctx, node, key)
}

func (s brokenStore) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	if s.method == "Put" {
		return nil
	}
	return s.Store.Put(ctx, node, r, sequence)
}

func TestABrokenStoreStopsTheMove(t *testing.T) {
	for _, method := range []string{"Versions", "Get", "Put"} {
		m := sixNodes(t)
		d, ctx := stopsAt(m, "check the Store")
		d.Store = brokenStore{m, method}
		_, err := d.Move(ctx, addNode)
		waited(t, err, "check the Store")
		m.checkReads(1)
	}
}

func TestSavedNotes(t *testing.T) {
	// Every later release must load these.
	const notes = `{"version":1,"move":"ID","rolling_back":true,"nodes":{"z0-0":{"status":"down","lost":true,"blank":true,"zone":"z0"},` +
		`"z1-0":{"status":"returning"},"z2-0":{"status":"up","zone":"z2"},"old":{"status":"failing"}},"copies":2}`
	s := filled(t, new(rendezvous.Balancer), 3, 1, 1, 1).latest()
	s.Notes, s.Sequence = []byte(notes), 7
	r := testkit.Value(s.Routes())(t)
	if got := fmt.Sprint(r.Marks, r.Quorum, r.Sequence); got != "map[old:write-only z0-0:down z1-0:write-only] 2 7" {
		t.Errorf("the marks, quorum and sequence are %s", got)
	}
	for _, change := range [][2]string{
		{notes, "null"}, {notes, "{"}, {`"version":1`, `"version":2`}, {`"version":1,`, ""}, {`,"copies":2`, ""},
		{"failing", "ill"}, {`"lost"`, `"list"`}, {`"z1-0"`, `"z1-1"`},
	} {
		s.Notes = []byte(strings.Replace(notes, change[0], change[1], 1))
		if _, err := s.Routes(); !errors.Is(err, locus.ErrInvalidState) {
			t.Errorf("%s: the error is %v", s.Notes, err)
		}
	}
	_, err := migrate.State{}.Routes()
	testkit.Is(t, err, locus.ErrInvalidState)
}

func TestAMoveRefusesANodeWithNoZoneAmongZonedOnes(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		m := filled(t, a.Zero(), 3, 2, 2, 2)
		_, err := m.driver().Move(t.Context(), func(next *migrate.Placement) error { return next.Table.Add("new") })
		testkit.Is(t, err, locus.ErrInvalidNode)
		if state := m.latest(); state.Sequence != 0 || !strings.Contains(fmt.Sprint(err), `"new" has no zone`) {
			t.Errorf("got %v, and announcement %d", err, state.Sequence)
		}
	})
}
