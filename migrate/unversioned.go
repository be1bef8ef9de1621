package migrate

// A key that is listed and then has version 0 has usually gone in between, as a deletion marker
// does. But it may be a row that was never given a version, which a scan would leave behind.
// Such a row is still there when the node is listed again.

import (
	"context"
	"fmt"
	"slices"

	"github.com/locushash/locus"
)

// maxVanished is the number of such keys that a scan collects before it checks them.
const maxVanished = 10_000

// appendVanished appends the keys of the entries that have version 0. Between moves it skips
// those that need no copying or deleting, so that they do not hold up a rollback's cleanup.
func (s *scanner) appendVanished(keys []string, entries []*entry) []string {
	isCatchingUp := func(holder string) bool { return s.routes.Marks[holder] == WriteOnly }
	for _, e := range entries {
		if e.version == 0 && (s.isMoving || e.surplus || slices.ContainsFunc(e.holders, isCatchingUp)) {
			keys = append(keys, e.key)
		}
	}
	return keys
}

// checkGone returns an error if node still holds one of the keys, with version 0.
func (s *scanner) checkGone(ctx context.Context, node string, keys []string) error {
	// A marker can be sent again and dropped again, so one more sighting is not proof.
	const sightings = 3
	for range sightings {
		if len(keys) == 0 {
			return nil
		}
		var err error
		if keys, err = s.listedWithoutVersion(ctx, node, keys); err != nil {
			return err
		}
	}
	if len(keys) == 0 {
		return nil
	}
	return fmt.Errorf("%w: node %q holds the key %.80q with version 0, which means that a key is missing, so it cannot be moved. "+
		"Every record needs a version of at least 1: give existing rows version 1, and then call Resume",
		locus.ErrInvalidConfig, node, keys[0])
}

// listedWithoutVersion lists node from the start, and returns those of the keys that it finds
// with version 0.
func (s *scanner) listedWithoutVersion(ctx context.Context, node string, keys []string) (found []string, err error) {
	wanted := make(map[string]bool, len(keys))
	for _, key := range keys {
		wanted[key] = true
	}
	for listed, err := range s.pages(ctx, node) {
		if err != nil {
			return nil, err
		}
		if err := s.pace.wait(ctx, sizeOf(listed)); err != nil {
			return nil, err
		}
		listed = slices.DeleteFunc(slices.Clone(listed), func(key string) bool { return !wanted[key] })
		if len(listed) == 0 {
			continue
		}
		versions, err := s.versions(ctx, node, listed)
		if err != nil {
			return nil, err
		}
		for i, key := range listed {
			if delete(wanted, key); versions[i] == 0 {
				found = append(found, key)
			}
		}
		if len(wanted) == 0 {
			break
		}
	}
	return found, nil
}
