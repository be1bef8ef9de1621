package assign

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/assign/internal/flow"
	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/mix"
)

const (
	maxNodes     = 5000
	maxItems     = 1_000_000
	maxPairs     = 100_000_000 // items times nodes
	maxTotalSize = 1 << 60
)

// An Item is a piece of work to give to one node.
type Item struct {
	Name string
	Size int // 0 means 1
}

// Items returns each item's node, by the item's name. factor is how far a node may be from
// its share: 1 (or 0) is as even as possible, and a larger factor moves fewer items when
// the nodes change. It is safe for concurrent use, and does not change its arguments.
//
// An error wraps one of these:
//
//   - [locus.ErrInvalidNode], if there are no nodes, or if one is invalid or listed twice.
//   - [locus.ErrInvalidConfig], if an item is listed twice or has a negative size. The same
//     goes for a factor that is NaN, or is below 1 and not 0.
//   - [locus.ErrLimit], past 5,000 nodes, 1,000,000 items, 100,000,000 items times nodes, or a
//     total size of 2^60.
func Items(nodes []locus.Node, items []Item, factor float64) (map[string]string, error) {
	if factor != 0 && !(factor >= 1) {
		return nil, fmt.Errorf("%w: factor %v; use 1 for an even assignment, or more to move fewer items", locus.ErrInvalidConfig, factor)
	}
	if err := checkCounts(len(nodes), len(items)); err != nil {
		return nil, err
	}
	members, err := sortedNodes(nodes)
	if err != nil {
		return nil, err
	}
	items, err = sortedItems(items)
	if err != nil {
		return nil, err
	}

	problem := flow.Problem{Cost: costs(members, items)}
	var total int64
	problem.Sizes, total = sizesInUnits(items)
	problem.Min, problem.Max = bounds(members, total, factor)
	assigned := make(map[string]string, len(items))
	for i, node := range round(flow.Solve(problem), problem.Sizes, len(nodes)) {
		assigned[items[i].Name] = members.Names[node]
	}
	return assigned, nil
}

func checkCounts(nodes, items int) error {
	const remedy = "assign them in smaller groups, or hash them with package rendezvous"
	switch {
	case nodes == 0:
		return fmt.Errorf("%w: there are no nodes to assign items to; give at least one", locus.ErrInvalidNode)
	case nodes > maxNodes:
		return fmt.Errorf("%w: %d nodes, and the maximum is %d; %s", locus.ErrLimit, nodes, maxNodes, remedy)
	case items > min(maxItems, maxPairs/nodes):
		return fmt.Errorf("%w: %d items, and the maximum for %d nodes is %d; %s", locus.ErrLimit, items, nodes, min(maxItems, maxPairs/nodes), remedy)
	}
	return nil
}

// sortedNodes validates nodes, and returns them sorted by name, with no weight of 0.
func sortedNodes(nodes []locus.Node) (*membership.Base, error) {
	change, err := new(membership.Base).Populate(nodes, membership.Rules{Name: "assign", MaxNodes: maxNodes})
	if err != nil {
		return nil, err
	}
	return &change.Next, nil
}

// sortedItems validates items, and returns a copy sorted by name in which no size is 0.
func sortedItems(items []Item) ([]Item, error) {
	items = slices.Clone(items)
	slices.SortFunc(items, func(a, b Item) int { return strings.Compare(a.Name, b.Name) })
	var total int64
	for i := range items {
		item := &items[i]
		if item.Size < 0 {
			return nil, fmt.Errorf("%w: item %.80q has size %d; use 1 or more", locus.ErrInvalidConfig, item.Name, item.Size)
		}
		if i > 0 && item.Name == items[i-1].Name {
			return nil, fmt.Errorf("%w: item %.80q is listed twice; list each item once", locus.ErrInvalidConfig, item.Name)
		}
		item.Size = max(item.Size, 1)
		if int64(item.Size) > maxTotalSize-total {
			return nil, fmt.Errorf("%w: item %.80q has size %d, which takes the total past 2^60; give sizes in a larger unit", locus.ErrLimit, item.Name, item.Size)
		}
		total += int64(item.Size)
	}
	return items, nil
}

// costs returns the cost of each pair of item and node: the logarithm of its weighted
// rendezvous cost. A price added to a logarithm acts like a change to the node's weight,
// which is why balancing the loads moves few items.
func costs(members *membership.Base, items []Item) func(item, node int32) int64 {
	itemSeeds, nodeSeeds := make([]uint64, len(items)), make([]uint64, len(members.Nodes))
	for i, item := range items {
		itemSeeds[i] = kernel.Seed(members.Hash.Key(item.Name))
	}
	for i, name := range members.Names {
		nodeSeeds[i] = kernel.Seed(members.Hash.Name(name))
	}
	nodes := members.Nodes
	return func(item, node int32) int64 {
		// mix.Cost(x, 1) is 64 - log2(x), with 57 fractional bits. Keeping 40 of them
		// leaves room for sums.
		rendezvousCost := mix.Cost(kernel.Score(itemSeeds[item], nodeSeeds[node]), nodes[node].Weight)
		return -int64(mix.Cost(rendezvousCost, 1) >> 17)
	}
}
