package movingdata

import (
	"maps"
	"slices"

	"github.com/locushash/locus/migrate"
)

// A node stores records. It is also a process, which scans them when asked.
type node struct {
	name string
	disk map[string]record
	view *announcement

	pausedUntil int

	failed bool // it cannot be reached, and does nothing
	wiped  bool // it has lost its disk, and the operator does not know yet
	dead   bool // it will never return

	scanning  bool
	unscanned []string  // nil until the scan has listed the keys
	transfer  *transfer // the key that the scan is working on
	dropUpTo  int       // it has been told to drop the markers up to this version
}

// A transfer is the scan of one key.
type transfer struct {
	key     string
	record  record
	pending []string // the holders that it has yet to reach
	missed  bool     // a holder is marked down
}

// store keeps the newer of r and what the node has.
func (n *node) store(key string, r record) {
	if r.version > n.disk[key].version {
		n.disk[key] = r
	}
}

func (c *cluster) stepNode(n *node) {
	switch {
	case n.failed:
	case n.transfer != nil && len(n.transfer.pending) > 0:
		c.send(n)
	case n.transfer != nil:
		c.finishTransfer(n)
	case n.dropUpTo > 0:
		c.dropMarkers(n)
	case n.view != c.latest && c.oneIn(3):
		n.view = c.latest
	case !n.scanning:
	case n.unscanned == nil:
		n.unscanned = slices.AppendSeq([]string{}, maps.Keys(n.disk))
		slices.Sort(n.unscanned)
		c.random.Shuffle(len(n.unscanned), func(i, j int) { n.unscanned[i], n.unscanned[j] = n.unscanned[j], n.unscanned[i] })
	case len(n.unscanned) == 0:
		n.scanning = false
	default:
		c.startTransfer(n, n.unscanned[0])
	}
}

func (c *cluster) startTransfer(n *node, key string) {
	r, isStored := n.disk[key]
	if !isStored {
		n.unscanned = n.unscanned[1:]
		return
	}
	holders := n.view.AppendWrites(nil, key)
	n.transfer = &transfer{key: key, record: r, missed: slices.ContainsFunc(holders, n.view.isDown)}
	keeps := n.view.Keeps(n.name, key)
	if keeps && c.faults.has(onlyFallbacksSend) || !keeps && c.faults.has(cleanUpFromList|noCleanUpAfterRollback) {
		return
	}
	n.transfer.pending = slices.DeleteFunc(holders, func(holder string) bool { return holder == n.name || n.view.isDown(holder) })
}

// send delivers the record to one holder. If that fails, the key is tried again.
func (c *cluster) send(n *node) {
	t := n.transfer
	holder := c.node(takeAny(c.random, &t.pending))
	if holder.failed {
		n.transfer = nil
		return
	}
	has := holder.disk[t.key]
	c.count(copyMetNewerValue, has.version > t.record.version && !has.deleted)
	c.count(copyMetNewerMarker, has.version > t.record.version && has.deleted && !t.record.deleted)
	if c.faults.has(copyOverwrites) {
		delete(holder.disk, t.key)
	}
	holder.store(t.key, t.record)
}

// finishTransfer deletes the node's copy if it does not belong here and all its holders have it.
func (c *cluster) finishTransfer(n *node) {
	t := n.transfer
	n.transfer = nil
	if len(n.unscanned) > 0 { // unless a new scan has begun
		n.unscanned = n.unscanned[1:]
	}
	switch {
	case n.view.Keeps(n.name, t.key):
	case t.missed && !c.faults.has(deleteBeforeAllHaveIt):
		c.count(keptForDownHolder, true)
	case n.disk[t.key] != t.record && !c.faults.has(deleteWhateverItsVersion):
		c.count(keptBecauseRewritten, true)
	case c.faults.has(cleanUpFromList) && !slices.Contains(c.operator.listed[t.key], n.name):
	case c.faults.has(noCleanUpAfterRollback) && n.view.Phase == migrate.NotStarted:
	default:
		delete(n.disk, t.key)
		c.count(deletedOnePhaseBehind, n.view.Phase != c.latest.Phase)
	}
}

func (c *cluster) dropMarkers(n *node) {
	had := len(n.disk)
	maps.DeleteFunc(n.disk, func(_ string, r record) bool { return r.deleted && r.version <= n.dropUpTo })
	n.dropUpTo = 0
	c.count(markersDropped, len(n.disk) < had)
}
