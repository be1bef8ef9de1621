package migrate

// Two names can reach one server by mistake. Each name then seems to have a surplus copy of
// the other's records, and deleting those would delete the only copies. So the first time that
// a scan relies on a holder to delete from a node, it deletes one record and watches the holder.

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/locushash/locus"
)

// deleteWithCare deletes a surplus entry from node, and then checks its holders.
func (s *scanner) deleteWithCare(ctx context.Context, node string, e *entry, differsFrom map[string]bool) error {
	records, err := s.getMany(ctx, node, []string{e.key})
	if err != nil {
		return err
	}
	// Stopping between the deletion and the check could lose the record.
	return withGracePeriod(ctx, func(ctx context.Context) error {
		if err := s.deleteMany(ctx, node, []*entry{e}); err != nil || records[0].Version != e.version {
			return err
		}
		return s.checkHolders(ctx, node, e, records[0], differsFrom)
	})
}

// withGracePeriod calls f with a context that ends a second after ctx does. If ctx has ended by
// the time that f returns, so has the work, and the error is ctx's.
func withGracePeriod(ctx context.Context, f func(context.Context) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(time.Second, cancel) })
	defer stop()
	err := f(longer)
	return cmp.Or(ctx.Err(), err)
}

// checkHolders follows the deletion of e's record from node. It adds to differsFrom the holders
// that prove to be other servers. If a holder has lost the record too, it puts the record back.
func (s *scanner) checkHolders(ctx context.Context, node string, e *entry, record Record, differsFrom map[string]bool) error {
	var keepers []string
	for _, holder := range e.holders {
		if differsFrom[holder] {
			continue
		}
		version, err := s.version(ctx, holder, e.key)
		if err != nil {
			return err
		}
		if version >= e.version {
			keepers = append(keepers, holder)
		} else if err := s.putBack(ctx, node, holder, record); err != nil {
			return err
		}
	}
	// A holder may have the record because it was sent again just now. Only if node still lacks
	// it are they different servers.
	version, err := s.version(ctx, node, e.key)
	if err == nil && version == 0 {
		for _, holder := range keepers {
			differsFrom[holder] = true
		}
	}
	return err
}

// putBack restores a record that holder lost when it was deleted from node. That is innocent if
// it is a deletion marker that holder has just dropped. But nobody sends node a record that it
// does not keep, so if node has it again too, they are one server.
func (s *scanner) putBack(ctx context.Context, node, holder string, record Record) error {
	before, err := s.version(ctx, node, record.Key)
	if err != nil {
		return err
	}
	if err := s.putMany(ctx, holder, []Record{record}); err != nil {
		return err
	}
	after, err := s.version(ctx, node, record.Key)
	if returned := before == 0 && after == record.Version; err != nil || !returned {
		return err
	}
	return s.ifStillLatest(ctx, s.sequence, fmt.Errorf("%w: nodes %q and %q reach the same server: the key %.80q left both when it was deleted from one, "+
		"and returned to both when it was put back. Roll back the move if one is under way, and give each name a server of its own",
		locus.ErrInvalidNode, min(node, holder), max(node, holder), record.Key))
}

// checkNodesAreDistinct follows the copying. The scan may have passed a node while it was still
// empty, so this looks at some of each node's keys again, for records that nobody sent it.
func (r *run) checkNodesAreDistinct(ctx context.Context, a *announcement, nodes []string) error {
	const keysPerNode = 1000
	s := r.newScanner(a)
	return each(ctx, nodes, r.Scans, func(ctx context.Context, node string) error {
		var strays []string
		listed := 0
		for keys, err := range s.pages(ctx, node) {
			if err != nil {
				return err
			}
			strays = append(strays, slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return s.routes.Migration.Keeps(node, key) })...)
			if listed += len(keys); listed >= keysPerNode {
				break
			}
		}
		if len(strays) == 0 {
			return nil
		}
		entries, err := s.readPage(ctx, node, strays)
		if err != nil {
			return err
		}
		if err := s.spread(ctx, node, entries); err != nil {
			return err
		}
		return s.deleteSurplus(ctx, node, entries, map[string]bool{})
	})
}
