package source

// Warnings about the options of partitions.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/partitions"
)

const nestingAdvice = "nest the zones: write each as a path, such as rack1/host3, and build a table with --algo partitions --nested-zones"

// unnestedPathWarnings warns if zones are used, and are paths whose levels are not.
func unnestedPathWarnings(c *Cluster) []string {
	if c.Holders() < 2 || !c.Zones && c.Partitions() == nil {
		return nil
	}
	inTopLevel := map[string]string{} // a path in each top-level zone
	for _, node := range c.Balancer.Nodes() {
		top, _, isPath := strings.Cut(node.Zone, "/")
		if !isPath {
			continue
		}
		if other, seen := inTopLevel[top]; seen && other != node.Zone {
			return []string{fmt.Sprintf("%.80q and %.80q are taken for unrelated zones, so a key's copies may gather in %.80q; "+
				"to use the levels, build a table with --algo partitions --nested-zones", other, node.Zone, top)}
		}
		inTopLevel[top] = node.Zone
	}
	return nil
}

// nestedZoneWarnings says where even nested zones do not keep copies apart.
func nestedZoneWarnings(table *partitions.Balancer) []string {
	nodes := table.Nodes()
	if slices.ContainsFunc(nodes, func(node locus.Node) bool { return node.Zone == "" }) {
		return []string{"no node has a zone, so nested zones do nothing; give each node a path, such as rack1/host3, after its weight"}
	}
	crowded, example := crowdedPartitions(table)
	switch {
	case crowded == 0:
		return nil
	case !strings.Contains(example, "/"):
		return []string{fmt.Sprintf("%d of the %d partitions have several copies in one zone, and zones such as %.80q have no level below; "+
			"to keep copies on different hosts, write each as a path, such as rack1/host3", crowded, table.Count(), example)}
	}
	return []string{fmt.Sprintf("%d of the %d partitions have several copies in one innermost zone, such as %.80q; "+
		"each level shares its copies evenly, so add zones beside that one", crowded, table.Count(), example)}
}

// crowdedPartitions counts the partitions that have two holders with the same whole path, and
// returns one such path.
func crowdedPartitions(table *partitions.Balancer) (count int, example string) {
	zoneOf := map[string]string{}
	for _, node := range table.Nodes() {
		zoneOf[node.Name] = node.Zone
	}
	var zones []string
	for p := range table.Count() {
		zones = zones[:0]
		for _, holder := range table.Holders(p) {
			if slices.Contains(zones, zoneOf[holder]) {
				count, example = count+1, zoneOf[holder]
				break
			}
			zones = append(zones, zoneOf[holder])
		}
	}
	return count, example
}

// positionWarnings warns if the nodes that locate prints are not in their fixed positions.
func positionWarnings(c *Cluster) []string {
	if !c.HasFixedPositions() || !c.Zones || c.Replicas < 2 {
		return nil
	}
	return []string{"--zones reorders the holders, so a node's column is not its position; leave it out, since the table spreads them already"}
}
