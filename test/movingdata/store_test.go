package movingdata

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/locushash/locus/migrate"
)

// A record is a key's value, or its deletion marker. The version stands for the value.
type record struct {
	version int
	deleted bool
}

func (r record) isValue() bool { return r.version > 0 && !r.deleted }

// A node stores records.
type node struct {
	name, zone string
	disk       map[string]record
	oldDisk    map[string]record // a lost one, which the operator will reconnect by mistake
	fence      uint64

	failed  bool // it cannot be reached
	wiped   bool // it has lost its disk, and stays stopped until it has been marked lost
	wipedAt int
	dead    bool // it will never return

	dropUpTo int // it has been told to drop the markers up to this version
}

var (
	errUnreachable = errors.New("the node cannot be reached")
	errFenced      = errors.New("the node has a higher fence")
	errTimeout     = errors.New("no answer came")
)

// node returns the node with the given name. One that was shut down cannot be reached.
func (c *cluster) node(name string) *node {
	for _, n := range c.nodes {
		if n.name == name {
			return n
		}
	}
	return &node{name: name, failed: true}
}

// startNodes starts the members of l that are not running yet.
func (c *cluster) startNodes(l layout) {
	for _, member := range l.table.Nodes() {
		if !slices.ContainsFunc(c.nodes, func(n *node) bool { return n.name == member.Name }) {
			zone, _, _ := strings.Cut(member.Zone, "/")
			c.nodes = append(c.nodes, &node{name: member.Name, zone: zone, disk: map[string]record{}})
		}
	}
}

// put keeps the newer of r and what the node has.
func (c *cluster) put(name, key string, r record, sequence uint64) error {
	n := c.node(name)
	switch {
	case n.failed:
		return errUnreachable
	case sequence < n.fence && !c.faults.has(putIgnoresFence):
		c.count(fencedOffPut, true)
		c.count(fencedOffRevival, r.isValue() && n.disk[key].version == 0 && c.history.acknowledged[key].deleted)
		return errFenced
	case r.version > n.disk[key].version:
		n.disk[key] = r
	}
	return nil
}

func (c *cluster) deleteCopy(name, key string, version int, sequence uint64) error {
	n := c.node(name)
	switch {
	case n.failed:
		return errUnreachable
	case sequence < n.fence && !c.faults.has(deleteIgnoresFence):
		c.count(fencedOffDelete, true)
		return errFenced
	case n.disk[key].version != version && !c.faults.has(deleteWhateverItsVersion):
		c.count(keptBecauseRewritten, n.disk[key].version > version)
	case c.faults.has(noCleanUpAfterRollback) && c.state.Phase == migrate.NotStarted:
	default:
		c.dropOnHoldersToo(n, key)
		delete(n.disk, key)
		c.count(deletedByOldScan, sequence < c.state.Sequence)
	}
	return nil
}

func (c *cluster) dropMarkers(n *node) {
	if had := len(n.disk); n.dropUpTo > 0 && !n.failed {
		maps.DeleteFunc(n.disk, func(_ string, r record) bool { return r.deleted && r.version <= n.dropUpTo })
		n.dropUpTo = 0
		c.count(markersDropped, len(n.disk) < had)
	}
}

// dropOnHoldersToo is called as a copy is deleted from n. If it is a marker that may be dropped,
// the holders may drop it at that very moment.
func (c *cluster) dropOnHoldersToo(n *node, key string) {
	r := n.disk[key]
	if !r.deleted || r.version > c.cleanUpTo {
		return
	}
	for _, name := range c.latest.Migration.AppendWrites(nil, key) {
		if holder := c.node(name); holder != n && !holder.failed && holder.disk[key] == r {
			delete(holder.disk, key)
			c.count(holderDroppedMarker, true)
		}
	}
}

// The rest of this file is a call's migrate.Store.

// reach waits for the call's turn, and returns a node that is running.
func (d *call) reach(name string) (*node, error) {
	if err := d.turn(); err != nil {
		return nil, err
	}
	if n := d.node(name); !n.failed {
		return n, nil
	}
	return nil, errUnreachable
}

