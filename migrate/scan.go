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
	isMoving  bool
	claims    claims
	sawOrphan atomic.Bool // it has met a record that has no holder
}

// An entry is one record on the node that is being scanned.
type entry struct {
	key     string
	version uint64   // 0 if it has gone since it was listed
	holders []string // the other nodes that must have it, without those that are down
	lacking []string // the holders that are not yet known to have it
	wasSent bool     // from this node
	surplus bool     // it is to be deleted once none is lacking
}

func (r *run) newScanner(a *announcement) *scanner {
	return &scanner{caller: r.storeUnder(a.sequence), routes: a.routes(), isMoving: a.isMoving()}
}

// scanNodes scans the nodes under a, and reports whether it met a record with no holder.
func (r *run) scanNodes(ctx context.Context, a *announcement, nodes []string) (sawOrphan bool, err error) {
	s := r.newScanner(a)
	r.progress.count(func(p *Progress) { p.Scanned, p.NodesLeft = 0, len(nodes) })
	err = each(ctx, nodes, r.Scans, s.scanNode)
	return s.sawOrphan.Load(), err
}

func (s *scanner) scanNode(ctx context.Context, node string) error {
	differsFrom := map[string]bool{} // the nodes that are known to be other servers
	var vanished []string            // keys that were listed, and then had version 0
	for keys, err := range s.pages(ctx, node) {
		if err != nil {
			return err
		}
		entries, err := s.readPage(ctx, node, keys)
		if err != nil {
			return err
		}
		if vanished = s.appendVanished(vanished, entries); len(vanished) >= maxVanished {
			if err := s.checkGone(ctx, node, vanished); err != nil {
				return err
			}
			vanished = nil
		}
		if err := s.spread(ctx, node, entries); err != nil {
			return err
		}
		if err := s.deleteSurplus(ctx, node, entries, differsFrom); err != nil {
			return err
		}
		s.progress.count(func(p *Progress) { p.Scanned += int64(len(keys)) })
	}
	if err := s.checkGone(ctx, node, vanished); err != nil {
		return err
	}
	s.progress.count(func(p *Progress) { p.NodesLeft-- })
	return nil
}

// readPage finds each key's holders, and its version on node. Between moves it leaves out the keys
// that node alone holds, since there is nothing to do for them.
func (s *scanner) readPage(ctx context.Context, node string, keys []string) ([]*entry, error) {
	if err := s.pace.wait(ctx, sizeOf(keys)); err != nil {
		return nil, err
	}
	keys = slices.Clone(keys)
	slices.Sort(keys)
	entries := make([]*entry, 0, len(keys))
	for _, key := range slices.Compact(keys) { // a batch must not have a key twice
		holders := s.routes.Migration.AppendWrites(nil, key)
		if len(holders) == 0 {
			s.sawOrphan.Store(true)
		}
		isKept := slices.Contains(holders, node) || s.routes.Migration.Keeps(node, key)
		surplus := !isKept && !slices.ContainsFunc(holders, s.routes.isDown)
		others := slices.DeleteFunc(holders, func(holder string) bool { return holder == node || s.routes.isDown(holder) })
		if s.isMoving || surplus || len(others) > 0 {
			entries = append(entries, &entry{key: key, holders: others, lacking: slices.Clone(others), surplus: surplus})
		}
	}
	if len(entries) == 0 {
		return nil, nil
	}
	versions, err := s.versions(ctx, node, keysOf(entries))
	if err != nil {
		return nil, err
	}
	for i, e := range entries {
		// A key is taken to have gone only if both Versions and Get say so. Otherwise a slip
		// in either would leave records uncopied, and nothing would show it.
		if e.version = versions[i]; e.version == 0 {
			record, err := s.get(ctx, node, e.key)
			if err != nil {
				return nil, err
			}
			e.version = record.Version
		}
	}
	return entries, nil
}

