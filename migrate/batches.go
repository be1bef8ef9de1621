package migrate

// A scan reads, writes and deletes in batches. Unless the Store is a BatchStore, each batch is
// one record.

import (
	"context"
	"fmt"
	"slices"

	"github.com/locushash/locus"
)

const (
	maxBatchRecords = 1000
	maxBatchBytes   = 4 << 20 // of values
)

// eachBatch splits the entries into batches, and calls f for Transfers of them at a time.
func (c *caller) eachBatch(ctx context.Context, entries []*entry, f func(context.Context, []*entry) error) error {
	size := 1
	if _, ok := c.Store.(BatchStore); ok {
		size = maxBatchRecords
	}
	return each(ctx, slices.Collect(slices.Chunk(entries, size)), c.Transfers, f)
}

// batchBytes returns the limit on a batch's values. Under BytesPerSecond it is a tenth of a
// second's worth, so that the traffic does not come in bursts.
func (c *caller) batchBytes() int {
	if c.BytesPerSecond == 0 {
		return maxBatchBytes
	}
	return min(maxBatchBytes, c.BytesPerSecond/10+1)
}

// getMany returns the records of one or more of the first keys.
func (c *caller) getMany(ctx context.Context, node string, keys []string) (records []Record, err error) {
	store, ok := c.Store.(BatchStore)
	if !ok {
		record, err := c.get(ctx, node, keys[0])
		return []Record{record}, err
	}
	err = c.repeat(ctx, node, "GetMany", func(ctx context.Context) (err error) {
		records, err = store.GetMany(ctx, node, keys, c.batchBytes())
		return err
	})
	if err != nil {
		return nil, err
	}
	const rule = "give one record for each of the first keys, in order, with version 0 for a key that is missing"
	if len(records) == 0 || len(records) > len(keys) {
		return nil, fmt.Errorf("%w: GetMany gave %d records for %d keys on node %q; %s", locus.ErrInvalidConfig, len(records), len(keys), node, rule)
	}
	for i, record := range records {
		if record.Version != 0 && record.Key != keys[i] {
			return nil, fmt.Errorf("%w: GetMany gave a record with Key %.80q in the place of %.80q on node %q; %s", locus.ErrInvalidConfig, record.Key, keys[i], node, rule)
		}
	}
	return records, nil
}

// putMany stores the records, at the rate that BytesPerSecond allows.
func (c *caller) putMany(ctx context.Context, node string, records []Record) error {
	for len(records) > 0 {
		batch := records[:c.fitInBatch(records)]
		size := 0
		for _, record := range batch {
			size += len(record.Key) + len(record.Value)
		}
		if err := c.pace.wait(ctx, size); err != nil {
			return err
		}
		method, put := "Put", func(ctx context.Context) error { return c.Store.Put(ctx, node, batch[0], c.sequence) }
		if store, ok := c.Store.(BatchStore); ok {
			method, put = "PutMany", func(ctx context.Context) error { return store.PutMany(ctx, node, batch, c.sequence) }
		}
		if err := c.change(ctx, node, method, batch[0].Key, put); err != nil {
			return err
		}
		records = records[len(batch):]
	}
	return nil
}

// fitInBatch returns how many of the first records make a batch, which is at least one. The last
// record that GetMany gives can be of any size, so its answer may need two batches.
func (c *caller) fitInBatch(records []Record) int {
	size := 0
	for i, record := range records {
		if size += len(record.Value); size > c.batchBytes() {
			return max(i, 1)
		}
	}
	return len(records)
}

// deleteMany deletes a batch of entries from node, each unless its version has changed.
func (c *caller) deleteMany(ctx context.Context, node string, batch []*entry) error {
	first := batch[0]
	store, ok := c.Store.(BatchStore)
	if !ok {
		return c.change(ctx, node, "Delete", first.key, func(ctx context.Context) error {
			return c.Store.Delete(ctx, node, first.key, first.version, c.sequence)
		})
	}
	records := make([]Record, len(batch))
	for i, e := range batch {
		records[i] = Record{Key: e.key, Version: e.version}
	}
	return c.change(ctx, node, "DeleteMany", first.key, func(ctx context.Context) error {
		return store.DeleteMany(ctx, node, records, c.sequence)
	})
}
