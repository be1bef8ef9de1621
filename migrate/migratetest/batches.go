package migratetest

// The checks of a BatchStore.

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/locushash/locus/migrate"
)

// throughBatches does Get, Put and Delete as batches of one, so that their rules test the batch
// methods too.
type throughBatches struct{ migrate.BatchStore }

func (s throughBatches) Get(ctx context.Context, node, key string) (migrate.Record, error) {
	records, err := s.GetMany(ctx, node, []string{key}, math.MaxInt32)
	if err != nil {
		return migrate.Record{}, err
	}
	if len(records) != 1 {
		return migrate.Record{}, fmt.Errorf("GetMany gave %d records for one key, want one even if the key is missing", len(records))
	}
	return records[0], nil
}

func (s throughBatches) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	return s.PutMany(ctx, node, []migrate.Record{r}, sequence)
}

func (s throughBatches) Delete(ctx context.Context, node, key string, version, sequence uint64) error {
	return s.DeleteMany(ctx, node, []migrate.Record{{Key: key, Version: version}}, sequence)
}

// A batchMethod is PutMany or DeleteMany.
type batchMethod struct {
	name string
	call func(migrate.BatchStore, context.Context, string, []migrate.Record, uint64) error
}

var (
	putMany    = batchMethod{"PutMany", migrate.BatchStore.PutMany}
	deleteMany = batchMethod{"DeleteMany", migrate.BatchStore.DeleteMany}
)

func (t *trial) tryBatch(m batchMethod, records []migrate.Record, sequence uint64) error {
	for _, r := range records {
		t.noteWritten(t.node, r.Key)
	}
	description := fmt.Sprintf("%s(%q, %d records starting with %s, sequence %d)", m.name, t.node, len(records), describe(records[0]), sequence)
	return t.try(description, func(ctx context.Context) (string, error) {
		return "", m.call(t.Store.(migrate.BatchStore), ctx, t.node, records, sequence)
	})
}

func (t *trial) batch(m batchMethod, records []migrate.Record) {
	t.must(func() error { return t.tryBatch(m, records, t.sequence) })
}

func checkGetMany(t *trial) {
	// The keys are asked for in no natural order, and every seventh is missing.
	keys := t.newKeys(20)
	var want []migrate.Record
	for i := range keys {
		r := migrate.Record{Key: keys[i*13%len(keys)]}
		if i%7 != 3 {
			r = t.record(r.Key, uint64(100+i))
			t.put(t.node, r)
		}
		want = append(want, r)
	}
	firstTwo := len(want[0].Value) + len(want[1].Value)
	for _, maxBytes := range []int{math.MaxInt32, 1, firstTwo, firstTwo + 1} {
		t.expectMany(want, maxBytes)
	}
}

// expectMany reads the records in as many calls as it takes.
func (t *trial) expectMany(want []migrate.Record, maxBytes int) {
	for len(want) > 0 && !t.failed() {
		keys := keysOf(want)
		var got []migrate.Record
		t.must(func() error {
			return t.try(fmt.Sprintf("GetMany(%q, %s, maxBytes %d)", t.node, abridge("%.40q", keys), maxBytes), func(ctx context.Context) (_ string, err error) {
				got, err = t.Store.(migrate.BatchStore).GetMany(ctx, t.node, keys, maxBytes)
				return "the records of " + abridge("%.40q", keysOf(got)), err
			})
		})
		if len(got) == 0 || len(got) > len(want) {
			t.fail("GetMany gave %d records, want 1 to %d", len(got), len(want))
			return
		}
		size := 0
		for i, r := range got {
			if size >= maxBytes {
				t.fail("GetMany gave %d records, want at most %d, whose values come to %d bytes", len(got), i, size)
			}
			isRight := r.Version == want[i].Version && (r.Version == 0 || r.Key == want[i].Key && bytes.Equal(r.Value, want[i].Value))
			if !isRight {
				t.fail("record %d of GetMany's answer is %s, want %s", i, describe(r), describe(want[i]))
			}
			size += len(r.Value)
		}
		want = want[len(got):]
	}
}

// checkMixedBatches uses batches as large as a Driver's, in which each record meets one of
// four cases.
func checkMixedBatches(t *trial) {
	const missing, older, same, newer = 0, 4, 5, 6 // what the node has, against a batch of version 5
	cases := []uint64{newer, missing, same, older}
	keys := t.newKeys(pageSize)
	// inEachCase returns a record for each key, with the version that f gives for its case.
	inEachCase := func(f func(had uint64) uint64) (records []migrate.Record) {
		for i, key := range keys {
			records = append(records, t.record(key, f(cases[i%len(cases)])))
		}
		return records
	}
	atFirst := inEachCase(func(had uint64) uint64 { return had })
	batch := inEachCase(func(uint64) uint64 { return same })
	t.batch(putMany, slices.DeleteFunc(slices.Clone(atFirst), func(r migrate.Record) bool { return r.Version == missing }))

	t.raiseFence(t.node)
	for _, m := range []batchMethod{putMany, deleteMany} {
		if t.tryBatch(m, batch, t.sequence-1) == nil {
			t.fail("%s under sequence number %d succeeded although the fence is %d, want an error", m.name, t.sequence-1, t.sequence)
		}
		t.expectMany(atFirst, math.MaxInt32)
	}

	t.batch(deleteMany, batch)
	t.expectMany(inEachCase(func(had uint64) uint64 {
		if had == same {
			return missing
		}
		return had
	}), math.MaxInt32)

	t.batch(putMany, batch)
	t.expectMany(inEachCase(func(had uint64) uint64 { return max(had, same) }), math.MaxInt32)
}
