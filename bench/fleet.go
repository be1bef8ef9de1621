package bench

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/workload"
)

// A fleet is a list of nodes. Measurements refer to a node by its place in it.
type fleet struct {
	nodes  []locus.Node
	names  []string
	places map[string]int32
	weight float64 // the total

	weighted bool // the weights differ
	plain    bool // Add is enough: every node has weight 1 and no zone
}

func newFleet(nodes []locus.Node) fleet {
	f := fleet{nodes: slices.Clone(nodes), places: make(map[string]int32, len(nodes)), plain: true}
	for i := range f.nodes {
		node := &f.nodes[i]
		node.Weight = max(node.Weight, 1)
		f.names = append(f.names, node.Name)
		f.places[node.Name] = int32(i)
		f.weight += float64(node.Weight)
		f.weighted = f.weighted || node.Weight != f.nodes[0].Weight
		f.plain = f.plain && node.Weight == 1 && node.Zone == ""
	}
	return f
}

func checkFleet(nodes []locus.Node) error {
	if len(nodes) > maxNodes {
		return fmt.Errorf("%w: a fleet of %d nodes; measure at most %d", locus.ErrInvalidConfig, len(nodes), maxNodes)
	}
	seen := map[string]bool{}
	for _, node := range nodes {
		if err := membership.CheckNode(node); err != nil {
			return err
		}
		if seen[node.Name] {
			return fmt.Errorf("%w: %.80q is in the fleet twice; list each node once", locus.ErrInvalidNode, node.Name)
		}
		seen[node.Name] = true
	}
	return nil
}

func hasZone(node locus.Node) bool { return node.Zone != "" }

type putter interface {
	Put(nodes ...locus.Node) error
}

// addTo makes the nodes members of b, in one call.
func (f fleet) addTo(b locus.Balancer) error {
	if p, puts := b.(putter); puts && !f.plain {
		return p.Put(f.nodes...)
	}
	if f.weighted {
		return fmt.Errorf("%w: it takes no weights, and these nodes' weights differ", errors.ErrUnsupported)
	}
	return b.Add(f.names...)
}

// middle returns the place of the node of middle weight. Among equals that is the
// middle of the list, where fewer schemes take a removal well.
func (f fleet) middle() int {
	order := make([]int, len(f.nodes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(f.nodes[a].Weight, f.nodes[b].Weight) })
	return order[(len(order)-1)/2]
}

// strangers returns n names that are not in the fleet.
func (f fleet) strangers(n int) []string {
	names := slices.DeleteFunc(workload.Names(len(f.nodes)+n), func(name string) bool {
		_, member := f.places[name]
		return member
	})
	return names[:n]
}

// fairShare returns a node's share of the total weight.
func (f fleet) fairShare(place int) float64 { return float64(f.nodes[place].Weight) / f.weight }

// loads returns how often each node is among the holders, over its fair share.
func (f fleet) loads(holders []int32) []float64 {
	loads := make([]float64, len(f.nodes))
	for _, place := range holders {
		loads[place]++
	}
	for place := range loads {
		loads[place] /= float64(len(holders)) * f.fairShare(place)
	}
	return loads
}

// spread returns the standard deviation and the peak of the nodes' loads. Counting
// each node by its weight keeps the noise of sampling the same for any weights.
func (f fleet) spread(loads []float64) (deviation, peak float64) {
	variance := 0.0
	for place, load := range loads {
		variance += f.fairShare(place) * (load - 1) * (load - 1)
	}
	return math.Sqrt(variance), slices.Max(loads)
}

// noise returns the standard deviation that spread finds by chance alone, when each
// of so many keys has so many holders.
func (f fleet) noise(keys, holders int) float64 {
	return math.Sqrt(float64(len(f.nodes)-holders) / (float64(keys) * float64(holders)))
}
