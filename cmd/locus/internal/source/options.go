package source

// Warnings about the options of partitions.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/partitions"
)

// nestedTableAdvice names the subcommands and the source, because compare and the other sources
// do not take these flags.
const nestedTableAdvice = "give the node file to locate or plan with --algo partitions --nested-zones"

const nestingAdvice = "nest the zones: write each as a path, such as rack1/host3, and " + nestedTableAdvice

// unnestedPathWarnings warns if replicas are spread over zones that are written as paths, but
// the levels of those paths are not used.
func unnestedPathWarnings(c *Cluster) []string {
	if c.Holders() < 2 || !c.Zones && c.Partitions() == nil {
		return nil
	}
	nodes := c.Balancer.Nodes()
	inTopLevel := map[string]string{} // a path in each top-level zone
	for _, node := range nodes {
		levels := levelsOf(node.Zone)
		if len(levels) < 2 {
			continue
		}
		top := levels[0]
		if other, seen := inTopLevel[top]; seen && other != node.Zone {
			steps := append(pathRepairs(nodes), nestedTableAdvice)
			return []string{fmt.Sprintf("%.80q and %.80q are taken for unrelated zones, so a key's copies may gather in %.80q; to use the levels, %s",
				other, node.Zone, top, strings.Join(steps, ", then "))}
		}
		inTopLevel[top] = node.Zone
	}
	return nil
}

// levelsOf returns the parts of a path that are not empty.
func levelsOf(zone string) []string {
	return strings.FieldsFunc(zone, func(r rune) bool { return r == '/' })
}

// pathRepairs says what must change in the nodes' zones before --nested-zones accepts them.
func pathRepairs(nodes []locus.Node) (repairs []string) {
	for _, node := range nodes {
		if clean := strings.Join(levelsOf(node.Zone), "/"); clean != node.Zone {
			repairs = append(repairs, fmt.Sprintf("remove the extra slashes from each zone (write %.80q for %.80q)", clean, node.Zone))
			break
		}
	}
	depth := len(levelsOf(nodes[0].Zone))
	uneven := slices.ContainsFunc(nodes, func(node locus.Node) bool { return len(levelsOf(node.Zone)) != depth })
	if uneven || depth > membership.MaxLevels {
		repairs = append(repairs, fmt.Sprintf("give every node a path with the same number of levels, at most %d", membership.MaxLevels))
	}
	return repairs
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
