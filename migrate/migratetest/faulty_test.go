package migratetest_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus/migrate"
)

// A faulty store is right except in the way that its fault names.
type faulty struct {
	fault string

	mu       sync.Mutex
	nodes    map[string]*faultyNode
	restarts uint64
	calls    int
	scrolls  map[string]string // positions that the server keeps, by cursor
	release  chan struct{}     // closed when the test ends, for calls that hang
}

type faultyNode struct {
	records map[string]migrate.Record
	fence   uint64
	undo    []func() // of the changes that a restart would lose
}

var errFenced = errors.New("fenced")

func (s *faulty) is(faults ...string) bool { return slices.Contains(faults, s.fault) }

// with calls f on a node, with the store locked.
func (s *faulty) with(ctx context.Context, name, method string, f func(*faultyNode) error) error {
	if ctx.Err() != nil {
		if s.is(method + " hangs once its context ends") {
			<-s.release
		}
		if s.is(method + " hides its error") {
			return nil
		}
		return ctx.Err()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.calls++; s.is("some calls fail") && s.calls%7 == 0 {
		return errors.New("try again")
	}
	if s.is("two names reach one node") {
		name = "one"
	}
	if s.nodes[name] == nil {
		s.nodes[name] = &faultyNode{records: map[string]migrate.Record{}}
		if s.is("the fence starts at 1") {
			s.nodes[name].fence = 1
		}
	}
	return f(s.nodes[name])
}

// unlockIf lets other calls in, in the middle of a step that should be atomic.
func (s *faulty) unlockIf(fault string) {
	if s.is(fault) {
		s.mu.Unlock()
		runtime.Gosched()
		time.Sleep(50 * time.Microsecond)
		s.mu.Lock()
	}
}

func (s *faulty) less(what string, a, b uint64) bool {
	switch {
	case s.is(what + " are floats"):
		return float64(a) < float64(b)
	case s.is(what + " are text"):
		return fmt.Sprint(a) < fmt.Sprint(b)
	case s.is(what + " are signed"):
		return int64(a) < int64(b)
	case s.is(what + " have 32 bits"):
		return uint32(a) < uint32(b)
	}
	return a < b
}

func (s *faulty) storedKey(key string) string {
	if s.is("keys ignore case") {
		return strings.ToLower(key)
	}
	return key
}

// position returns what a key is sorted by in a listing.
func (s *faulty) position(r migrate.Record) string {
	switch {
	case s.is("a restart changes the order", "a restart changes the order, and old cursors fail", "a restart changes the order, and old cursors start again"):
		return fmt.Sprintf("%016x", xxh3.HashStringSeed(r.Key, s.restarts))
	case s.is("List gives the newest first"):
		return fmt.Sprintf("%016x%s", ^r.Version, r.Key)
	}
	return r.Key
}

func (s *faulty) List(ctx context.Context, name, cursor string) (keys []string, next string, err error) {
	err = s.with(ctx, name, "List", func(n *faultyNode) error {
		if s.is("a cursor works only once") && cursor != "" {
			cursor = s.scrolls[cursor]
		}
		run, after, _ := strings.Cut(cursor, "/")
		isStale := cursor != "" && run != fmt.Sprint(s.restarts)
		switch {
		case isStale && s.is("a restart changes the order, and old cursors fail"):
			return errors.New("unknown cursor")
		case isStale && s.is("a restart changes the order, and old cursors start again"), s.is("List ignores the cursor"):
			after = ""
		}
		keys, after = s.page(n, after)
		if after != "" && !s.is("List gives only the first page") {
			next = fmt.Sprintf("%d/%s", s.restarts, after)
		}
		if s.is("a cursor works only once") {
			if s.scrolls["scroll"] = cmp.Or(next, "0/\xff\xff"); next != "" {
				next = "scroll"
			}
		}
		if s.is("keys are listed twice") {
			keys = append(keys, keys...)
		}
		if s.is("List gives the fence as a key") && n.fence > 0 {
			keys = append(keys, "the fence")
		}
		return nil
	})
	return keys, next, err
}

// page returns the keys after a position, and the last one's position if there may be more.
func (s *faulty) page(n *faultyNode, after string) (keys []string, last string) {
	byPosition := map[string]string{}
	for key, r := range n.records {
		if len(r.Value) > 0 || !s.is("List skips markers") {
			byPosition[s.position(r)] = key
		}
	}
	positions := slices.Sorted(maps.Keys(byPosition))
	start, found := slices.BinarySearch(positions, after)
	byOffset := s.is("List pages by offset", "List has large pages, by offset")
	switch {
	case byOffset:
		start, _ = strconv.Atoi(after)
	case found:
		start++
	case after != "" && s.is("a cursor needs its key"):
		return nil, ""
	}
	size := 1000
	if s.is("List has large pages, by offset") {
		size = 10_000
	}
	positions = positions[min(start, len(positions)):]
	if len(positions) > size {
		positions, last = positions[:size], positions[size-1]
		if byOffset {
			last = strconv.Itoa(start + size)
		}
	}
	for _, position := range positions {
		keys = append(keys, byPosition[position])
	}
	return keys, last
}

func (s *faulty) Versions(ctx context.Context, name string, keys []string) (versions []uint64, err error) {
	if s.is("Versions sorts the keys") {
		keys = slices.Sorted(slices.Values(keys))
	}
	err = s.with(ctx, name, "Versions", func(n *faultyNode) error {
		for _, key := range keys {
			if r, found := n.records[s.storedKey(key)]; found || !s.is("Versions skips missing keys") {
				versions = append(versions, r.Version)
			}
		}
		return nil
	})
	return versions, err
}

func (s *faulty) Get(ctx context.Context, name, key string) (r migrate.Record, err error) {
	err = s.with(ctx, name, "Get", func(n *faultyNode) error {
		r = n.records[s.storedKey(key)]
		s.unlockIf("Get reads the version and the value apart")
		r.Key, r.Value = key, n.records[s.storedKey(key)].Value
		switch {
		case r.Version == 0 && s.is("Get fails for a missing key"):
			return errors.New("no rows")
		case r.Version == 0 && s.is("Get panics for a missing key"):
			panic("no rows")
		}
		return nil
	})
	return r, err
}

// change checks the fence, and then calls apply.
func (s *faulty) change(ctx context.Context, name, method string, sequence uint64, apply func(*faultyNode) error) error {
	return s.with(ctx, name, method, func(n *faultyNode) error {
		switch isBelow := s.less("fences", sequence, n.fence); {
		case isBelow && s.is("a fenced change is no error"):
			return nil
		case isBelow && !s.is(method+" ignores the fence"), sequence == n.fence && sequence > 0 && s.is("the fence refuses its own number"):
			return errFenced
		case sequence > math.MaxInt64 && s.is("numbers are bigints"):
			return errors.New("out of range")
		case s.is("a change raises the fence"):
			n.fence = sequence
		}
		s.unlockIf(method + " reads the fence first")
		return apply(n)
	})
}

func (s *faulty) Put(ctx context.Context, name string, r migrate.Record, sequence uint64) error {
	return s.put(ctx, name, "Put", r, sequence)
}

func (s *faulty) put(ctx context.Context, name, method string, r migrate.Record, sequence uint64) error {
	r.Key = s.storedKey(r.Key)
	if s.is("values are cut short") {
		r.Value = r.Value[:min(len(r.Value), 65_535)]
	}
	return s.change(ctx, name, method, sequence, func(n *faultyNode) error {
		old := n.records[r.Key]
		isNewer := s.less("versions", old.Version, r.Version)
		s.unlockIf("Put reads the version first")
		switch {
		case r.Version > math.MaxInt64 && s.is("numbers are bigints"):
			return errors.New("out of range")
		case !isNewer && s.is("an old Put is an error"):
			return errors.New("conflict")
		case len(r.Value) == 0 && s.is("an empty value deletes the key"):
			delete(n.records, r.Key)
		case isNewer, s.is(method + " always overwrites"), r.Version == old.Version && s.is("Put overwrites the same version"):
			n.records[r.Key] = r
			if s.is("a restart loses " + method) {
				n.undo = []func(){func() { delete(n.records, r.Key) }}
			}
		}
		return nil
	})
}

func (s *faulty) Delete(ctx context.Context, name, key string, version, sequence uint64) error {
	return s.delete(ctx, name, "Delete", key, version, sequence)
}

func (s *faulty) delete(ctx context.Context, name, method, key string, version, sequence uint64) error {
	key = s.storedKey(key)
	return s.change(ctx, name, method, sequence, func(n *faultyNode) error {
		old := n.records[key]
		s.unlockIf("Delete reads the version first")
		switch matches := old.Version == version; {
		case !matches && s.is("a Delete that misses is an error"):
			return errors.New("no rows")
		case matches && s.is("Delete leaves a marker"):
			n.records[key] = migrate.Record{Key: key, Version: version}
		case s.is("Delete does nothing"):
		case matches, s.is(method + " ignores the version"), old.Version < version && s.is("Delete removes lower versions"):
			delete(n.records, key)
			if s.is("a restart loses " + method) {
				n.undo = []func(){func() { n.records[key] = old }}
			}
		}
		return nil
	})
}

func (s *faulty) Fence(ctx context.Context, name string, sequence uint64) error {
	return s.with(ctx, name, "Fence", func(n *faultyNode) error {
		isHigher := s.less("fences", n.fence, sequence)
		s.unlockIf("Fence reads the fence first")
		switch {
		case sequence > math.MaxInt64 && s.is("numbers are bigints"):
			return errors.New("out of range")
		case sequence < n.fence && s.is("a lower Fence is an error"):
			return errFenced
		case s.is("Fence does nothing"):
		case s.is("the nodes share a fence"):
			for _, other := range s.nodes {
				other.fence = max(other.fence, sequence)
			}
		case isHigher, s.is("Fence can lower the fence"):
			n.fence = sequence
		}
		return nil
	})
}

func (s *faulty) restart(name string) error {
	return s.with(context.Background(), name, "", func(n *faultyNode) error {
		s.restarts++
		for _, undo := range n.undo {
			undo()
		}
		if n.undo = nil; s.is("a restart loses the fence") {
			n.fence = 0
		}
		return nil
	})
}

// A faultyBatches is a faulty store with the batch methods too.
type faultyBatches struct{ *faulty }

func (s faultyBatches) GetMany(ctx context.Context, name string, keys []string, maxBytes int) (records []migrate.Record, err error) {
	if s.is("GetMany sorts the keys") {
		keys = slices.Sorted(slices.Values(keys))
	}
	size := 0
	for _, key := range keys {
		r, err := s.Get(ctx, name, key)
		if err != nil {
			return nil, err
		}
		if size += len(r.Value); size > maxBytes && s.is("GetMany can give nothing") {
			break
		}
		if r.Version > 0 || !s.is("GetMany skips missing keys") {
			records = append(records, r)
		}
		if size >= maxBytes && !s.is("GetMany ignores maxBytes") || s.is("GetMany gives one record") {
			break
		}
	}
	return records, nil
}

func (s faultyBatches) PutMany(ctx context.Context, name string, records []migrate.Record, sequence uint64) error {
	if s.is("PutMany stops at 500 records") {
		records = records[:min(len(records), 500)]
	}
	for _, r := range records {
		if err := s.put(ctx, name, "PutMany", r, sequence); err != nil {
			return err
		}
	}
	return nil
}

func (s faultyBatches) DeleteMany(ctx context.Context, name string, records []migrate.Record, sequence uint64) error {
	for _, r := range records {
		if s.is("DeleteMany stops at the first mismatch") {
			if held, err := s.Get(ctx, name, r.Key); err == nil && held.Version != r.Version {
				return s.delete(ctx, name, "DeleteMany", r.Key, r.Version, sequence)
			}
		}
		if err := s.delete(ctx, name, "DeleteMany", r.Key, r.Version, sequence); err != nil {
			return err
		}
	}
	return nil
}
