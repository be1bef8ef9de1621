package redisstore

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
)

// Put stores r, unless node has that version or a higher one. It fails if the server is full.
func (s *Store) Put(ctx context.Context, node string, r migrate.Record, sequence uint64) error {
	return s.PutMany(ctx, node, []migrate.Record{r}, sequence)
}

// PutMany does what Put does, for each of the records.
func (s *Store) PutMany(ctx context.Context, node string, records []migrate.Record, sequence uint64) error {
	if i := slices.IndexFunc(records, func(r migrate.Record) bool { return r.Version == 0 }); i >= 0 {
		return fmt.Errorf("redisstore: %w: the record for %.80q has version 0; give it one higher than any before", locus.ErrInvalidConfig, records[i].Key)
	}
	for len(records) > 0 {
		chunk := records[:fitInScript(records)]
		keys, kinds := make([]string, len(chunk)), make([]byte, len(chunk))
		args := make([]string, 2, 2+2*len(chunk))
		for i, r := range chunk {
			if keys[i], kinds[i] = r.Key, 'v'; r.Value == nil {
				kinds[i] = 'm'
			}
			// The value is copied, because the command may still be sent after ctx has ended.
			args = append(args, decimal(r.Version), string(r.Value))
		}
		args[0], args[1] = decimal(sequence), string(kinds)
		if _, err := s.run(ctx, node, putScript, keys, args...); err != nil {
			return err
		}
		records = records[len(chunk):]
	}
	return nil
}

// fitInScript returns how many of the first records one script takes, which is at least one.
// Redis checks its memory once per script, so this also limits how far it goes past maxmemory.
func fitInScript(records []migrate.Record) int {
	size := 0
	for i, r := range records {
		if size += len(r.Value); size > maxScriptBytes || i == maxScriptRecords {
			return max(i, 1)
		}
	}
	return len(records)
}

// Delete removes node's record for key, leaving no marker, unless it has another version.
func (s *Store) Delete(ctx context.Context, node, key string, version, sequence uint64) error {
	return s.DeleteMany(ctx, node, []migrate.Record{{Key: key, Version: version}}, sequence)
}

// DeleteMany does what Delete does, for the Key and Version of each of the records.
func (s *Store) DeleteMany(ctx context.Context, node string, records []migrate.Record, sequence uint64) error {
	for chunk := range slices.Chunk(records, maxScriptRecords) {
		keys := make([]string, len(chunk))
		args := append(make([]string, 0, 1+len(chunk)), decimal(sequence))
		for i, r := range chunk {
			keys[i] = r.Key
			args = append(args, decimal(r.Version))
		}
		if _, err := s.run(ctx, node, deleteScript, keys, args...); err != nil {
			return err
		}
	}
	return nil
}

// Fence raises node's fence to sequence, if it is lower.
func (s *Store) Fence(ctx context.Context, node string, sequence uint64) error {
	_, err := s.run(ctx, node, fenceScript, nil, decimal(sequence))
	return err
}

// DropMarkers removes node's deletion markers whose versions are lower than below. Take that from
// [migrate.Result.DropMarkersBefore], in the unit of your versions: dropping later markers lets
// deleted keys return. It works a thousand markers at a time, so other requests go on.
func (s *Store) DropMarkers(ctx context.Context, node string, below uint64) error {
	for kept := int64(0); ; {
		reply, err := s.run(ctx, node, dropMarkersScript, nil, decimal(below), strconv.FormatInt(kept, 10), strconv.Itoa(maxScriptRecords))
		if err != nil {
			return err
		}
		counts, err := reply.Int64Slice()
		if err != nil || len(counts) != 2 {
			return unexpected(node, reply)
		}
		if lookedAt := counts[0]; lookedAt < maxScriptRecords {
			return nil
		}
		kept += counts[1]
	}
}

func decimal(n uint64) string { return strconv.FormatUint(n, 10) }
