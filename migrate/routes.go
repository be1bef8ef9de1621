package migrate

import (
	"cmp"
	"slices"
)

// Routes says where a request goes, even while some nodes have failed. It is a [Migration]
// together with each node's [Mark]. Use one value for the whole of a request, and do not change
// Marks while it is in use. Its Append methods allocate no more than Migration's do.
type Routes struct {
	Migration Migration

	// Marks has the nodes' marks. A node that is not in it is up.
	Marks map[string]Mark

	// Quorum is the minimum number of copies of a write. 0 means a majority of the
	// replicas of the table being read.
	Quorum int

	// Sequence is the number of the announcement that these routes come from. Send it with
	// each write, so that a node can refuse one that comes too late: see [Store].
	Sequence uint64

	_ struct{}
}

// AppendReads appends the holders of key that are marked up, in order of preference. Any
// one of them has every acknowledged write. If there are none, the read must fail.
func (r Routes) AppendReads(dst []string, key string) []string {
	start := len(dst)
	return removeFrom(r.Migration.AppendReads(dst, key), start, func(node string) bool { return r.Marks[node] != Up })
}

// AppendWrites appends the nodes that a write or a deletion of key goes to. First come those of
// [Migration.AppendWrites] that are not marked down. Then, for each one that is down, comes a
// fallback node that takes its place, if there is a spare node. Acknowledge the write only once
// all of them have stored it. If ok is false, they are fewer than the quorum, and the write
// must fail.
//
// Fallback nodes come from the table being read, in the key's order of preference. That table
// may spread replicas over zones, as partitions and a [locus.Zoned] view do. Each fallback node
// then comes from a zone that has the fewest of the write's copies.
//
// If such a table has at least as many zones as replicas, the quorum counts zones rather than
// nodes. That is because two copies in one zone can fail together. With nested zones, it counts
// the outermost ones.
func (r Routes) AppendWrites(dst []string, key string) (targets []string, ok bool) {
	start := len(dst)
	dst = r.Migration.AppendWrites(dst, key)
	end := len(dst)
	if end == start { // the Migration is invalid, or key has no holder
		return dst, false
	}
	if len(r.Marks) > 0 {
		dst = removeFrom(dst, start, r.isDown)
	}
	beingRead, other := r.Migration.balancers()
	read := newSide(beingRead, r.Migration.Replicas)
	quorum := quorumOf(r.Quorum, read.replicas)
	if len(dst) == end && (quorum <= read.replicas || end-start < quorum) {
		// The holders that are read span as many zones as the quorum can ask for.
		return dst, quorum > 0 && end-start >= quorum
	}

	zones := zonesOf(read, newSide(other, r.Migration.Replicas), key)
	for len(dst) < end {
		fallback, found := r.fallback(read, zones, key, dst[start:])
		if !found {
			break
		}
		dst = append(dst, fallback)
	}
	return dst, quorum > 0 && zones.isQuorum(dst[start:], quorum)
}

func (r Routes) isDown(node string) bool { return r.Marks[node] == Down }

// quorumOf returns the quorum that a setting stands for.
func quorumOf(setting, replicas int) int { return cmp.Or(setting, replicas/2+1) }

// fallback returns the spare node that key prefers, among those furthest from the targets.
func (r Routes) fallback(read side, zones zoneMap, key string, targets []string) (node string, found bool) {
	isSpare := func(node string) bool { return !r.isDown(node) && !slices.Contains(targets, node) }
	if len(zones.members) == 0 {
		return read.first(key, isSpare)
	}

	var buf buffer
	defer buf.release()
	occupied := zones.appendZones(buf.room(len(targets)), targets)
	var lowest crowding
	for _, member := range zones.members {
		if c := zones.crowding(member.Zone, occupied); (!found || c.less(lowest)) && isSpare(member.Name) {
			lowest, found = c, true
		}
		if found && lowest.copies == 0 {
			break
		}
	}
	if !found {
		return "", false
	}
	return read.first(key, func(node string) bool {
		zone, _ := zones.zoneOf(node)
		return zones.crowding(zone, occupied) == lowest && isSpare(node)
	})
}

// removeFrom removes the nodes that are unwanted from list[start:].
func removeFrom(list []string, start int, unwanted func(node string) bool) []string {
	return list[:start+len(slices.DeleteFunc(list[start:], unwanted))]
}
