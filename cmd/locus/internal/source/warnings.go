package source

import (
	"fmt"
	"slices"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/partitions"
)

// LookupWarnings returns what a user should know before relying on c's answers.
func (f *Flags) LookupWarnings(c *Cluster) []string {
	warnings := slices.Concat(f.replicaWarnings(c), positionWarnings(c), c.warnings, c.lookupWarnings)
	if masters := c.UnreachableMasters(); masters != nil {
		warnings = append(warnings, "a master that cannot be reached still owns its slots: "+cli.SomeOf(masters))
	}
	return warnings
}

// Warnings returns what a user should know before making a change.
func (f *ChangeFlags) Warnings(before, after *Cluster) []string {
	return slices.Concat(f.replicaWarnings(after), lostZones(before, after), after.warnings)
}

// replicaWarnings says where the nodes after a key's owner are not what one might expect.
func (f *Flags) replicaWarnings(c *Cluster) (warnings []string) {
	if c.Balancer == nil {
		return nil
	}
	if c.Replicas > 1 && f.chosen.replicaWarning != "" {
		warnings = append(warnings, f.chosen.replicaWarning)
	}
	if table := c.Partitions(); table != nil && c.Replicas > table.Replicas() {
		warnings = append(warnings, fallbackWarning(table.Replicas()))
	}
	if table := c.Partitions(); table != nil && table.NestedZones() {
		return append(warnings, nestedZoneWarnings(table)...)
	}
	return slices.Concat(warnings, zoneWarnings(c), unnestedPathWarnings(c))
}

// TooFewZonesAdvice follows a warning that there are fewer zones than copies.
const TooFewZonesAdvice = "Nodes that share a host may then hold copies of the same key. " +
	"To prevent that, " + nestingAdvice

// zoneWarnings says where the replicas will not be spread as the nodes' zones suggest.
func zoneWarnings(c *Cluster) (warnings []string) {
	nodes, named, zoneless := c.Balancer.Nodes(), map[string]bool{}, 0
	for _, node := range nodes {
		if node.Zone == "" {
			zoneless++
		} else {
			named[node.Zone] = true
		}
	}
	zones, copies := len(named)+min(zoneless, 1), c.Replicas
	table := c.Partitions()
	isTable := table != nil
	if isTable {
		zones, copies = len(named)+zoneless, table.Replicas()
	}
	spread := c.Zones || isTable
	switch {
	case isTable && copies > 1 && c.Replicas > 1 && len(named) == 0 && !c.Zones:
		return []string{"no node has a zone, so one zone may get every copy of a key; give each node one after its weight"}
	case copies < 2, !spread && zones < 2, len(named) == 0 && !c.Zones:
		return nil
	case !spread:
		return []string{"the file's zones are not used, so one zone may get several copies of a key; add --zones to spread them"}
	case len(named) == 0:
		return []string{"no node has a zone, so --zones does nothing; give each node one after its weight"}
	case zoneless > 0 && isTable:
		warnings = append(warnings, fmt.Sprintf("nodes with no zone (%d of %d) each count as a zone of their own", zoneless, len(nodes)))
	case zoneless > 0:
		warnings = append(warnings, fmt.Sprintf("nodes with no zone (%d of %d) count as one zone", zoneless, len(nodes)))
	}
	if zones < min(copies, len(nodes)) {
		warnings = append(warnings, fmt.Sprintf("the nodes are in %s, so a zone must take more than one of the %d copies. %s",
			grid.Count(zones, "zone", "zones"), copies, TooFewZonesAdvice))
	}
	return warnings
}

// lostZones warns of nodes that a change leaves without the zone that they had.
func lostZones(before, after *Cluster) []string {
	if after.Replicas < 2 && after.Partitions() == nil {
		return nil
	}
	hadZone := map[string]bool{}
	for _, node := range before.Balancer.Nodes() {
		hadZone[node.Name] = node.Zone != ""
	}
	var names []string
	for _, node := range after.Balancer.Nodes() {
		if hadZone[node.Name] && node.Zone == "" {
			names = append(names, node.Name)
		}
	}
	if names == nil {
		return nil
	}
	return []string{"--to gives no zone to nodes that had one, so their copies are not kept apart: " + cli.SomeOf(names)}
}

// otherReplicasWarning warns that when a table of partitions is built from a node file,
// --replicas changes the owners as well as the number of nodes printed.
func otherReplicasWarning(table *partitions.Balancer) []string {
	usual := new(partitions.Balancer).Replicas()
	if table.Replicas() == usual {
		return nil
	}
	return []string{fmt.Sprintf("this is a table with Replicas %d, whose owners differ from those of the default, %d", table.Replicas(), usual)}
}

func fallbackWarning(holders int) string {
	return fmt.Sprintf("only the first %d nodes of a key hold it; the others are fallback nodes", holders)
}
