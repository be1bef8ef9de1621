package migratetest

// The checks of List.

import (
	"maps"
	"slices"
	"time"

	"github.com/locushash/locus/migrate"
)

func checkNodesAreEmpty(t *trial) {
	for _, node := range t.Nodes {
		t.walk(node, "", func(keys []string, _ string) {
			if len(keys) > 0 {
				t.fail("node %q lists the key %.40q, want none: use new servers, and keep the fence out of List", node, keys[0])
			}
		})
	}
}

// walk lists node from cursor to the end, and calls visit with each page and the next cursor.
func (t *trial) walk(node, cursor string, visit func(keys []string, next string)) {
	// No trial stores a tenth as many keys, so a listing that gets this far is going in circles.
	const maxKeysAndPages = 300_000
	for count := 0; !t.failed(); {
		var keys []string
		var next string
		t.must(func() (err error) {
			keys, next, err = t.tryList(node, cursor)
			return err
		})
		if visit(keys, next); next == "" {
			return
		}
		if count += 1 + len(keys); count > maxKeysAndPages {
			t.fail("List has not reached the end after %d keys and pages, want the cursor \"\" after the last page", count)
		}
		cursor = next
	}
}

// listFrom returns the keys that the trial's node lists from cursor on. If afterPage is set, it is
// called after each page but the last.
func (t *trial) listFrom(cursor string, afterPage func(keys []string)) map[string]bool {
	listed := map[string]bool{}
	t.walk(t.node, cursor, func(keys []string, next string) {
		addAll(listed, keys)
		if afterPage != nil && next != "" {
			afterPage(keys)
		}
	})
	return listed
}

func addAll(set map[string]bool, keys []string) {
	for _, key := range keys {
		set[key] = true
	}
}

func (t *trial) expectListed(keys []string, listed map[string]bool) {
	missed := slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return listed[key] })
	if len(missed) > 0 {
		t.fail("List missed %d of the %d keys that the node held throughout, such as %.40q, want all of them", len(missed), len(keys), missed[0])
	}
}

// fillPages gives the trial's node version 1 of enough keys for several pages, and returns them.
func (t *trial) fillPages() []string {
	fill := func(n int) []string {
		keys := t.newKeys(n)
		t.inParallel(keys, func(key string) { t.put(t.node, t.record(key, 1)) })
		return keys
	}
	began := time.Now()
	keys := fill(2500)
	isFast := time.Since(began) < time.Second
	// Some stores have much larger pages than the contract suggests.
	if _, next, err := t.tryList(t.node, ""); err == nil && next == "" && isFast {
		keys = append(keys, fill(10_000)...)
	}
	return keys
}

func checkList(t *trial) {
	keys := t.fillPages()
	// A store that marks deletions in some other way may refuse this record.
	marker := migrate.Record{Key: t.newKey(), Version: 1}
	hasMarker := t.tryPut(t.node, marker, t.sequence) == nil
	if hasMarker {
		t.expect(t.node, marker)
	}
	listed := t.listFrom("", nil)
	if hasMarker && !listed[marker.Key] {
		t.fail("List missed %.40q, a record with no value such as a deletion marker, want it listed", marker.Key)
	}
	t.expectListed(keys, listed)
	for page := range slices.Chunk(slices.Sorted(maps.Keys(listed)), pageSize) {
		if i := slices.Index(t.versions(t.node, page), 0); i >= 0 {
			t.fail("List gave the key %.40q and Versions gave 0 for it, want only the keys that the node holds, each with its version", page[i])
		}
	}

	// The answer to the second call is thrown away, as if it had been lost.
	first, cursor, err := t.tryList(t.node, "")
	if err != nil || cursor == "" {
		return
	}
	_, _, _ = t.tryList(t.node, cursor)
	t.log("(the answer to that call is lost, so its cursor is passed again)")
	t.expectRestListed(keys, first, cursor)
}

// expectRestListed checks that a listing that has given some keys gives the rest from cursor. The
// store may refuse the cursor instead, because a Driver then starts again.
func (t *trial) expectRestListed(keys, given []string, cursor string) {
	var page []string
	var next string
	err := t.retry(retryPeriod, func() (err error) {
		page, next, err = t.tryList(t.node, cursor)
		return err
	})
	if err != nil {
		t.expectListed(keys, t.listFrom("", nil))
		return
	}
	listed := map[string]bool{}
	if next != "" {
		listed = t.listFrom(next, nil)
	}
	addAll(listed, given)
	addAll(listed, page)
	t.expectListed(keys, listed)
}

func checkListDuringChanges(t *trial) {
	keys := t.fillPages()

	// A rewrite moves a record in some orders, such as that of versions or of places on a disk.
	rewrite := true
	t.expectListed(keys, t.listFrom("", func([]string) {
		if rewrite {
			rewrite = false
			t.inParallel(slices.Concat(everyTenth(keys), t.newKeys(50)), func(key string) { t.put(t.node, t.record(key, 2)) })
		}
	}))

	// A cleanup deletes what it has just listed, including the key that a cursor may name.
	t.expectListed(keys, t.listFrom("", func(page []string) {
		if len(page) == 0 {
			return
		}
		doomed := append(everyTenth(page[:len(page)-1]), page[len(page)-1])
		for i, version := range t.versions(t.node, doomed) {
			if version > 0 {
				t.delete(t.node, doomed[i], version)
			}
		}
	}))
}

func everyTenth(keys []string) (some []string) {
	for i := 0; i < len(keys); i += 10 {
		some = append(some, keys[i])
	}
	return some
}
