package migrate_test

import (
	"bytes"
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/migratetest"
	"github.com/locushash/locus/rendezvous"
)

// A meteredStore counts the calls to a BatchStore, and checks what its contract promises it.
type meteredStore struct {
	migratetest.Store
	t *testing.T

	mu           sync.Mutex
	calls        int
	largestBatch int // in bytes, of those with several records
	spoil        func([]migrate.Record) []migrate.Record
}

func (s *meteredStore) count(records []migrate.Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls++
	size, keys := 0, map[string]bool{}
	for _, r := range records {
		size += len(r.Value)
		keys[r.Key] = true
	}
	if len(keys) != len(records) || len(records) > 1000 {
		s.t.Errorf("a batch has %d records, with %d keys", len(records), len(keys))
	}
	if len(records) > 1 {
		s.largestBatch = max(s.largestBatch, size)
	}
}

// List gives each key twice.
func (s *meteredStore) List(ctx context.Context, node, cursor string) ([]string, string, error) {
	s.count(nil)
	keys, next, err := s.Store.List(ctx, node, cursor)
	return append(keys, keys...), next, err
}

func (s *meteredStore) Versions(ctx context.Context, node string, keys []string) ([]uint64, error) {
	s.count(nil)
	return s.Store.Versions(ctx, node, keys)
}

func (s *meteredStore) GetMany(ctx context.Context, node string, keys []string, maxBytes int) ([]migrate.Record, error) {
	s.count(nil)
	records, err := s.Store.GetMany(ctx, node, keys, maxBytes)
	if s.spoil != nil {
		records = s.spoil(records)
	}
	return records, err
}

func (s *meteredStore) PutMany(ctx context.Context, node string, records []migrate.Record, sequence uint64) error {
	s.count(records)
	return s.Store.PutMany(ctx, node, records, sequence)
}

func (s *meteredStore) DeleteMany(ctx context.Context, node string, records []migrate.Record, sequence uint64) error {
	s.count(records)
	return s.Store.DeleteMany(ctx, node, records, sequence)
}

// A batchedMove grows a store from two nodes to four.
type batchedMove struct {
	*memory // as the coordinator
	store   *meteredStore
	records []migrate.Record
}

// newBatchedMove stores n records, whose values have the given sizes in turn.
func newBatchedMove(t *testing.T, n int, sizes ...int) batchedMove {
	table := new(rendezvous.Balancer)
	testkit.Must(t, table.Add("a", "b"))
	m := batchedMove{memory: newMemory(t, migrate.Placement{Table: table, Replicas: 1}), store: &meteredStore{t: t}}
	routes := testkit.Value(m.latest().Routes())(t)
	for i, key := range testkit.Names("key", n) {
		m.records = append(m.records, migrate.Record{Key: key, Value: bytes.Repeat([]byte{byte(i)}, sizes[i%len(sizes)]), Version: 1})
		testkit.Must(t, routes.Write(t.Context(), m.store, m.records[i]))
	}
	return m
}

func (m batchedMove) run(bytesPerSecond int) (last migrate.Progress, err error) {
	d := m.driver()
	d.Store, d.BytesPerSecond, d.Report = m.store, bytesPerSecond, func(p migrate.Progress) { last = p }
	_, err = d.Move(m.t.Context(), func(next *migrate.Placement) error { return next.Table.Add("c", "d") })
	return last, err
}

// check checks that each record is on its holder alone, and counts those on the new nodes.
func (m batchedMove) check() (moved int64) {
	m.t.Helper()
	routes := testkit.Value(m.latest().Routes())(m.t)
	for _, want := range m.records {
		holder := routes.AppendReads(nil, want.Key)[0]
		for _, node := range []string{"a", "b", "c", "d"} {
			got := testkit.Value(m.store.Get(m.t.Context(), node, want.Key))(m.t)
			if node == holder && !bytes.Equal(got.Value, want.Value) || node != holder && got.Version != 0 {
				m.t.Fatalf("%s has version %d of %s, whose holder is %s", node, got.Version, want.Key, holder)
			}
		}
		if holder > "b" {
			moved++
		}
	}
	return moved
}

