package migrate_test

// The steps of the argument in safety.go that a random simulation seldom depends on.

import (
	"context"
	"sync"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/rendezvous"
)

// needsAnother checks that the stale nodes cannot catch up until one of those that have
// version 2 is back.
func needsAnother(m *memory, stale, fresh []string) {
	t := m.t
	t.Helper()
	testkit.Must(t, m.driver().MarkDown(t.Context(), fresh...))
	d, ctx := neverBlocked(m)
	_, err := d.BringBack(ctx, stale...)
	waited(t, err, "only copies")
	testkit.Value(m.driver().BringBack(t.Context(), fresh[0]))(t)
	m.checkReads(2)
}

func TestOldWritesDoNotSpanNewZones(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 3, 1, 1, 1, 1)
	testkit.Must(t, m.driver().MarkDown(t.Context(), "z2-0", "z3-0"))
	m.fill(2)
	testkit.Value(m.driver().Move(t.Context(), func(next *migrate.Placement) error {
		return next.Table.Put(locus.Node{Name: "z1-0", Zone: "z0"})
	}))(t)
	needsAnother(m, []string{"z2-0", "z3-0"}, []string{"z0-0", "z1-0"})
}

func TestOldWritesDoNotHaveANewQuorum(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 3, 1, 1, 1)
	m.state.After.Quorum = 1
	testkit.Must(t, m.driver().MarkDown(t.Context(), "z1-0", "z2-0"))
	m.fill(2)
	testkit.Value(m.driver().Move(t.Context(), func(next *migrate.Placement) error {
		next.Quorum = 2
		return nil
	}))(t)
	needsAnother(m, []string{"z1-0", "z2-0"}, []string{"z0-0"})
}

// A hookedStore calls a function before each Put.
type hookedStore struct {
	*memory
	beforePut func(node string, sequence uint64)
}

func (s hookedStore) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	s.beforePut(node, sequence)
	return s.memory.Put(ctx, node, r, sequence)
}

// isFencedOff reports whether node refuses a change under the given announcement.
func (m *memory) isFencedOff(node string, sequence uint64) bool {
	return m.Delete(m.t.Context(), node, "no such key", 1, sequence) != nil
}

func TestEachScanIsFencedOff(t *testing.T) {
	m := sixNodes(t)
	testkit.Must(t, m.driver().MarkDown(t.Context(), "z0-0"))
	m.fill(2)
	var first, second uint64 // the scans' announcements
	ctx, crash := context.WithCancel(t.Context())
	d := m.driver()
	d.Scans, d.Transfers = 1, 1
	d.Store = hookedStore{m, func(_ string, sequence uint64) {
		first = sequence
		crash()
	}}
	_, err := d.BringBack(ctx, "z0-0")
	testkit.Is(t, err, context.Canceled)

	d.Store = hookedStore{m, func(node string, sequence uint64) {
		if second = sequence; !m.isFencedOff(node, first) {
			t.Fatalf("a scan relies on %s, where the one before could still delete a copy", node)
		}
	}}
	result := testkit.Value(d.Resume(t.Context()))(t)
	if second == 0 || result.DropMarkersBefore.Unix() <= 0 {
		t.Fatalf("the second scan had announcement %d, and the result is %+v", second, result)
	}
	for _, node := range result.Nodes {
		if !m.isFencedOff(node, second) {
			t.Errorf("markers may be dropped, but the scan could still send %s an old record", node)
		}
	}
}

func TestANewNodeIsFencedBeforeItJoins(t *testing.T) {
	m := sixNodes(t)
	testkit.Value(m.driver().Resume(t.Context()))(t)
	d, ctx := stopsAt(m, "copying")
	_, err := d.Move(ctx, addNode)
	testkit.Is(t, err, context.Canceled)
	if !m.isFencedOff("new", 0) {
		t.Error("it would take a write from before the last cleanup")
	}
}

// A hookedCoordinator calls a function before each announcement.
type hookedCoordinator struct {
	*memory
	beforeAnnounce func()
}

func (c hookedCoordinator) Announce(ctx context.Context, next migrate.State) (bool, error) {
	c.beforeAnnounce()
	return c.memory.Announce(ctx, next)
}

func TestADiskThatIsLostAgainIsCheckedAgain(t *testing.T) {
	m := sixNodes(t)
	testkit.Must(t, m.driver().MarkLost(t.Context(), "z0-0"))
	m.with("z0-0", func(n *memoryNode) { clear(n.records) })
	d := m.driver()
	d.Coordinator = hookedCoordinator{m, sync.OnceFunc(func() {
		testkit.Must(t, m.driver().MarkLost(t.Context(), "z0-0"))
		m.with("z0-0", func(n *memoryNode) { n.records["deleted long ago"] = migrate.Record{Version: 1} })
	})}
	_, err := d.BringBack(t.Context(), "z0-0")
	testkit.Is(t, err, locus.ErrInvalidNode)
}
