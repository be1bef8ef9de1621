package membership

import "github.com/locushash/locus"

// Zones groups a table's nodes by zone. Zones are numbered in the order of their
// first members.
type Zones struct {
	Of      []int32   // each node's zone
	Members [][]int32 // each zone's nodes, in name order
	Larger  []int32   // Larger[k] zones have more than k members; it ends with 0
}

// groupZones returns nil if the nodes are all in one zone and the table has no use
// for zones of its own.
func groupZones(nodes []locus.Node, r Rules) *Zones {
	if !r.Zoned && oneZone(nodes) {
		return nil
	}
	z := &Zones{Of: make([]int32, len(nodes))}
	numbers := map[string]int32{}
	var sizes []int
	for i, node := range nodes {
		zone, known := numbers[node.Zone]
		if !known || r.Zoned && node.Zone == "" {
			zone = int32(len(sizes))
			numbers[node.Zone] = zone
			sizes = append(sizes, 0)
		}
		z.Of[i] = zone
		if sizes[zone] == len(z.Larger) {
			z.Larger = append(z.Larger, 0)
		}
		z.Larger[sizes[zone]]++
		sizes[zone]++
	}
	z.Larger = append(z.Larger, 0)

	z.Members = make([][]int32, len(sizes))
	room := make([]int32, len(nodes))
	for zone, size := range sizes {
		z.Members[zone], room = room[:0:size], room[size:]
	}
	for i, zone := range z.Of {
		z.Members[zone] = append(z.Members[zone], int32(i))
	}
	return z
}

func oneZone(nodes []locus.Node) bool {
	for i := range nodes {
		if nodes[i].Zone != nodes[0].Zone {
			return false
		}
	}
	return true
}
