package plan

// The warning that every holder of some data is leaving.

import (
	"fmt"
	"maps"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
)

// leavers is the set of nodes that are members before a change and not after it.
type leavers map[string]bool

func (c change) leavers() leavers {
	leaving := leavers{}
	for _, name := range c.before.Names() {
		leaving[name] = true
	}
	for _, name := range c.after.Names() {
		delete(leaving, name)
	}
	return leaving
}

// includeAll reports whether there are holders, and all of them are leaving.
func (l leavers) includeAll(holders []string) bool {
	return len(holders) > 0 && !slices.ContainsFunc(holders, func(node string) bool { return !l[node] })
}

// couldHoldAll reports whether the leavers are enough, and in enough zones, to be all the
// holders of some key.
func (l leavers) couldHoldAll(nodes []locus.Node, replicas int, spread bool) bool {
	zones, leavingZones := map[string]bool{}, map[string]bool{}
	for _, node := range nodes {
		zones[node.Zone] = true
		if l[node.Name] {
			leavingZones[node.Zone] = true
		}
	}
	enoughNodes := len(l) > 0 && len(l) >= min(replicas, len(nodes))
	enoughZones := !spread || len(leavingZones) >= min(replicas, len(zones))
	return enoughNodes && enoughZones
}

// leavingWarnings warns if the change leaves some data with none of its present holders.
// It is for plans with copies: a plan for owners does not know who else holds a key.
func (c change) leavingWarnings(p *copyPlan) []string {
	leaving := c.leavers()
	var what string
	switch {
	case p.stranded > 0 && p.Count > 0:
		what = fmt.Sprintf("every holder of %d of the %d partitions is leaving", p.inPartitions(p.stranded), p.Count)
	case p.stranded > 0 && p.CopySample > 0:
		what = fmt.Sprintf("every holder of about %s of keys is leaving", percent(p.stranded))
	case p.stranded > 0:
		what = fmt.Sprintf("every holder of %s of keys is leaving", percent(p.stranded))
	case p.CopySample > 0 && leaving.couldHoldAll(c.before.Balancer.Nodes(), p.Replicas, p.Zones):
		what = "every holder of a few keys may be leaving, although the sample has no such key"
	default:
		return nil
	}
	names := cli.SomeOf(slices.Sorted(maps.Keys(leaving)))
	return []string{what + "; that data is lost unless it is copied before these nodes stop: " + names}
}
