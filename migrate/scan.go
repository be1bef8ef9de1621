package migrate

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
)

// A scanner does all the copying, repair and cleanup. It goes through what each node holds,
// a page at a time. It sends each record to the holders that lack it, unless they are down,
// and deletes a copy that is not a holder's once all the holders have it.
type scanner struct {
	*caller
	routes    Routes
	sawOrphan atomic.Bool // it has met a record that has no holder
}

// An entry is one record on the node that is being scanned.
type entry struct {
	key     string
	version uint64   // 0 if it has gone since it was listed
	lacking []string // the holders that are not down, and not yet known to have it
	surplus bool     // it is to be deleted once none is lacking
}

// scanNodes scans the nodes under a, and reports whether it met a record with no holder.
func (r *run) scanNodes(ctx context.Context, a *announcement, nodes []string) (sawOrphan bool, err error) {
	s := &scanner{caller: r.storeUnder(a.sequence), routes: a.routes()}
	r.progress.count(func(p *Progress) { p.Scanned, p.NodesLeft = 0, len(nodes) })
	err = each(ctx, nodes, r.Scans, s.scanNode)
	return s.sawOrphan.Load(), err
}

func (s *scanner) scanNode(ctx context.Context, node string) error {
	for cursor := ""; ; {
		keys, next, err := s.list(ctx, node, cursor)
		if err == nil && len(keys) > 0 {
			err = s.scanPage(ctx, node, keys)
		}
		if err != nil {
			return err
		}
		if cursor = next; cursor == "" {
			s.progress.count(func(p *Progress) { p.NodesLeft-- })
			return nil
		}
	}
}

func (s *scanner) scanPage(ctx context.Context, node string, keys []string) error {
	entries, err := s.readPage(ctx, node, keys)
	if err != nil {
		return err
	}
	if err := s.spread(ctx, node, entries); err != nil {
		return err
	}
	surplus := slices.DeleteFunc(entries, func(e *entry) bool { return !e.surplus || e.version == 0 })
	err = each(ctx, surplus, s.Transfers, func(ctx context.Context, e *entry) error { return s.delete(ctx, node, e.key, e.version) })
	if err != nil {
		return err
	}
	s.progress.count(func(p *Progress) {
		p.Scanned += int64(len(keys))
		p.Deleted += int64(len(surplus))
	})
	return nil
}

// readPage finds each key's version on node, and its holders.
func (s *scanner) readPage(ctx context.Context, node string, keys []string) ([]*entry, error) {
	size := 0
	for _, key := range keys {
		size += len(key)
	}
	if err := s.pace.wait(ctx, size); err != nil {
		return nil, err
	}
	versions, err := s.versions(ctx, node, keys)
	if err != nil {
		return nil, err
	}
	entries := make([]*entry, len(keys))
	for i, key := range keys {
		// A key is taken to have gone only if both Versions and Get say so. Otherwise a slip
		// in either would leave records uncopied, and nothing would show it.
		if versions[i] == 0 {
			record, err := s.get(ctx, node, key)
			if err != nil {
				return nil, err
			}
			versions[i] = record.Version
		}
		holders := s.routes.Migration.AppendWrites(nil, key)
		if len(holders) == 0 {
			s.sawOrphan.Store(true)
		}
		surplus := !s.routes.Migration.Keeps(node, key) && !slices.ContainsFunc(holders, s.routes.isDown)
		others := slices.DeleteFunc(holders, func(holder string) bool { return holder == node || s.routes.isDown(holder) })
		entries[i] = &entry{key: key, version: versions[i], lacking: others, surplus: surplus}
	}
	return entries, nil
}

// spread copies the entries from node until no holder lacks any. It believes that a holder
// has a record only when the holder says so, not because Put has returned.
func (s *scanner) spread(ctx context.Context, node string, entries []*entry) error {
	w := waiter{"copies", node}
	for round := 0; ; round++ {
		if err := s.compare(ctx, entries); err != nil {
			return err
		}
		entries = slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return len(e.lacking) == 0 || e.version == 0 })
		if len(entries) == 0 {
			s.progress.waitFor(w, "")
			return nil
		}
		if e := entries[0]; round > 0 {
			reason := fmt.Sprintf("%q to keep version %d of %.80q, copied from %q: check the Store", e.lacking, e.version, e.key, node)
			if err := s.pause(ctx, w, reason); err != nil {
				return err
			}
		}
		if err := each(ctx, entries, s.Transfers, func(ctx context.Context, e *entry) error { return s.send(ctx, node, e) }); err != nil {
			return err
		}
	}
}

// compare asks each holder once which of the entries it has.
func (s *scanner) compare(ctx context.Context, entries []*entry) error {
	byHolder := map[string][]*entry{}
	for _, e := range entries {
		for _, holder := range e.lacking {
			byHolder[holder] = append(byHolder[holder], e)
		}
	}
	var mu sync.Mutex
	return each(ctx, slices.Sorted(maps.Keys(byHolder)), s.Transfers, func(ctx context.Context, holder string) error {
		keys := make([]string, len(byHolder[holder]))
		for i, e := range byHolder[holder] {
			keys[i] = e.key
		}
		versions, err := s.versions(ctx, holder, keys)
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		for i, e := range byHolder[holder] {
			if versions[i] >= e.version {
				e.lacking = slices.DeleteFunc(e.lacking, func(node string) bool { return node == holder })
			}
		}
		return nil
	})
}

// send copies one record from node to the holders that lack it.
func (s *scanner) send(ctx context.Context, node string, e *entry) error {
	record, err := s.get(ctx, node, e.key)
	if err != nil {
		return err
	}
	if record.Version < e.version { // a deletion marker has been dropped, if Versions agrees
		versions, err := s.versions(ctx, node, []string{e.key})
		if err == nil && versions[0] < e.version {
			e.version = 0
		}
		return err
	}
	for _, holder := range e.lacking {
		if err := s.pace.wait(ctx, len(record.Key)+len(record.Value)); err != nil {
			return err
		}
		if err := s.put(ctx, holder, record); err != nil {
			return err
		}
		s.progress.count(func(p *Progress) { p.Copied++ })
	}
	return nil
}
