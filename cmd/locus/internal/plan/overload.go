package plan

// The warning that a node would hold far more than its share. The first node of a new zone
// is the usual case: with a zone for each copy, it must hold every key.

import (
	"fmt"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/partitions"
)

// overloadedAt is the multiple of its share at which a node is reported.
const overloadedAt = 1.5

// An overload compares what a node holds with its weight's share, in copies per key.
type overload struct {
	Name     string  `json:"name"`
	Zone     string  `json:"zone"`
	Holds    float64 `json:"holds"`
	Share    float64 `json:"share"`
	Multiple float64 `json:"multiple"`
}

func newOverload(node locus.Node, holds, share float64) overload {
	return overload{node.Name, node.Zone, holds, share, holds / share}
}

func worstFirst(loads []overload) []overload {
	return largestFirst(loads, func(o overload) float64 { return o.Multiple })
}

// weightShares returns each node's share by weight of the given number of copies per key, or of
// as many as there are nodes.
func weightShares(nodes []locus.Node, replicas int) []float64 {
	shares, total := make([]float64, len(nodes)), 0.0
	for _, node := range nodes {
		total += float64(node.Weight)
	}
	for i, node := range nodes {
		shares[i] = float64(min(replicas, len(nodes))) * float64(node.Weight) / total
	}
	return shares
}

// quotaLoads returns every node of a table, the worst first. It uses quotas, because the
// rounding of a small one is no overload.
func quotaLoads(table *partitions.Balancer) (loads []overload) {
	nodes := table.Nodes()
	shares := weightShares(nodes, table.Replicas())
	for i, q := range table.Quotas() {
		loads = append(loads, newOverload(nodes[i], q.Due/float64(table.Count()), shares[i]))
	}
	return worstFirst(loads)
}

// sampledOverloads returns the overloaded nodes of a plan whose copies were estimated. It
// leaves out a node whose load comes from owning too much, or could be an error of the sample.
func sampledOverloads(p *plan, nodes []locus.Node) (loads []overload) {
	shares := weightShares(nodes, p.Replicas)
	if !p.Zones && !slices.ContainsFunc(shares, func(share float64) bool { return share > 1 }) {
		return nil // nothing keeps a node from taking its share
	}
	index := make(map[string]int, len(p.Nodes))
	for i, node := range p.Nodes {
		index[node.Name] = i
	}
	const deviations = 6
	for k, node := range nodes {
		holds, owns := p.Holders[index[node.Name]].After, p.Nodes[index[node.Name]].After
		expected := max(shares[k], owns*float64(min(p.Replicas, len(nodes))))
		if holds >= overloadedAt*expected && holds-expected > deviations*math.Sqrt(holds/float64(p.CopySample)) {
			loads = append(loads, newOverload(node, holds, shares[k]))
		}
	}
	return worstFirst(loads)
}

// overloadWarnings describes the worst node, and names the others.
func (c *copyPlan) overloadWarnings() []string {
	if len(c.Overloaded) == 0 {
		return nil
	}
	worst := c.Overloaded[0]
	zone, amounts := "with no zone", fmt.Sprintf("about %s of keys against %s", percent(worst.Holds), percent(worst.Share))
	if worst.Zone != "" {
		zone = fmt.Sprintf("in zone %.80q", worst.Zone)
	}
	if c.Count > 0 {
		amounts = fmt.Sprintf("%d copies against %d", c.inPartitions(worst.Holds), c.inPartitions(worst.Share))
	}
	warning := fmt.Sprintf("%s, %s, would hold %.1f times its weight's share: %s. ", grid.Printable(worst.Name), zone, worst.Multiple, amounts)
	var others []string
	for _, o := range c.Overloaded[1:] {
		others = append(others, o.Name)
	}
	if others != nil {
		warning += fmt.Sprintf("Also at %v times or more: %s. ", overloadedAt, cli.SomeOf(others))
	}
	if c.Zones {
		return []string{warning + "Look for a zone that is small, missing or misspelt, or a node or zone too heavy to hold its share"}
	}
	return []string{warning + "A node holds a key only once, so the heaviest cannot hold their shares"}
}
