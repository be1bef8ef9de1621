package migratetest

// The checks of single records.

import (
	"bytes"
	"context"
	"math"
	"slices"

	"github.com/locushash/locus/migrate"
)

// boundaries has neighbouring numbers that are confused or misordered as text, in 32 bits, as
// floats or as signed integers. It is in ascending order.
var boundaries = []uint64{
	9, 10, 99_999, 100_000, math.MaxInt32, 1 << 31, math.MaxUint32, 1 << 32, 1e14 + 1, 1e14 + 2,
	1 << 53, 1<<53 + 1, 1_800_000_000_000_000_001, 1_800_000_000_000_000_002,
	math.MaxInt64 - 1, math.MaxInt64, 1 << 63, math.MaxUint64 - 1, math.MaxUint64,
}

func checkNodesAreSeparate(t *trial) {
	for _, node := range t.Nodes {
		key := t.newKey()
		t.put(node, t.record(key, 1))
		for _, other := range t.Nodes {
			if other != node && t.get(other, key).Version != 0 {
				t.fail("%.40q was put on %q alone, and %q has it too, so both names reach one server", key, node, other)
			}
		}
	}
	for _, node := range t.Nodes {
		t.fence(node, t.sequence)
	}
	t.raiseFence(t.node)
	for _, other := range t.Nodes[1:] {
		if !t.acceptsPut(other, t.record(t.newKey(), 1), t.sequence-1) {
			t.fail("only the fence of %q was raised, and %q refuses a Put too, want a fence per node", t.node, other)
		}
	}
}

func checkGet(t *trial) {
	for _, node := range t.Nodes {
		r := t.record(t.newKey(), 7)
		t.expectMissing(node, r.Key)
		t.put(node, r)
		t.expect(node, r)
	}
}

// checkBytesAreKept lets the store refuse a key or a value, but not change it.
func checkBytesAreKept(t *trial) {
	var records []migrate.Record
	if t.Key == nil {
		// The last few are names that a store might use for its own purposes.
		for i, key := range []string{"fox", "Fox", "fox ", "föx", "fox\x00", "f*", "f%", "k:fox", "狐", "狸", "\xfe", "\xff", "07", "7", "fence", "markers"} {
			records = append(records, t.record(key, uint64(i+1)))
		}
	}
	if t.takesAnyValue {
		for _, value := range [][]byte{{}, {0, 0xff, '\n', 0, ' '}, bytes.Repeat([]byte("large"), 40_000)} {
			records = append(records, migrate.Record{Key: t.newKey(), Value: value, Version: 1})
		}
	}
	records = slices.DeleteFunc(records, func(r migrate.Record) bool { return t.tryPut(t.node, r, t.sequence) != nil })
	for _, r := range records {
		t.expect(t.node, r)
	}
	t.expectListed(keysOf(records), t.listFrom("", nil))
}

func checkVersions(t *trial) {
	keys := t.newKeys(5)
	for i, version := range []uint64{30, 10, 20} {
		t.put(t.node, t.record(keys[i], version))
	}
	asked := []string{keys[3], keys[2], keys[0], keys[4], keys[1]}
	if got, want := t.versions(t.node, asked), []uint64{0, 20, 30, 0, 10}; !slices.Equal(got, want) {
		t.fail("Versions gave %d, want %d", got, want)
	}
	if got := t.versions(t.Nodes[1], asked); slices.Max(got) != 0 {
		t.fail("Versions gave %d for a node that has none of the keys, want zeros", got)
	}
}

func checkPut(t *trial) {
	key := t.newKey()
	t.put(t.node, t.record(key, 2))
	t.put(t.node, t.record(key, 5))
	t.expect(t.node, t.record(key, 5))
	for _, version := range []uint64{4, 5} {
		t.put(t.node, migrate.Record{Key: key, Value: t.Value(0), Version: version})
		t.expect(t.node, t.record(key, 5))
	}

	// A record with no value is how most stores mark a deletion.
	marker := migrate.Record{Key: key, Version: 6}
	if t.tryPut(t.node, marker, t.sequence) == nil {
		t.put(t.node, t.record(key, 5))
		t.expect(t.node, marker)
		t.put(t.node, t.record(key, 7))
		t.expect(t.node, t.record(key, 7))
	}
}

