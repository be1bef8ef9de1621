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

// A cluster is a list of nodes. Measurements refer to a node by its index in it.
type cluster struct {
	nodes   []locus.Node
	names   []string
	indexes map[string]int32
	weight  float64 // the total

	weighted bool // the weights differ
	plain    bool // Add is enough: every node has weight 1 and no zone
}

func newCluster(nodes []locus.Node) cluster {
	f := cluster{nodes: slices.Clone(nodes), indexes: make(map[string]int32, len(nodes)), plain: true}
	for i := range f.nodes {
		node := &f.nodes[i]
		node.Weight = max(node.Weight, 1)
		f.names = append(f.names, node.Name)
		f.indexes[node.Name] = int32(i)
		f.weight += float64(node.Weight)
		f.weighted = f.weighted || node.Weight != f.nodes[0].Weight
		f.plain = f.plain && node.Weight == 1 && node.Zone == ""
	}
	return f
}

func checkNodes(nodes []locus.Node) error {
	if len(nodes) > maxNodes {
		return fmt.Errorf("%w: a cluster of %d nodes; measure at most %d", locus.ErrInvalidConfig, len(nodes), maxNodes)
	}
	seen := map[string]bool{}
	for _, node := range nodes {
		if err := membership.CheckNode(node); err != nil {
			return err
		}
		if seen[node.Name] {
			return fmt.Errorf("%w: %.80q is in the cluster twice; list each node once", locus.ErrInvalidNode, node.Name)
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
func (f cluster) addTo(b locus.Balancer) error {
	if p, puts := b.(putter); puts && !f.plain {
		return p.Put(f.nodes...)
	}
	if f.weighted {
		return fmt.Errorf("%w: it takes no weights, and these nodes' weights differ", errors.ErrUnsupported)
	}
	return b.Add(f.names...)
}

// middle returns the index of the node of middle weight. Among equals that is the
// middle of the list, where a removal is hardest for most schemes.
func (f cluster) middle() int {
	order := make([]int, len(f.nodes))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(f.nodes[a].Weight, f.nodes[b].Weight) })
	return order[(len(order)-1)/2]
}

// unusedNames returns n names that are not in the cluster.
func (f cluster) unusedNames(n int) []string {
	names := slices.DeleteFunc(workload.Names(len(f.nodes)+n), func(name string) bool {
		_, member := f.indexes[name]
		return member
	})
	return names[:n]
}

// fairShare returns a node's share of the total weight.
func (f cluster) fairShare(index int) float64 { return float64(f.nodes[index].Weight) / f.weight }

// loads returns how often each node is among the holders, over its fair share.
func (f cluster) loads(holders []int32) []float64 {
	loads := make([]float64, len(f.nodes))
	for _, index := range holders {
		loads[index]++
	}
	for index := range loads {
		loads[index] /= float64(len(holders)) * f.fairShare(index)
	}
	return loads
}

// spread returns the standard deviation and the peak of the nodes' loads. Counting
// each node by its weight keeps the noise of sampling the same for any weights.
func (f cluster) spread(loads []float64) (deviation, peak float64) {
	variance := 0.0
	for index, load := range loads {
		variance += f.fairShare(index) * (load - 1) * (load - 1)
	}
	return math.Sqrt(variance), slices.Max(loads)
}

// noise returns the standard deviation that spread finds by chance alone, for the given
// numbers of keys and of holders per key.
func (f cluster) noise(keys, holders int) float64 {
	return math.Sqrt(float64(len(f.nodes)-holders) / (float64(keys) * float64(holders)))
}
