package migratetest

// The checks of concurrent calls.

import (
	"bytes"
	"runtime"
	"slices"
	"sync/atomic"
	"time"
)

const racers = 8

func checkConcurrentChanges(t *trial) {
	t.repeatFor(300*time.Millisecond, 300, func() {
		key := t.newKey()
		t.together(racers, func(i int) { t.put(t.node, t.record(key, uint64(racers-i))) })
		t.expect(t.node, t.record(key, racers))

		// Whichever comes first, the deletion of the old version must leave the new one.
		t.together(racers, func(i int) {
			if i == racers/2 {
				t.put(t.node, t.record(key, racers+1))
			} else {
				t.delete(t.node, key, racers)
			}
		})
		t.expect(t.node, t.record(key, racers+1))
	})
}

// checkReadsAreWhole rewrites a key for as long as it takes to read it many times.
func checkReadsAreWhole(t *trial) {
	key := t.newKey()
	t.put(t.node, t.record(key, 1))
	var stop atomic.Bool
	defer stop.Store(true)
	writer := t.start(func() {
		for version := uint64(2); !stop.Load() && !t.failed(); version++ {
			t.put(t.node, t.record(key, version))
			runtime.Gosched()
		}
	})
	t.repeatFor(200*time.Millisecond, 1000, func() {
		if got := t.get(t.node, key); !bytes.Equal(got.Value, t.record(key, got.Version).Value) {
			t.fail("a read during a write gave %s, want the value that was written with that version", describe(got))
		}
		runtime.Gosched()
	})
	stop.Store(true)
	<-writer
}

// checkFenceIsAtomic raises the fence while writers are busy. Once Fence has returned, nothing
// that they sent may take effect.
func checkFenceIsAtomic(t *trial) {
	keys := t.newKeys(racers)
	var lastVersion atomic.Uint64
	round := 0
	t.repeatFor(time.Second, 2000, func() {
		// Writers that share a key wait for each other's locks, which widens any gap between
		// reading the fence and writing.
		round++
		alsoDelete, shareKey := round%2 == 0, round%4 < 2
		earlier := t.sequence
		var stop atomic.Bool
		changed := make(chan struct{}, 2*racers)
		writers := t.start(func() {
			t.together(racers, func(i int) {
				key := keys[i]
				if shareKey {
					key = keys[0]
				}
				for !stop.Load() && !t.failed() {
					version := lastVersion.Add(1)
					if t.tryPut(t.node, t.record(key, version), earlier) == nil && alsoDelete {
						_ = t.tryDelete(t.node, key, version, earlier) // the fence may refuse it
					}
					select {
					case changed <- struct{}{}:
					default:
					}
					runtime.Gosched() // so that writers that never wait leave time for the rest
				}
			})
		})
		defer stop.Store(true)
		for range cap(changed) {
			select {
			case <-changed:
			case <-writers:
			}
		}

		t.raiseFence(t.node)
		before := t.versions(t.node, keys)
		stop.Store(true)
		<-writers
		if after := t.versions(t.node, keys); !slices.Equal(before, after) {
			t.fail("%d writers called %s and %s under sequence number %d; after Fence(%d) had returned, the versions still changed from %d to %d, want no change",
				racers, t.method("Put"), t.method("Delete"), earlier, t.sequence, before, after)
		}
	})
}

func checkConcurrentFences(t *trial) {
	t.repeatFor(200*time.Millisecond, 200, func() {
		t.sequence += racers
		t.together(racers, func(i int) { t.fence(t.node, t.sequence-uint64(i)) })
		t.expectFencedOff(t.node, t.sequence-1)
	})
}
