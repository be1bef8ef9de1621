package migrate

import (
	"iter"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ranking"
	"github.com/locushash/locus/internal/registry"
)

// A side is one of a Migration's balancers, with its views taken apart.
type side struct {
	table    locus.Balancer // with no view around it
	order    locus.Balancer // the order of preference, which goes on beyond the holders
	replicas int
	zoned    bool // order is a Zoned view
}

func newSide(b locus.Balancer, replicas int) side {
	s := side{table: b, order: b, replicas: replicas}
	for view, isView := registry.Unwrap(b); isView; view, isView = registry.Unwrap(s.table) {
		s.table, s.replicas = view.Of.(locus.Balancer), min(s.replicas, view.Limit)
		if s.zoned = view.Order == registry.ByZone; !s.zoned {
			s.order = s.table
		}
	}
	return s
}

// first returns the first node in key's order of preference that accept accepts.
func (s side) first(key string, accept func(node string) bool) (string, bool) {
	var room [1]string
	found, isOurs := registry.AppendWhere(room[:0], s.order, key, 1, accept)
	if !isOurs {
		found = locus.LocateNWhere(s.order, key, 1, accept)
	}
	if len(found) == 0 {
		return "", false
	}
	return found[0], true
}

// partitioned is what this package needs of a table of partitions, which it may not import.
type partitioned interface {
	Holders(partition int) []string
	Count() int
	Replicas() int
}

// partitions returns the table if it is one of partitions. A wrapper around one is not,
// because it may choose other holders.
func (s side) partitions() (partitioned, bool) {
	table, ok := s.table.(partitioned)
	return table, ok && registry.IsAlgorithm(s.table)
}

// spreadOver returns the members in name order if the side spreads replicas over their
// zones, and otherwise nil. A balancer that is not ours tells its zones through a key's
// candidates.
func (s side) spreadOver(key string) []locus.Node {
	if _, isPartitioned := s.partitions(); !isPartitioned && !s.zoned {
		return nil
	}
	if table := ranking.TableOf(s.table); table != nil {
		return table.Shared().Nodes
	}
	view := s.order.(interface {
		Candidates(key string) iter.Seq[locus.Node]
	})
	return slices.SortedFunc(view.Candidates(key), func(a, b locus.Node) int { return strings.Compare(a.Name, b.Name) })
}

// A zoneMap says which zone each node is in, under one Migration. If the table being read
// does not spread replicas over zones, it is empty, and each node fails alone.
type zoneMap struct {
	members       []locus.Node // of the table being read, in name order
	others        []locus.Node // of the other table, for the nodes that only it has
	replicas      int          // of the table being read
	zonelessApart bool         // a node with no zone is a zone of its own
	nested        bool         // a zone is a path, such as "rack1/host3"
}

func zonesOf(read, other side, key string) zoneMap {
	z := zoneMap{members: read.spreadOver(key), replicas: read.replicas}
	if len(z.members) > 0 {
		z.others = other.spreadOver(key)
		z.zonelessApart = registry.IsPartitioned(read.table)
		z.nested = registry.HasNestedZones(read.table)
	}
	return z
}

// zoneOf returns node's zone, or false if it is a zone of its own.
func (z zoneMap) zoneOf(node string) (string, bool) {
	byName := func(n locus.Node, name string) int { return strings.Compare(n.Name, name) }
	for _, list := range [...][]locus.Node{z.members, z.others} {
		if i, found := slices.BinarySearchFunc(list, node, byName); found {
			return list[i].Zone, z.isShared(list[i].Zone)
		}
	}
	return "", false
}

func (z zoneMap) isShared(zone string) bool { return zone != "" || !z.zonelessApart }

// outermost returns the zone at the top of a path.
func (z zoneMap) outermost(zone string) string {
	if z.nested {
		zone, _, _ = strings.Cut(zone, "/")
	}
	return zone
}

// appendZones appends the zone of each node that is not a zone of its own.
func (z zoneMap) appendZones(dst, nodes []string) []string {
	for _, node := range nodes {
		if zone, ok := z.zoneOf(node); ok {
			dst = append(dst, zone)
		}
	}
	return dst
}

// span returns the number of outermost zones that the distinct nodes are in.
func (z zoneMap) span(nodes []string) int {
	var buf buffer
	defer buf.release()
	zones := z.appendZones(buf.room(len(nodes)), nodes)
	for i, zone := range zones {
		zones[i] = z.outermost(zone)
	}
	alone := len(nodes) - len(zones)
	slices.Sort(zones)
	return alone + len(slices.Compact(zones))
}

// countsZones reports whether a quorum counts zones, as it does if there is one for every
// replica. With fewer, counting them would refuse every write once one zone had failed.
func (z zoneMap) countsZones() bool {
	if len(z.members) < z.replicas {
		return false
	}
	var buf buffer
	defer buf.release()
	seen := buf.room(z.replicas)
	for _, member := range z.members {
		if zone := z.outermost(member.Zone); !z.isShared(zone) || !slices.Contains(seen, zone) {
			seen = append(seen, zone)
		}
		if len(seen) == z.replicas {
			return true
		}
	}
	return false
}

// isQuorum reports whether copies on the distinct nodes are enough.
func (z zoneMap) isQuorum(nodes []string, quorum int) bool {
	return len(nodes) >= quorum && (z.span(nodes) >= quorum || !z.countsZones())
}

// crowding says how near a zone is to the copies of a write.
type crowding struct {
	copies int // in the same outermost zone
	depth  int // the number of levels that it shares with the nearest one
}

func (c crowding) less(d crowding) bool {
	return c.copies < d.copies || c.copies == d.copies && c.depth < d.depth
}

func (z zoneMap) crowding(zone string, occupied []string) (c crowding) {
	for _, other := range occupied {
		if depth := z.sharedLevels(zone, other); depth > 0 {
			c = crowding{c.copies + 1, max(c.depth, depth)}
		}
	}
	return c
}

func (z zoneMap) sharedLevels(a, b string) (levels int) {
	for {
		outer := z.outermost(a)
		if outer != z.outermost(b) {
			return levels
		}
		levels++
		if len(a) == len(outer) || len(b) == len(outer) {
			return levels
		}
		a, b = a[len(outer)+1:], b[len(outer)+1:]
	}
}
