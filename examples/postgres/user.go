package main

// How a row of the users table becomes a migrate.Record, and back.

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/locushash/locus/migrate"
)

// A user has the application's own columns, other than the id. To shard another table, change
// this, the row below, and the columns in store.go and schema.sql.
type user struct {
	Name  string `json:"name"`
	Email string `json:"email"`
}

// A row is one row of the users table.
type row struct {
	id int64
	user
	version int64 // 0 if there is no such row
	deleted bool  // it is a deletion marker
}

// record returns r in the form that package migrate moves. The key is the id in decimal. The value
// is the columns in JSON, or nil for a deletion marker.
func (r row) record() (migrate.Record, error) {
	record := migrate.Record{Key: keyOf(r.id), Version: uint64(r.version)}
	if r.version == 0 || r.deleted {
		return record, nil
	}
	var err error
	record.Value, err = json.Marshal(r.user)
	return record, err
}

// rowOf is the reverse of record.
func rowOf(record migrate.Record) (row, error) {
	id, err := idOf(record.Key)
	if err != nil {
		return row{}, err
	}
	version, err := bigint(record.Version)
	if err != nil {
		return row{}, err
	}
	r := row{id: id, version: version, deleted: record.Value == nil}
	if r.deleted {
		return r, nil
	}
	if err := json.Unmarshal(record.Value, &r.user); err != nil {
		return row{}, fmt.Errorf("the value of user %d is not its columns in JSON: %w", id, err)
	}
	return r, nil
}

func keyOf(id int64) string { return strconv.FormatInt(id, 10) }

// idOf accepts only one spelling of each id. "07" would be the same row as "7", but would hash to
// other nodes.
func idOf(key string) (int64, error) {
	id, err := strconv.ParseInt(key, 10, 64)
	if err != nil || keyOf(id) != key {
		return 0, fmt.Errorf("%.40q is not an id; give a whole number with no leading zero or plus sign", key)
	}
	return id, nil
}

func idsOf(keys []string) ([]int64, error) {
	ids := make([]int64, len(keys))
	for i, key := range keys {
		var err error
		if ids[i], err = idOf(key); err != nil {
			return nil, err
		}
	}
	return ids, nil
}

// bigint converts a version or a sequence number. A plain conversion would make a large one
// negative, and so lower than all the others.
func bigint(n uint64) (int64, error) {
	if n > math.MaxInt64 {
		return 0, fmt.Errorf("%d does not fit in a bigint; use numbers below 2^63", n)
	}
	return int64(n), nil
}
