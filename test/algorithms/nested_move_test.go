package algorithms_test

// Moving data between tables of partitions that have options.

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/partitions"
)

func sorted(nodes []string) []string { return slices.Sorted(slices.Values(nodes)) }

func TestAMigrationFollowsThePlanOfNestedTables(t *testing.T) {
	disks := testkit.Disks(2, 2, 3) // too few hosts for five copies, so some share one
	before := tableOf(t, partitions.Config{Count: 64, Replicas: 5}, bothOptions, disks)
	after := before.Clone()
	testkit.Must(t, after.Set(disks[2:]...))
	plan := map[uint64]partitions.Copy{}
	for _, c := range testkit.Value(partitions.Plan(before, after))(t) {
		plan[uint64(c.Partition)] = c
	}
	for _, m := range []migrate.Migration{{Before: before, After: after}, {Before: locus.Zoned(before), After: locus.Zoned(after)}} {
		m.Replicas, m.Phase = 5, migrate.Copying
		for _, key := range someKeys[:200] {
			holders := before.Holders(int(before.Position(key)))
			reads, writes := m.AppendReads(nil, key), m.AppendWrites(nil, key)
			if !slices.Equal(sorted(reads), sorted(holders)) || !slices.Equal(sorted(writes), sorted(append(holders, plan[before.Position(key)].Gain...))) {
				t.Fatalf("%q is held by %q, read from %q and written to %q", key, holders, reads, writes)
			}
		}
	}
}

func TestAFallbackNodeKeepsCopiesApartAtEveryLevel(t *testing.T) {
	b := tableOf(t, partitions.Config{Count: 64}, bothOptions, testkit.Disks(2, 3, 2))
	distinct := func(disks []string, prefix int) int {
		seen := map[string]bool{}
		for _, disk := range disks {
			seen[disk[:prefix]] = true
		}
		return len(seen)
	}
	for name, view := range map[string]locus.Balancer{
		"the table": b, "a view": locus.Zoned(b), "a view of a wrapper": locus.Zoned(struct{ locus.Cluster }{b}),
	} {
		for _, key := range someKeys[:50] {
			for _, down := range b.LocateN(key, 3) {
				routes := migrate.Routes{Migration: migrate.Migration{Before: view, Replicas: 3}, Marks: map[string]migrate.Mark{down: migrate.Down}}
				targets, ok := routes.AppendWrites(nil, key)
				if !ok || slices.Contains(targets, down) || distinct(targets, len("r0")) != 2 || distinct(targets, len("r0-h0")) != 3 {
					t.Fatalf("%s: with %s down, %q is written to %q (%v)", name, down, key, targets, ok)
				}
			}
		}
	}
}

func TestOneRackIsNoQuorumOfThree(t *testing.T) {
	b, marks := tableOf(t, partitions.Config{Count: 64}, bothOptions, testkit.Disks(3, 3, 1)), map[string]migrate.Mark{}
	for _, disk := range testkit.Disks(2, 3, 1) {
		marks[disk.Name] = migrate.Down
	}
	for name, view := range map[string]locus.Balancer{"the table": b, "a view of a wrapper": locus.Zoned(struct{ locus.Cluster }{b})} {
		routes := migrate.Routes{Migration: migrate.Migration{Before: view, Replicas: 3}, Marks: marks}
		if targets, ok := routes.AppendWrites(nil, "k"); ok {
			t.Errorf("%s takes %q for a quorum", name, targets)
		}
	}
}

// A memory is a [migrate.Store] and a [migrate.Coordinator] for one process and no failures.
type memory struct {
	mu      sync.Mutex
	records map[string]map[string]migrate.Record // by node, then by key
	state   migrate.State
}

func (m *memory) lock() (unlock func()) {
	m.mu.Lock()
	return m.mu.Unlock
}

func (m *memory) List(_ context.Context, node, _ string) ([]string, string, error) {
	defer m.lock()()
	return slices.Collect(maps.Keys(m.records[node])), "", nil
}

func (m *memory) Versions(_ context.Context, node string, keys []string) (versions []uint64, err error) {
	defer m.lock()()
	for _, key := range keys {
		versions = append(versions, m.records[node][key].Version)
	}
	return versions, nil
}

func (m *memory) Get(_ context.Context, node, key string) (migrate.Record, error) {
	defer m.lock()()
	return m.records[node][key], nil
}

func (m *memory) Put(_ context.Context, node string, r migrate.Record, _ uint64) error {
	defer m.lock()()
	if m.records[node] == nil {
		m.records[node] = map[string]migrate.Record{}
	}
	m.records[node][r.Key] = r
	return nil
}

func (m *memory) Delete(_ context.Context, node, key string, _, _ uint64) error {
	defer m.lock()()
	delete(m.records[node], key)
	return nil
}

func (m *memory) Fence(context.Context, string, uint64) error { return nil }

func (m *memory) Load(context.Context) (s migrate.State, err error) {
	defer m.lock()()
	s = m.state
	if s.Before.Table, err = algorithm.Clone(s.Before.Table); err == nil {
		s.After.Table, err = algorithm.Clone(s.After.Table)
	}
	return s, err
}

func (m *memory) Announce(_ context.Context, next migrate.State) (bool, error) {
	defer m.lock()()
	if next.Sequence != m.state.Sequence+1 {
		return false, nil
	}
	m.state = next
	return true, nil
}

func (m *memory) Poll(context.Context) (uint64, []string, error) {
	defer m.lock()()
	return m.state.Sequence, nil, nil
}

func (m *memory) TryLock(context.Context) (func(), error) { return func() {}, nil }

func TestADriverMovesDataOffAHost(t *testing.T) {
	disks, keys := testkit.Disks(2, 3, 2), someKeys[:200]
	b := tableOf(t, partitions.Config{Count: 64}, bothOptions, disks)
	placement := migrate.Placement{Table: b.Clone(), Replicas: 3}
	m := &memory{records: map[string]map[string]migrate.Record{}, state: migrate.State{Before: placement, After: placement, Sequence: 1}}
	routes := testkit.Value(m.state.Routes())(t)
	for _, key := range keys {
		testkit.Must(t, routes.Write(t.Context(), m, migrate.Record{Key: key, Version: 1}))
	}
	rest := slices.DeleteFunc(disks, func(disk locus.Node) bool { return strings.HasPrefix(disk.Name, "r0-h0") })
	driver := migrate.Driver{Store: m, Coordinator: m}
	testkit.Value(driver.Move(t.Context(), func(next *migrate.Placement) error { return next.Table.Set(rest...) }))(t)

	testkit.Must(t, b.Set(rest...))
	routes = testkit.Value(m.state.Routes())(t)
	for _, key := range keys {
		var stored []string
		for node, records := range m.records {
			if records[key].Version > 0 {
				stored = append(stored, node)
			}
		}
		if want := b.LocateN(key, 3); !slices.Equal(sorted(stored), sorted(want)) || !slices.Equal(routes.AppendReads(nil, key), want) {
			t.Fatalf("%q is stored on %q and read from %q, want %q", key, stored, routes.AppendReads(nil, key), want)
		}
	}
}