// spread copies the entries from node until no holder lacks any. It believes that a holder
// has a record only when the holder says so, not because Put has returned.
func (s *scanner) spread(ctx context.Context, node string, entries []*entry) error {
	w := waiter{"copies", node}
	for {
		if err := s.compare(ctx, entries); err != nil {
			return err
		}
		entries = slices.DeleteFunc(slices.Clone(entries), func(e *entry) bool { return len(e.lacking) == 0 || e.version == 0 })
		if len(entries) == 0 {
			s.progress.waitFor(w, "")
			return nil
		}
		if i := slices.IndexFunc(entries, func(e *entry) bool { return e.wasSent }); i >= 0 {
			e := entries[i]
			reason := fmt.Sprintf("%q to keep version %d of %.80q, copied from %q: check the Store", e.lacking, e.version, e.key, node)
			if err := s.pause(ctx, w, reason); err != nil {
				return err
			}
		}
		if err := s.sendOrAwait(ctx, node, entries); err != nil {
			return err
		}
	}
}

// sendOrAwait sends the entries, except those that another node's scan is sending. It waits for those.
func (s *scanner) sendOrAwait(ctx context.Context, node string, entries []*entry) error {
	taken, release, others := s.claims.take(entries)
	for _, e := range taken {
		e.wasSent = true
	}
	err := s.eachBatch(ctx, taken, func(ctx context.Context, batch []*entry) error { return s.send(ctx, node, batch) })
	if release(); err != nil {
		return err
	}
	for _, ended := range others {
		select {
		case <-ended:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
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
		versions, err := s.versions(ctx, holder, keysOf(byHolder[holder]))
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

// send copies a batch of entries from node to the holders that lack them.
func (s *scanner) send(ctx context.Context, node string, batch []*entry) error {
	for len(batch) > 0 {
		records, err := s.getMany(ctx, node, keysOf(batch))
		if err != nil {
			return err
		}
		byHolder := map[string][]Record{}
		for i, record := range records {
			if record.Version < batch[i].version {
				if err := s.noteIfDropped(ctx, node, batch[i]); err != nil {
					return err
				}
				continue
			}
			for _, holder := range batch[i].lacking {
				byHolder[holder] = append(byHolder[holder], record)
			}
		}
		for _, holder := range slices.Sorted(maps.Keys(byHolder)) {
			if err := s.putMany(ctx, holder, byHolder[holder]); err != nil {
				return err
			}
			s.progress.count(func(p *Progress) { p.Copied += int64(len(byHolder[holder])) })
		}
		batch = batch[len(records):]
	}
	return nil
}

// noteIfDropped follows a read that did not find an entry. If Versions agrees, the entry was a
// deletion marker that node has dropped.
func (s *scanner) noteIfDropped(ctx context.Context, node string, e *entry) error {
	version, err := s.version(ctx, node, e.key)
	if err == nil && version < e.version {
		e.version = 0
	}
	return err
}

// deleteSurplus deletes node's surplus entries, which all their holders have by now. It adds to
// differsFrom, which has the nodes that are known not to be node under another name.
func (s *scanner) deleteSurplus(ctx context.Context, node string, entries []*entry, differsFrom map[string]bool) error {
	mayBeNode := func(holder string) bool { return !differsFrom[holder] }
	var safe []*entry
	var deleted int64
	for _, e := range entries {
		if !e.surplus || e.version == 0 {
			continue
		}
		deleted++
		if !slices.ContainsFunc(e.holders, mayBeNode) {
			safe = append(safe, e)
		} else if err := s.deleteWithCare(ctx, node, e, differsFrom); err != nil {
			return err
		}
	}
	err := s.eachBatch(ctx, safe, func(ctx context.Context, batch []*entry) error { return s.deleteMany(ctx, node, batch) })
	if err == nil {
		s.progress.count(func(p *Progress) { p.Deleted += deleted })
	}
	return err
}

func keysOf(entries []*entry) []string {
	keys := make([]string, len(entries))
	for i, e := range entries {
		keys[i] = e.key
	}
	return keys
}

func sizeOf(keys []string) (bytes int) {
	for _, key := range keys {
		bytes += len(key)
	}
	return bytes
}
