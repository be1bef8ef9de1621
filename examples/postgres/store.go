package main

import (
	"context"
	"errors"
	"math"

	"github.com/jackc/pgx/v5"

	"github.com/locushash/locus/migrate"
)

// A store is a migrate.BatchStore over the users table of each node.
type store struct{ *nodes }

var _ migrate.BatchStore = store{}

const pageSize = 1000

// List pages by id. Its cursor is the first id of the next page, which means the same after any
// change, and after a restart. OFFSET would skip rows, because a move deletes rows as it goes.
func (s store) List(ctx context.Context, node, cursor string) (keys []string, next string, err error) {
	first := int64(math.MinInt64)
	if cursor != "" {
		if first, err = idOf(cursor); err != nil {
			return nil, "", err
		}
	}
	rows, err := s.query(ctx, node, `SELECT id FROM users WHERE id >= $1 ORDER BY id LIMIT $2`, first, pageSize+1)
	if err != nil {
		return nil, "", err
	}
	var id int64
	_, err = pgx.ForEachRow(rows, []any{&id}, func() error {
		keys = append(keys, keyOf(id))
		return nil
	})
	if len(keys) > pageSize {
		keys, next = keys[:pageSize], keys[pageSize]
	}
	return keys, next, err
}

// Versions gives an answer for every key, in the order asked, although SQL returns only the rows
// that exist, in any order.
func (s store) Versions(ctx context.Context, node string, keys []string) ([]uint64, error) {
	ids, err := idsOf(keys)
	if err != nil {
		return nil, err
	}
	rows, err := s.query(ctx, node, `SELECT id, version FROM users WHERE id = ANY($1)`, ids)
	if err != nil {
		return nil, err
	}
	found := make(map[int64]int64, len(ids))
	var id, version int64
	_, err = pgx.ForEachRow(rows, []any{&id, &version}, func() error {
		found[id] = version
		return nil
	})
	versions := make([]uint64, len(ids))
	for i, id := range ids {
		versions[i] = uint64(found[id])
	}
	return versions, err
}

func (s store) Get(ctx context.Context, node, key string) (migrate.Record, error) {
	id, err := idOf(key)
	if err != nil {
		return migrate.Record{}, err
	}
	pool, err := s.pool(node)
	if err != nil {
		return migrate.Record{}, err
	}
	r := row{id: id}
	err = pool.QueryRow(ctx, `SELECT name, email, version, deleted FROM users WHERE id = $1`, id).
		Scan(&r.Name, &r.Email, &r.version, &r.deleted)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return migrate.Record{}, err
	}
	return r.record()
}

// GetMany fetches all the rows, and then applies maxBytes. That suits rows as small as these. If
// yours can be large, limit them in SQL, with a running sum of their sizes.
func (s store) GetMany(ctx context.Context, node string, keys []string, maxBytes int) ([]migrate.Record, error) {
	ids, err := idsOf(keys)
	if err != nil {
		return nil, err
	}
	rows, err := s.query(ctx, node, `SELECT id, name, email, version, deleted FROM users WHERE id = ANY($1)`, ids)
	if err != nil {
		return nil, err
	}
	found := make(map[int64]row, len(ids))
	var r row
	_, err = pgx.ForEachRow(rows, []any{&r.id, &r.Name, &r.Email, &r.version, &r.deleted}, func() error {
		found[r.id] = r
		return nil
	})
	if err != nil {
		return nil, err
	}

	var records []migrate.Record
	size := 0
	for _, id := range ids {
		r := found[id] // with version 0 if it is missing
		r.id = id
		record, err := r.record()
		if err != nil {
			return nil, err
		}
		records = append(records, record)
		if size += len(record.Value); size >= maxBytes {
			break
		}
	}
	return records, nil
}

func (s store) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	return s.PutMany(ctx, node, []migrate.Record{r}, sequence)
}

// PutMany sends each column as an array. The WHERE clause is checked under the row's lock, so of
// two concurrent writes the higher version wins.
func (s store) PutMany(ctx context.Context, node string, records []migrate.Record, sequence uint64) error {
	var ids, versions []int64
	var names, emails []string
	var deleted []bool
	for _, record := range records {
		r, err := rowOf(record)
		if err != nil {
			return err
		}
		ids = append(ids, r.id)
		names = append(names, r.Name)
		emails = append(emails, r.Email)
		versions = append(versions, r.version)
		deleted = append(deleted, r.deleted)
	}
	return s.change(ctx, node, sequence, `
		INSERT INTO users (id, name, email, version, deleted)
		SELECT * FROM unnest($1::bigint[], $2::text[], $3::text[], $4::bigint[], $5::boolean[])
		ON CONFLICT (id) DO UPDATE
		SET name = excluded.name, email = excluded.email, version = excluded.version, deleted = excluded.deleted
		WHERE users.version < excluded.version`,
		ids, names, emails, versions, deleted)
}

func (s store) Delete(ctx context.Context, node, key string, version, sequence uint64) error {
	return s.DeleteMany(ctx, node, []migrate.Record{{Key: key, Version: version}}, sequence)
}

func (s store) DeleteMany(ctx context.Context, node string, records []migrate.Record, sequence uint64) error {
	var ids, versions []int64
	for _, record := range records {
		r, err := rowOf(migrate.Record{Key: record.Key, Version: record.Version})
		if err != nil {
			return err
		}
		ids = append(ids, r.id)
		versions = append(versions, r.version)
	}
	return s.change(ctx, node, sequence, `
		DELETE FROM users USING unnest($1::bigint[], $2::bigint[]) AS copied (id, version)
		WHERE users.id = ANY($1) AND users.id = copied.id AND users.version = copied.version`,
		ids, versions)
}

func (s store) Fence(ctx context.Context, node string, sequence uint64) error {
	fence, err := bigint(sequence)
	if err != nil {
		return err
	}
	pool, err := s.pool(node)
	if err != nil {
		return err
	}
	_, err = pool.Exec(ctx, `SELECT raise_fence($1)`, fence)
	return err
}

// dropMarkers removes the deletion markers below a version, in short transactions.
func (s store) dropMarkers(ctx context.Context, node string, below int64) error {
	pool, err := s.pool(node)
	if err != nil {
		return err
	}
	for {
		// The condition is repeated, because a user may be written again after the inner query.
		result, err := pool.Exec(ctx, `
			DELETE FROM users
			WHERE deleted AND version < $1
			AND id IN (SELECT id FROM users WHERE deleted AND version < $1 LIMIT $2)`,
			below, pageSize)
		if err != nil || result.RowsAffected() == 0 {
			return err
		}
	}
}

// change runs a statement, unless the node's fence is above sequence. A pgx.Batch is one
// transaction and one round trip. schema.sql explains the lock that check_fence takes.
func (s store) change(ctx context.Context, node string, sequence uint64, sql string, args ...any) error {
	announcement, err := bigint(sequence)
	if err != nil {
		return err
	}
	pool, err := s.pool(node)
	if err != nil {
		return err
	}
	var batch pgx.Batch
	batch.Queue(`SELECT check_fence($1)`, announcement)
	batch.Queue(sql, args...)
	return pool.SendBatch(ctx, &batch).Close()
}

func (s store) query(ctx context.Context, node, sql string, args ...any) (pgx.Rows, error) {
	pool, err := s.pool(node)
	if err != nil {
		return nil, err
	}
	return pool.Query(ctx, sql, args...)
}
