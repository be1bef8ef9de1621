package migrate

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/locushash/locus"
)

// Read returns key's record from the first node of [Routes.AppendReads] that answers. The
// record may be a deletion marker, or have version 0 if there is none.
//
// If ctx has a deadline, each node but the last gets half of the time that is left, so that
// one that hangs does not use it all.
func (r Routes) Read(ctx context.Context, s Store, key string) (Record, error) {
	if err := r.checkRequest(s); err != nil {
		return Record{}, err
	}
	var failures error
	var room [8]string
	nodes := r.AppendReads(room[:0], key)
	for i, node := range nodes {
		record, err := getInTime(ctx, s, node, key, i == len(nodes)-1)
		if err == nil {
			return record, nil
		}
		failures = errors.Join(failures, fmt.Errorf("node %q: %w", node, err))
	}
	if failures == nil {
		failures = errors.New("none of its holders is marked up; bring one back")
	}
	return Record{}, fmt.Errorf("migrate: cannot read %.80q: %w", key, failures)
}

// getInTime is s.Get, with time left for other nodes unless this is the last.
func getInTime(ctx context.Context, s Store, node, key string, isLast bool) (Record, error) {
	if deadline, ok := ctx.Deadline(); ok && !isLast {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Until(deadline)/2)
		defer cancel()
	}
	return s.Get(ctx, node, key)
}

// Write sends record to all the nodes of [Routes.AppendWrites] at once, and returns nil if
// they are a quorum and have all stored it. After an error, reads may or may not see it.
// If the Store panics, the panic reaches Write's caller.
func (r Routes) Write(ctx context.Context, s Store, record Record) error {
	if err := r.checkRequest(s); err != nil {
		return err
	}
	if record.Version == 0 {
		return fmt.Errorf("%w: the record for %.80q has version 0; give it one higher than any before", locus.ErrInvalidConfig, record.Key)
	}
	nodes, ok := r.AppendWrites(nil, record.Key)
	if !ok {
		return fmt.Errorf("migrate: cannot write %.80q: the nodes that are not down, %q, are not a quorum; bring others back", record.Key, nodes)
	}
	return each(ctx, nodes, len(nodes), func(ctx context.Context, node string) error {
		if err := s.Put(ctx, node, record, r.Sequence); err != nil {
			return fmt.Errorf("migrate: cannot write %.80q: node %q: %w", record.Key, node, err)
		}
		return nil
	})
}

func (r Routes) checkRequest(s Store) error {
	if s == nil {
		return fmt.Errorf("%w: the Store is nil; pass one", locus.ErrInvalidConfig)
	}
	return r.Migration.Validate()
}
