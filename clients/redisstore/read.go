package redisstore

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus/migrate"
)

// A server answers nobody else while a script runs, so large calls are split to these limits.
const (
	maxScriptRecords = 1000
	maxScriptBytes   = 256 << 10 // of values
)

// List returns about a thousand of node's keys, and the cursor of the next page. If the server has
// restarted since it gave the cursor, the listing starts again.
func (s *Store) List(ctx context.Context, node, cursor string) (keys []string, next string, err error) {
	run, position, _ := strings.Cut(cursor, ":")
	reply, err := s.run(ctx, node, listScript, nil, run, cmp.Or(position, "0"))
	if err != nil {
		return nil, "", err
	}
	page, err := reply.StringSlice()
	if err != nil || len(page) < 2 {
		return nil, "", unexpected(node, reply)
	}
	if run, position, keys = page[0], page[1], page[2:]; position != "0" {
		next = run + ":" + position
	}
	for i, key := range keys {
		keys[i] = strings.TrimPrefix(key, recordPrefix)
	}
	return keys, next, nil
}

// Versions returns node's version of each of the keys, or 0 for one that it lacks.
func (s *Store) Versions(ctx context.Context, node string, keys []string) ([]uint64, error) {
	all := make([]uint64, 0, len(keys))
	// A page can be a little larger than List asks for, and is not worth a second script.
	for chunk := range slices.Chunk(keys, 2*maxScriptRecords) {
		reply, err := s.run(ctx, node, versionsScript, chunk)
		if err != nil {
			return nil, err
		}
		text, _ := reply.Text()
		versions := strings.Fields(text)
		if len(versions) != len(chunk) {
			return nil, unexpected(node, reply)
		}
		for i, text := range versions {
			version, err := parseVersion(node, chunk[i], text)
			if err != nil {
				return nil, err
			}
			all = append(all, version)
		}
	}
	return all, nil
}

// Get returns node's record for key, which has version 0 if there is none.
func (s *Store) Get(ctx context.Context, node, key string) (migrate.Record, error) {
	records, err := s.GetMany(ctx, node, []string{key}, 0)
	if err != nil {
		return migrate.Record{}, err
	}
	return records[0], nil
}

// GetMany returns the records of the first keys, in order: at least one, and none after the one
// that brings the values to maxBytes.
func (s *Store) GetMany(ctx context.Context, node string, keys []string, maxBytes int) ([]migrate.Record, error) {
	keys = keys[:min(len(keys), maxScriptRecords)]
	reply, err := s.run(ctx, node, getScript, keys, strconv.Itoa(min(maxBytes, maxScriptBytes)))
	if err != nil {
		return nil, err
	}
	fields, err := reply.Slice() // a version and a value for each record
	if count := len(fields) / 2; err != nil || count > len(keys) || count < min(1, len(keys)) {
		return nil, unexpected(node, reply)
	}
	records := make([]migrate.Record, len(fields)/2)
	for i := range records {
		records[i].Key = keys[i]
		version, _ := fields[2*i].(string)
		if records[i].Version, err = parseVersion(node, keys[i], version); err != nil {
			return nil, err
		}
		if value, isValue := fields[2*i+1].(string); isValue {
			records[i].Value = []byte(value)
		}
	}
	return records, nil
}

func parseVersion(node, key, text string) (uint64, error) {
	version, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, fmt.Errorf("redisstore: node %q has the version %.40q for %.80q; correct it to a whole number", node, text, key)
	}
	return version, nil
}

func unexpected(node string, reply *redis.Cmd) error {
	return fmt.Errorf("redisstore: node %q gave the unexpected answer %.200s; check that nothing else writes to its keys", node, fmt.Sprint(reply.Val()))
}