func TestAMoveInBatchesMakesFewCalls(t *testing.T) {
	m := newBatchedMove(t, 30_000, 100)
	last := testkit.Value(m.run(0))(t)
	moved := m.check()
	if last.Copied != moved || last.Deleted != moved {
		t.Errorf("%d records moved, and the last report is: %v", moved, last)
	}
	if perRecord := float64(m.store.calls) / float64(moved); perRecord > 0.05 {
		t.Errorf("it made %.3f calls per record moved, want at most 0.05", perRecord)
	}
}

func TestLargeRecordsMakeSmallBatches(t *testing.T) {
	m := newBatchedMove(t, 40, 10, 1<<20, 2<<20, 100, 5<<20)
	testkit.Value(m.run(0))(t)
	if m.check(); m.store.largestBatch > 4<<20 {
		t.Errorf("a batch had %d bytes", m.store.largestBatch)
	}
}

func TestBatchesKeepToTheRate(t *testing.T) {
	const rate = 2 << 20
	m := newBatchedMove(t, 1000, 1000)
	began := time.Now()
	testkit.Value(m.run(rate))(t)
	took := time.Since(began)
	if fastest := time.Duration(m.check()*1000)*time.Second/rate - 10*time.Millisecond; took < fastest || m.store.largestBatch > rate/10+1 {
		t.Errorf("it took %v, want at least %v; the largest batch had %d bytes", took, fastest, m.store.largestBatch)
	}
}

func TestAWrongAnswerFromGetManyStopsTheMove(t *testing.T) {
	for _, spoil := range []func([]migrate.Record) []migrate.Record{
		func([]migrate.Record) []migrate.Record { return nil },
		func(r []migrate.Record) []migrate.Record { return append(r, r...) },
		func(r []migrate.Record) []migrate.Record { return r[1:] },
		func(r []migrate.Record) []migrate.Record { slices.Reverse(r); return r },
	} {
		m := newBatchedMove(t, 100, 10)
		m.store.spoil = spoil
		_, err := m.run(0)
		says(t, err, locus.ErrInvalidConfig, "GetMany", "in order")
		if m.check() != 0 {
			t.Error("records have moved")
		}
	}
}

func TestHoldersThatAreScannedTogetherSendOneCopy(t *testing.T) {
	m := filled(t, new(rendezvous.Balancer), 2, 2)
	// The first Put waits until both holders have seen that the new node lacks their first page.
	var compared sync.WaitGroup
	compared.Add(2)
	var comparisons atomic.Int64
	var firstPage []string
	puts := map[string]int{}
	var mu sync.Mutex
	d := m.driver()
	d.Transfers = 100 // so that the waiting calls leave room for the comparison
	d.Store = observedStore{m, func(node string, keys []string) {
		if node == "new" && comparisons.Add(1) <= 2 {
			mu.Lock()
			firstPage = keys
			mu.Unlock()
			compared.Done()
		}
	}, func(key string) {
		compared.Wait()
		time.Sleep(time.Millisecond)
		mu.Lock()
		defer mu.Unlock()
		puts[key]++
	}}
	testkit.Value(d.Move(t.Context(), addNode))(t)
	m.checkClean(1)
	if !slices.ContainsFunc(firstPage, func(key string) bool { return puts[key] == 1 }) {
		t.Errorf("each of %q was sent twice", firstPage)
	}
}

// An observedStore calls a function after each Versions, and another before each Put.
type observedStore struct {
	migrate.Store
	afterVersions func(node string, keys []string)
	beforePut     func(key string)
}

func (s observedStore) Versions(ctx context.Context, node string, keys []string) ([]uint64, error) {
	defer s.afterVersions(node, keys)
	return s.Store.Versions(ctx, node, keys)
}

func (s observedStore) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	s.beforePut(r.Key)
	return s.Store.Put(ctx, node, r, sequence)
}