// change makes a change now, or if the driver crashes or gives up on it, perhaps much later.
func (d *call) change(apply func() error) error {
	if err := d.turn(); err != nil || d.pauses && !d.settling && d.oneIn(30) {
		d.delay(func() { _ = apply() }) // nobody hears the answer
		return errTimeout
	}
	return apply()
}

func (d *call) List(_ context.Context, name, cursor string) (keys []string, next string, err error) {
	n, err := d.reach(name)
	if err != nil {
		return nil, "", err
	}
	d.listedOn = n
	if cursor != "" && d.oneIn(20) {
		d.count(cursorRepeated, true)
		return nil, cursor, nil
	}
	for key := range n.disk {
		if key > cursor {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	if size := 1 + d.random.IntN(12); size < len(keys) {
		keys, next = keys[:size], keys[size-1]
	}
	if d.lock == d && d.faults != 0 {
		keys = slices.DeleteFunc(keys, func(key string) bool { return d.mishandles(n, key) })
	}
	return keys, next, nil
}

// mishandles reports whether a fault takes a record out of the scan's hands.
func (c *cluster) mishandles(n *node, key string) bool {
	if c.latest.Migration.Keeps(n.name, key) {
		return c.faults.has(onlyFallbacksSend)
	}
	if c.faults.has(deleteBeforeAllHaveIt) && !c.isMoving() {
		for _, holder := range c.latest.Migration.AppendWrites(nil, key) {
			if c.latest.Marks[holder] != migrate.Down && c.put(holder, key, n.disk[key], c.state.Sequence) != nil {
				return false
			}
		}
		delete(n.disk, key)
		return true
	}
	return c.faults.has(cleanUpFromList) && !slices.Contains(c.listed, key)
}

func (d *call) Versions(_ context.Context, name string, keys []string) (versions []uint64, err error) {
	n, err := d.reach(name)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		versions = append(versions, uint64(n.disk[key].version))
	}
	d.count(listedKeyVanished, n == d.listedOn && slices.Contains(versions, 0))
	d.listedOn = nil
	return versions, nil
}

func (d *call) Get(_ context.Context, name, key string) (migrate.Record, error) {
	n, err := d.reach(name)
	if err != nil {
		return migrate.Record{}, err
	}
	return n.get(key), nil
}

func (n *node) get(key string) migrate.Record {
	r := migrate.Record{Key: key, Version: uint64(n.disk[key].version)}
	if !n.disk[key].deleted {
		r.Value = []byte("value")
	}
	return r
}

func (d *call) Put(_ context.Context, name string, saved migrate.Record, sequence uint64) error {
	return d.change(func() error { return d.putCopy(name, saved, sequence) })
}

func (c *cluster) putCopy(name string, saved migrate.Record, sequence uint64) error {
	r, n := record{int(saved.Version), saved.Value == nil}, c.node(name)
	has := n.disk[saved.Key]
	c.count(copyMetNewerValue, has.version > r.version && !has.deleted)
	c.count(copyMetNewerMarker, has.version > r.version && has.deleted && !r.deleted)
	if c.faults.has(copyOverwrites) && !n.failed {
		delete(n.disk, saved.Key)
	}
	return c.put(name, saved.Key, r, sequence)
}

func (d *call) Delete(_ context.Context, name, key string, version, sequence uint64) error {
	d.hesitate()
	return d.change(func() error { return d.deleteCopy(name, key, int(version), sequence) })
}

// hesitate sometimes pauses a driver that is about to delete, so that the copy may change first.
func (d *call) hesitate() {
	if d.failures && !d.settling && d.oneIn(8) {
		d.pausedUntil = max(d.pausedUntil, d.now+d.random.IntN(1000))
	}
}

func (d *call) Fence(_ context.Context, name string, sequence uint64) error {
	return d.change(func() error {
		n := d.node(name)
		if n.failed {
			return errUnreachable
		}
		n.fence = max(n.fence, sequence)
		return nil
	})
}
