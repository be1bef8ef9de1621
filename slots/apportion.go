package slots

// How many slots each node should own. Which slots is deal's concern.

import (
	"cmp"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/core/minheap"
)

// A claim is one node's number of slots while that is being settled.
type claim struct {
	node         int
	count        int
	least, most  int   // bounds on count
	quota, scale int64 // the exact share is quota/scale slots
	changed      bool
}

func (c *claim) floor() int { return int(c.quota / c.scale) }
func (c *claim) ceil() int  { return int((c.quota + c.scale - 1) / c.scale) }

// fairCounts shares out all the slots, staying as near to counts as it can.
func fairCounts(nodes []locus.Node, counts []int) []int {
	return apportion(nodes, counts, slices.Repeat([]bool{true}, len(nodes)), Count)
}

// apportion shares out total slots among nodes that now own counts. Each gets
// its quota rounded up or down, whichever moves fewer slots, except that the
// nodes not changed must all give or all take, so that none passes a slot to
// another. That matters when the map was uneven to begin with, and now and then
// leaves a weighted node one slot further from its quota.
func apportion(nodes []locus.Node, counts []int, changed []bool, total int) []int {
	claims := quotas(nodes, total)
	for i := range claims {
		c := &claims[i]
		c.least, c.most, c.changed = c.floor(), c.ceil(), changed[i]
	}
	targets := settle(claims, counts, total)

	gain := 0
	for i := range claims {
		if !changed[i] {
			gain += targets[i] - counts[i]
		}
	}
	for i := range claims {
		switch c := &claims[i]; {
		case changed[i]:
			c.least, c.most = targets[i], targets[i]
		case gain > 0:
			c.least, c.most = counts[i], total
		case gain < 0:
			c.least, c.most = min(counts[i], c.floor(), 1), counts[i]
		default:
			c.least, c.most = counts[i], counts[i]
		}
	}
	return settle(claims, counts, total)
}

// quotas returns each node's exact share. While there are enough slots, a node
// too light to earn one gets one, and the others share the rest.
func quotas(nodes []locus.Node, total int) []claim {
	lightest := make([]int, len(nodes))
	var weight int64
	for i, node := range nodes {
		lightest[i] = i
		weight += int64(node.Weight)
	}
	slices.SortFunc(lightest, func(i, j int) int { return nodes[i].Weight - nodes[j].Weight })
	slots := int64(total)
	for _, i := range lightest {
		w := int64(nodes[i].Weight)
		if total < len(nodes) || slots*w >= weight {
			break
		}
		slots, weight = slots-1, weight-w
	}
	claims := make([]claim, len(nodes))
	for i, node := range nodes {
		claims[i] = claim{node: i, quota: slots * int64(node.Weight), scale: weight}
		if total >= len(nodes) {
			claims[i].quota = max(claims[i].quota, weight)
		}
	}
	return claims
}

// settle starts each node at the rounding of its quota nearest to what it owns,
// within its bounds, and then corrects the sum one slot at a time.
func settle(claims []claim, counts []int, total int) []int {
	targets := make([]int, len(claims))
	for i := range claims {
		c := &claims[i]
		c.count = min(max(min(max(counts[i], c.floor()), c.ceil()), c.least), c.most)
		targets[i] = c.count
		total -= c.count
	}
	step := cmp.Compare(total, 0)
	stuck := func(c claim) bool { return c.count+step < c.least || c.count+step > c.most }
	// Changed nodes go first, so that a replacement inherits exactly; then those
	// furthest from their quota.
	sooner := func(a, b *claim) bool {
		if a.changed != b.changed {
			return a.changed
		}
		excess := int64(a.count-b.count)*a.scale - a.quota + b.quota
		return cmp.Or(step*cmp.Compare(excess, 0), a.node-b.node) < 0
	}
	queue := slices.DeleteFunc(slices.Clone(claims), stuck)
	for minheap.Init(queue, sooner); total != 0; total -= step {
		c := &queue[0]
		c.count += step
		targets[c.node] = c.count
		if stuck(*c) {
			queue = minheap.Pop(queue, sooner)
		} else {
			minheap.Fix(queue, sooner)
		}
	}
	return targets
}