func checkDelete(t *trial) {
	key := t.newKey()
	t.delete(t.node, key, 5)
	t.put(t.node, t.record(key, 5))
	t.put(t.Nodes[1], t.record(key, 5))
	for _, version := range []uint64{4, 6} {
		t.delete(t.node, key, version)
		t.expect(t.node, t.record(key, 5))
	}
	t.delete(t.node, key, 5)
	t.expectMissing(t.node, key)
	t.expect(t.Nodes[1], t.record(key, 5))
	if t.listFrom("", nil)[key] {
		t.fail("%.40q is still listed after Delete, want no trace of it", key)
	}
	t.put(t.node, t.record(key, 3))
	t.expect(t.node, t.record(key, 3))
}

func checkLargeVersions(t *trial) {
	key := t.newKey()
	held := t.record(key, 1)
	t.put(t.node, held)
	for _, version := range boundaries {
		r := t.record(key, version)
		if version > math.MaxInt64 && t.tryPut(t.node, r, t.sequence) != nil {
			break
		}
		t.put(t.node, r)
		t.expect(t.node, r)
		t.put(t.node, held)
		t.delete(t.node, key, held.Version)
		t.expect(t.node, r)
		if got := t.versions(t.node, []string{key})[0]; got != version {
			t.fail("Versions gave %d, want %d", got, version)
		}
		held = r
	}
	t.delete(t.node, key, held.Version)
	t.expectMissing(t.node, key)
}

// checkContext cannot make a call slow, so it passes a context that has ended already. A call
// may still succeed, but then its answer must be true.
func checkContext(t *trial) {
	keys := t.newKeys(3)
	kept, added, deleted := t.record(keys[0], 1), t.record(keys[1], 1), t.record(keys[2], 1)
	t.put(t.node, kept)
	t.put(t.node, deleted)

	ended, cancel := context.WithCancel(t.ctx)
	cancel()
	succeeds := func(method string, call func() error) bool {
		var err error
		t.log(method + " with a context that has ended")
		if t.failed() || !endsSoon(t.start(func() { err = call() })) {
			t.fail("%s is still running two seconds after its context ended, want it to return", method)
			return false
		}
		return err == nil
	}
	wrongAnswer := func(method string) {
		t.fail("%s gave no error and a wrong answer after its context ended, want the context's error", method)
	}

	var got migrate.Record
	if succeeds(t.method("Get"), func() (err error) { got, err = t.store.Get(ended, t.node, kept.Key); return err }) && got.Version != kept.Version {
		wrongAnswer(t.method("Get"))
	}
	var versions []uint64
	if succeeds("Versions", func() (err error) { versions, err = t.store.Versions(ended, t.node, keys[:1]); return err }) && !slices.Equal(versions, []uint64{1}) {
		wrongAnswer("Versions")
	}
	var listed []string
	var next string
	if succeeds("List", func() (err error) { listed, next, err = t.store.List(ended, t.node, ""); return err }) && len(listed) == 0 && next == "" {
		wrongAnswer("List")
	}
	t.noteWritten(t.node, added.Key)
	if succeeds(t.method("Put"), func() error { return t.store.Put(ended, t.node, added, t.sequence) }) {
		t.expect(t.node, added)
	}
	if succeeds(t.method("Delete"), func() error { return t.store.Delete(ended, t.node, deleted.Key, 1, t.sequence) }) {
		t.expectMissing(t.node, deleted.Key)
	}
	t.sequence++
	if sequence := t.sequence; succeeds("Fence", func() error { return t.store.Fence(ended, t.node, sequence) }) {
		t.expectFencedOff(t.node, sequence-1)
	}
}

func keysOf(records []migrate.Record) []string {
	keys := make([]string, len(records))
	for i, r := range records {
		keys[i] = r.Key
	}
	return keys
}
