package migratetest

// A trial's calls to the store. Those named try return the store's error, and the others fail
// the trial if the store does.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/locushash/locus/migrate"
)

const (
	callTimeout = 10 * time.Second
	retryPeriod = 300 * time.Millisecond // for which a call that should succeed is repeated
)

var errSkipped = errors.New("the trial has failed")

// try makes one call, and logs it. call returns its result in words, or "" if it has none.
func (t *trial) try(description string, call func(context.Context) (result string, err error)) error {
	if t.failed() {
		return errSkipped
	}
	ctx, cancel := context.WithTimeout(t.ctx, callTimeout)
	defer cancel()
	outcome := " did not return"
	defer func() { t.log(description + outcome) }()
	result, err := call(ctx)
	switch {
	case err != nil:
		outcome = fmt.Sprintf(" failed: %.200v", err)
	case result != "":
		outcome = " = " + result
	default:
		outcome = " succeeded"
	}
	return err
}

// retry repeats a call until it succeeds, or the time is up.
func (t *trial) retry(period time.Duration, try func() error) error {
	end := time.Now().Add(period)
	for pause := time.Millisecond; ; pause = min(2*pause, 50*time.Millisecond) {
		err := try()
		if err == nil || t.failed() || t.ctx.Err() != nil || time.Now().After(end) {
			return err
		}
		time.Sleep(pause)
	}
}

// must fails the trial unless a call succeeds soon.
func (t *trial) must(try func() error) {
	if err := t.retry(retryPeriod, try); err != nil {
		t.fail("a call keeps failing with %.200q, and should succeed", err)
	}
}

func (t *trial) tryPut(node string, r migrate.Record, sequence uint64) error {
	t.noteWritten(node, r.Key)
	return t.try(fmt.Sprintf("%s(%q, %s, sequence %d)", t.method("Put"), node, describe(r), sequence), func(ctx context.Context) (string, error) {
		return "", t.store.Put(ctx, node, r, sequence)
	})
}

func (t *trial) put(node string, r migrate.Record) {
	t.must(func() error { return t.tryPut(node, r, t.sequence) })
}

// acceptsPut reports whether a Put under the given sequence number succeeds soon.
func (t *trial) acceptsPut(node string, r migrate.Record, sequence uint64) bool {
	return t.retry(retryPeriod, func() error { return t.tryPut(node, r, sequence) }) == nil
}

func (t *trial) tryDelete(node, key string, version, sequence uint64) error {
	return t.try(fmt.Sprintf("%s(%q, %.40q, version %d, sequence %d)", t.method("Delete"), node, key, version, sequence), func(ctx context.Context) (string, error) {
		return "", t.store.Delete(ctx, node, key, version, sequence)
	})
}

func (t *trial) delete(node, key string, version uint64) {
	t.must(func() error { return t.tryDelete(node, key, version, t.sequence) })
}

func (t *trial) tryFence(node string, sequence uint64) error {
	return t.try(fmt.Sprintf("Fence(%q, %d)", node, sequence), func(ctx context.Context) (string, error) {
		return "", t.store.Fence(ctx, node, sequence)
	})
}

func (t *trial) fence(node string, sequence uint64) {
	t.must(func() error { return t.tryFence(node, sequence) })
}

// raiseFence moves to the next sequence number, and fences off the earlier ones on node.
func (t *trial) raiseFence(node string) {
	t.sequence++
	t.fence(node, t.sequence)
}

func (t *trial) tryGet(node, key string) (r migrate.Record, err error) {
	err = t.try(fmt.Sprintf("%s(%q, %.40q)", t.method("Get"), node, key), func(ctx context.Context) (_ string, err error) {
		r, err = t.store.Get(ctx, node, key)
		return describe(r), err
	})
	return r, err
}

func (t *trial) get(node, key string) (r migrate.Record) {
	t.must(func() (err error) {
		r, err = t.tryGet(node, key)
		return err
	})
	return r
}

// versions returns one version for each key, even if the trial has failed.
func (t *trial) versions(node string, keys []string) (versions []uint64) {
	t.must(func() error {
		return t.try(fmt.Sprintf("Versions(%q, %s)", node, abridge("%.40q", keys)), func(ctx context.Context) (_ string, err error) {
			versions, err = t.store.Versions(ctx, node, keys)
			return abridge("%d", versions), err
		})
	})
	if len(versions) != len(keys) {
		t.fail("Versions gave %d versions for %d keys, want one for each, with 0 for a key that is missing", len(versions), len(keys))
		return make([]uint64, len(keys))
	}
	return versions
}

func (t *trial) tryList(node, cursor string) (keys []string, next string, err error) {
	err = t.try(fmt.Sprintf("List(%q, cursor %.60q)", node, cursor), func(ctx context.Context) (_ string, err error) {
		keys, next, err = t.store.List(ctx, node, cursor)
		return fmt.Sprintf("%s, cursor %.60q", abridge("%.40q", keys), next), err
	})
	return keys, next, err
}

// expect fails the trial unless node has exactly this record.
func (t *trial) expect(node string, want migrate.Record) {
	got := t.get(node, want.Key)
	hasOtherKey := got.Key != "" && got.Key != want.Key
	if got.Version != want.Version || !bytes.Equal(got.Value, want.Value) || hasOtherKey {
		t.fail("node %q has %s, want %s", node, describe(got), describe(want))
	}
}

// expectMissing fails the trial if node has a record for key.
func (t *trial) expectMissing(node, key string) {
	if got := t.get(node, key); got.Version != 0 {
		t.fail("node %q has version %d of %.40q, want no record", node, got.Version, key)
	}
}

// method returns the name of the method that does the work of Get, Put or Delete in this trial.
func (t *trial) method(name string) string {
	if _, ok := t.store.(throughBatches); ok {
		return name + "Many"
	}
	return name
}

func describe(r migrate.Record) string {
	return fmt.Sprintf("{%.40q, %.40q, version %d}", r.Key, r.Value, r.Version)
}

// abridge formats a list, or the start of a long one.
func abridge[T string | uint64](format string, list []T) string {
	const shown = 6
	if len(list) > shown {
		return fmt.Sprintf(format+" and %d more", list[:shown], len(list)-shown)
	}
	return fmt.Sprintf(format, list)
}
