package movebench

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/locushash/locus/migrate"
)

// A countingStore counts and times the calls that a driver makes.
type countingStore struct {
	migrate.BatchStore

	mu    sync.Mutex
	calls int
	times map[string]time.Duration // by method
}

func (s *countingStore) count(method string, began time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.calls++
	s.times[method] += time.Since(began)
}

// shares says how the time in the store divides between the methods.
func (s *countingStore) shares() (line string) {
	var total time.Duration
	for _, d := range s.times {
		total += d
	}
	for _, method := range slices.Sorted(maps.Keys(s.times)) {
		line += fmt.Sprintf(" %s %.0f%%", method, 100*s.times[method].Seconds()/total.Seconds())
	}
	return line
}

func (s *countingStore) List(ctx context.Context, node, cursor string) ([]string, string, error) {
	defer s.count("List", time.Now())
	return s.BatchStore.List(ctx, node, cursor)
}

func (s *countingStore) Versions(ctx context.Context, node string, keys []string) ([]uint64, error) {
	defer s.count("Versions", time.Now())
	return s.BatchStore.Versions(ctx, node, keys)
}

func (s *countingStore) Get(ctx context.Context, node, key string) (migrate.Record, error) {
	defer s.count("Get", time.Now())
	return s.BatchStore.Get(ctx, node, key)
}

func (s *countingStore) GetMany(ctx context.Context, node string, keys []string, maxBytes int) ([]migrate.Record, error) {
	defer s.count("GetMany", time.Now())
	return s.BatchStore.GetMany(ctx, node, keys, maxBytes)
}

func (s *countingStore) PutMany(ctx context.Context, node string, records []migrate.Record, sequence uint64) error {
	defer s.count("PutMany", time.Now())
	return s.BatchStore.PutMany(ctx, node, records, sequence)
}

func (s *countingStore) DeleteMany(ctx context.Context, node string, records []migrate.Record, sequence uint64) error {
	defer s.count("DeleteMany", time.Now())
	return s.BatchStore.DeleteMany(ctx, node, records, sequence)
}

func (s *countingStore) Fence(ctx context.Context, node string, sequence uint64) error {
	defer s.count("Fence", time.Now())
	return s.BatchStore.Fence(ctx, node, sequence)
}
