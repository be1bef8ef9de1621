package movingdata

import (
	"context"
	"slices"

	"github.com/locushash/locus/migrate"
)

// A batchCall is a call whose Store is a migrate.BatchStore.
type batchCall struct{ *call }

func (d batchCall) GetMany(_ context.Context, name string, keys []string, _ int) (records []migrate.Record, err error) {
	n, err := d.reach(name)
	if err != nil {
		return nil, err
	}
	for _, key := range keys[:1+d.random.IntN(len(keys))] {
		records = append(records, n.get(key))
	}
	return records, nil
}

func (d batchCall) PutMany(_ context.Context, name string, records []migrate.Record, sequence uint64) error {
	return d.changeEach(records, func(r migrate.Record) error { return d.putCopy(name, r, sequence) })
}

func (d batchCall) DeleteMany(_ context.Context, name string, records []migrate.Record, sequence uint64) error {
	d.hesitate()
	return d.changeEach(records, func(r migrate.Record) error { return d.deleteCopy(name, r.Key, int(r.Version), sequence) })
}

// changeEach makes a batch's changes in any order, and lets anything happen between them. If it
// fails halfway, some of the others still arrive later.
func (d batchCall) changeEach(records []migrate.Record, apply func(migrate.Record) error) error {
	for left := slices.Clone(records); len(left) > 0; {
		r := takeAny(d.random, &left)
		err := d.change(func() error { return apply(r) })
		if err == nil && len(left) > 0 && !d.settling && d.oneIn(8) {
			err = errTimeout
		}
		if err == nil {
			continue
		}
		d.count(batchFailedHalfway, len(left) < len(records)-1)
		for _, late := range left {
			if d.oneIn(2) {
				d.delay(func() { _ = apply(late) }) // nobody hears the answer
			}
		}
		return err
	}
	return nil
}
