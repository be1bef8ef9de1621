package membership

import "github.com/locushash/locus"

// Zones groups a table's nodes by zone. Zones are numbered in the order of their
// first members. If zones are nested, it describes one level of them, and a table's
// Zones is the top level.
type Zones struct {
	Of      []int32   // each node's zone, or LeftOut
	Members [][]int32 // each zone's nodes, in name order
	Larger  []int32   // Larger[k] zones have more than k members; it ends with 0
	Size    int       // the number of nodes in Members

	Inner  *Zones    // the next level of nested zones, or nil
	Within [][]int32 // the zones of Inner that are in each zone

	smallSize int // a zone with no more members than this is small: lookups seldom meet one
	small     int // how many zones are small but not empty
}

// smallRatio is how many times smaller than the mean a zone must be to count as small.
const smallRatio = 8

// groupZones returns nil if the nodes are all in one zone and the table has no use
// for zones of its own.
func groupZones(nodes []locus.Node, r Rules) *Zones {
	if !r.Zoned && oneZone(nodes) {
		return nil
	}
	if r.Nested && len(nodes) > 0 {
		return groupPaths(nodes, r, 1)
	}
	return groupBy(nodes, r, func(zone string) string { return zone })
}

// groupBy groups the nodes by the part of their zones that label returns.
func groupBy(nodes []locus.Node, r Rules, label func(zone string) string) *Zones {
	zoneOf := make([]int32, len(nodes))
	numbers := map[string]int32{}
	var count int32
	for i, node := range nodes {
		name := label(node.Zone)
		zone, known := numbers[name]
		if !known || r.Zoned && name == "" {
			zone = count
			numbers[name] = zone
			count++
		}
		zoneOf[i] = zone
	}
	z := newZones(zoneOf, int(count))
	if r.Zoned {
		z.small = 0 // the table gives even a small zone a place among the first nodes
	}
	return z
}

// Without returns z without the nodes that are marked in leftOut. The zones keep their
// numbers, even if they become empty.
func (z *Zones) Without(leftOut []bool) *Zones {
	zoneOf := make([]int32, len(z.Of))
	for node, zone := range z.Of {
		zoneOf[node] = zone
		if leftOut[node] {
			zoneOf[node] = z.LeftOut()
		}
	}
	rest := newZones(zoneOf, len(z.Members))
	if rest.Size == z.Size {
		return z
	}
	if z.Inner != nil {
		rest.Inner, rest.Within = z.Inner.Without(leftOut), z.Within
	}
	return rest
}

// newZones groups nodes into count zones. A node whose zone is count is left out.
func newZones(zoneOf []int32, count int) *Zones {
	z := &Zones{Of: zoneOf, Members: make([][]int32, count), smallSize: len(zoneOf) / (smallRatio * max(count, 1))}
	sizes := make([]int, count)
	for _, zone := range zoneOf {
		if zone == z.LeftOut() {
			continue
		}
		if sizes[zone] == len(z.Larger) {
			z.Larger = append(z.Larger, 0)
		}
		z.Larger[sizes[zone]]++
		sizes[zone]++
		z.Size++
	}
	z.Larger = append(z.Larger, 0)

	free := make([]int32, z.Size)
	for zone, size := range sizes {
		z.Members[zone], free = free[:0:size], free[size:]
		if size > 0 && size <= z.smallSize {
			z.small++
		}
	}
	for node, zone := range zoneOf {
		if zone != z.LeftOut() {
			z.Members[zone] = append(z.Members[zone], int32(node))
		}
	}
	return z
}

// LeftOut returns the zone number of the nodes that Without left out.
func (z *Zones) LeftOut() int32 { return int32(len(z.Members)) }

// Count returns how many numbers Of can hold, which includes LeftOut if any node is.
func (z *Zones) Count() int {
	if z.Size < len(z.Of) {
		return len(z.Members) + 1
	}
	return len(z.Members)
}

// HasAll reports whether none of the nodes is left out.
func (z *Zones) HasAll(nodes []int32) bool {
	for _, node := range nodes {
		if z.Of[node] == z.LeftOut() {
			return false
		}
	}
	return true
}

// HasSmall reports whether any zone is small.
func (z *Zones) HasSmall() bool { return z.small > 0 }

// InSmall reports whether node, which must not be left out, is in a small zone.
func (z *Zones) InSmall(node int32) bool { return len(z.Members[z.Of[node]]) <= z.smallSize }

// NeedsSmall reports whether n replicas include a node from a small zone.
func (z *Zones) NeedsSmall(n int) bool { return z.small > 0 && n > int(z.Larger[0])-z.small }

func oneZone(nodes []locus.Node) bool {
	for i := range nodes {
		if nodes[i].Zone != nodes[0].Zone {
			return false
		}
	}
	return true
}
