package migratetest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/locushash/locus/migrate"
)

// A Store is a correct [migrate.BatchStore] in memory. Its zero value is ready to use. It
// accepts any node's name, and each node is empty until it is written. It is safe for
// concurrent use, and must not be copied. It keeps its own copy of each value, and a nil value
// stays nil.
type Store struct {
	mu    sync.Mutex
	nodes map[string]*node
}

var _ migrate.BatchStore = (*Store)(nil)

const pageSize = 1000

// A node lists its keys in the order in which they arrived. Each arrival has a number, and a
// cursor is the number of the last key listed, so no other change can make it skip a key.
type node struct {
	mu       sync.Mutex
	fence    uint64
	records  map[string]stored
	arrivals []arrival // in order; those of deleted records stay until they are half of it
	arrived  uint64    // the latest number
}

type stored struct {
	value            []byte
	version, arrival uint64
}

type arrival struct {
	key    string
	number uint64
}

// withNode calls f with the node locked, unless ctx has ended.
func (s *Store) withNode(ctx context.Context, name string, f func(*node) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	n := s.node(name)
	n.mu.Lock()
	defer n.mu.Unlock()
	return f(n)
}

func (s *Store) node(name string) *node {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.nodes == nil {
		s.nodes = map[string]*node{}
	}
	if s.nodes[name] == nil {
		s.nodes[name] = &node{records: map[string]stored{}}
	}
	return s.nodes[name]
}

// List returns up to 1,000 of the node's keys, and the cursor of the next page.
func (s *Store) List(ctx context.Context, name, cursor string) (keys []string, next string, err error) {
	last, err := strconv.ParseUint(cmp.Or(cursor, "0"), 10, 63)
	if err != nil {
		return nil, "", fmt.Errorf("migratetest: %.80q is not a cursor; pass one that List returned, or \"\" to start", cursor)
	}
	err = s.withNode(ctx, name, func(n *node) error {
		start, _ := slices.BinarySearchFunc(n.arrivals, last+1, func(a arrival, number uint64) int { return cmp.Compare(a.number, number) })
		for _, a := range n.arrivals[start:] {
			if n.hasLeft(a) {
				continue
			}
			if len(keys) == pageSize {
				next = strconv.FormatUint(last, 10)
				break
			}
			keys, last = append(keys, a.key), a.number
		}
		return nil
	})
	return keys, next, err
}

func (n *node) hasLeft(a arrival) bool { return n.records[a.key].arrival != a.number }

// Versions returns the node's version of each of the keys, or 0 for one that it lacks.
func (s *Store) Versions(ctx context.Context, name string, keys []string) (versions []uint64, err error) {
	err = s.withNode(ctx, name, func(n *node) error {
		versions = make([]uint64, len(keys))
		for i, key := range keys {
			versions[i] = n.records[key].version
		}
		return nil
	})
	return versions, err
}

// Get returns the node's record for key, which has version 0 if there is none.
func (s *Store) Get(ctx context.Context, name, key string) (migrate.Record, error) {
	records, err := s.GetMany(ctx, name, []string{key}, 0)
	if err != nil {
		return migrate.Record{}, err
	}
	return records[0], nil
}

// GetMany returns the records of the first keys, up to the one that brings the values to maxBytes.
func (s *Store) GetMany(ctx context.Context, name string, keys []string, maxBytes int) (records []migrate.Record, err error) {
	err = s.withNode(ctx, name, func(n *node) error {
		size := 0
		for _, key := range keys {
			r := n.records[key]
			records = append(records, migrate.Record{Key: key, Value: slices.Clone(r.value), Version: r.version})
			if size += len(r.value); size >= maxBytes {
				break
			}
		}
		return nil
	})
	return records, err
}

// Put stores r, unless the node has that version or a higher one.
func (s *Store) Put(ctx context.Context, name string, r migrate.Record, sequence uint64) error {
	return s.PutMany(ctx, name, []migrate.Record{r}, sequence)
}

// PutMany does what Put does, for each of the records.
func (s *Store) PutMany(ctx context.Context, name string, records []migrate.Record, sequence uint64) error {
	return s.change(ctx, name, sequence, func(n *node) {
		for _, r := range records {
			old, exists := n.records[r.Key]
			if r.Version <= old.version {
				continue
			}
			number := old.arrival
			if !exists {
				n.arrived++
				number = n.arrived
				n.arrivals = append(n.arrivals, arrival{r.Key, number})
			}
			n.records[r.Key] = stored{slices.Clone(r.Value), r.Version, number}
		}
	})
}

// Delete removes the node's record for key, unless it has another version.
func (s *Store) Delete(ctx context.Context, name, key string, version, sequence uint64) error {
	return s.DeleteMany(ctx, name, []migrate.Record{{Key: key, Version: version}}, sequence)
}

// DeleteMany does what Delete does, for the Key and Version of each of the records.
func (s *Store) DeleteMany(ctx context.Context, name string, records []migrate.Record, sequence uint64) error {
	return s.change(ctx, name, sequence, func(n *node) {
		for _, r := range records {
			if n.records[r.Key].version == r.Version {
				delete(n.records, r.Key)
			}
		}
		if len(n.arrivals) > 2*len(n.records) {
			n.arrivals = slices.DeleteFunc(n.arrivals, n.hasLeft)
		}
	})
}

// change checks the fence and calls apply, in one atomic step.
func (s *Store) change(ctx context.Context, name string, sequence uint64, apply func(*node)) error {
	return s.withNode(ctx, name, func(n *node) error {
		if sequence < n.fence {
			return fmt.Errorf("migratetest: announcement %d is fenced off by %d; use the current routes", sequence, n.fence)
		}
		apply(n)
		return nil
	})
}

// Fence raises the node's fence to sequence, if it is lower.
func (s *Store) Fence(ctx context.Context, name string, sequence uint64) error {
	return s.withNode(ctx, name, func(n *node) error {
		n.fence = max(n.fence, sequence)
		return nil
	})
}
