package migrate_test

import (
	"context"
	"errors"
	"maps"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
)

var (
	errUnreachable = errors.New("no route")
	errFenced      = errors.New("fenced")
)

// A memory is a Store and a Coordinator. No process follows its announcements.
type memory struct {
	t    *testing.T
	lock sync.Mutex // the drivers'

	mu    sync.Mutex
	state migrate.State
	nodes map[string]*memoryNode
}

type memoryNode struct {
	records       map[string]migrate.Record
	fence         uint64
	failed        bool
	calls, atOnce int // in progress, and the most that ever were
	puts          int
}

func newMemory(t *testing.T, first migrate.Placement) *memory {
	return &memory{t: t, state: migrate.State{Before: first, After: first, Phase: migrate.Done}, nodes: map[string]*memoryNode{}}
}

func (m *memory) driver() migrate.Driver {
	return migrate.Driver{Store: m, Coordinator: m, PollInterval: time.Millisecond}
}

// with calls f on a node, which it starts if it is new.
func (m *memory) with(name string, f func(*memoryNode)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.nodes[name] == nil {
		m.nodes[name] = &memoryNode{records: map[string]migrate.Record{}}
	}
	f(m.nodes[name])
}

func (m *memory) fail(names ...string) {
	for _, name := range names {
		m.with(name, func(n *memoryNode) { n.failed = true })
	}
}

func (m *memory) restart(names ...string) {
	for _, name := range names {
		m.with(name, func(n *memoryNode) { n.failed = false })
	}
}

func (m *memory) call(name string, f func(*memoryNode) error) (err error) {
	m.with(name, func(n *memoryNode) {
		n.calls++
		n.atOnce = max(n.atOnce, n.calls)
	})
	runtime.Gosched() // so that calls overlap
	m.with(name, func(n *memoryNode) {
		if n.calls--; n.failed {
			err = errUnreachable
		} else {
			err = f(n)
		}
	})
	return err
}

func (m *memory) List(_ context.Context, node, cursor string) (keys []string, next string, err error) {
	const pageSize = 25
	err = m.call(node, func(n *memoryNode) error {
		keys = slices.DeleteFunc(slices.Sorted(maps.Keys(n.records)), func(key string) bool { return key <= cursor })
		return nil
	})
	if len(keys) > pageSize {
		return keys[:pageSize], keys[pageSize-1], err
	}
	return keys, "", err
}

func (m *memory) Versions(_ context.Context, node string, keys []string) (versions []uint64, err error) {
	err = m.call(node, func(n *memoryNode) error {
		for _, key := range keys {
			versions = append(versions, n.records[key].Version)
		}
		return nil
	})
	return versions, err
}

func (m *memory) Get(_ context.Context, node, key string) (r migrate.Record, err error) {
	err = m.call(node, func(n *memoryNode) error {
		r = n.records[key]
		return nil
	})
	return r, err
}

func (m *memory) Put(_ context.Context, node string, r migrate.Record, sequence uint64) error {
	return m.call(node, func(n *memoryNode) error {
		if sequence < n.fence {
			return errFenced
		}
		if n.puts++; r.Version > n.records[r.Key].Version {
			n.records[r.Key] = r
		}
		return nil
	})
}

func (m *memory) Delete(_ context.Context, node, key string, version, sequence uint64) error {
	return m.call(node, func(n *memoryNode) error {
		if sequence < n.fence {
			return errFenced
		}
		if n.records[key].Version == version {
			delete(n.records, key)
		}
		return nil
	})
}

func (m *memory) Fence(_ context.Context, node string, sequence uint64) error {
	return m.call(node, func(n *memoryNode) error {
		n.fence = max(n.fence, sequence)
		return nil
	})
}

func (m *memory) latest() migrate.State {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.state
}

func (m *memory) Load(context.Context) (s migrate.State, err error) {
	s = m.latest()
	if s.Before.Table, err = algorithm.Clone(s.Before.Table); err == nil {
		s.After.Table, err = algorithm.Clone(s.After.Table)
	}
	return s, err
}

func (m *memory) Announce(_ context.Context, next migrate.State) (bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	isNext := next.Sequence == m.state.Sequence+1
	if isNext {
		m.state = next
	}
	return isNext, nil
}

func (m *memory) Poll(context.Context) (uint64, []string, error) {
	return m.latest().Sequence, nil, nil
}

func (m *memory) TryLock(context.Context) (func(), error) {
	if !m.lock.TryLock() {
		return nil, errors.New("another driver has it")
	}
	return m.lock.Unlock, nil
}

// nodesWith returns the nodes that have a record for key, and have not failed.
func (m *memory) nodesWith(key string) (names []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for name, n := range m.nodes {
		if !n.failed && n.records[key].Version > 0 {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

var someKeys = testkit.Names("key", 200)

// fill writes the given version of each key.
func (m *memory) fill(version uint64) {
	m.t.Helper()
	routes := testkit.Value(m.latest().Routes())(m.t)
	for _, key := range someKeys {
		testkit.Must(m.t, routes.Write(m.t.Context(), m, migrate.Record{Key: key, Value: make([]byte, 100), Version: version}))
	}
}

// checkReads checks that each key has the given version on every node that it may be read from.
func (m *memory) checkReads(version uint64) {
	m.t.Helper()
	routes := testkit.Value(m.latest().Routes())(m.t)
	for _, key := range someKeys {
		nodes := routes.AppendReads(nil, key)
		if len(nodes) == 0 {
			m.t.Fatalf("%s cannot be read", key)
		}
		for _, node := range nodes {
			if got := testkit.Value(m.Get(m.t.Context(), node, key))(m.t); got.Version != version {
				m.t.Fatalf("%s has version %d of %s, want %d", node, got.Version, key, version)
			}
		}
	}
}

// checkClean checks that, besides, each key is on no other node.
func (m *memory) checkClean(version uint64) {
	m.t.Helper()
	m.checkReads(version)
	routes := testkit.Value(m.latest().Routes())(m.t)
	for _, key := range someKeys {
		if got, want := m.nodesWith(key), routes.AppendReads(nil, key); len(got) != len(want) {
			m.t.Fatalf("%s is on %q, want %q", key, got, want)
		}
	}
}
