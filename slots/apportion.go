package slots

// How many slots each node should own. Which slots is deal's concern.

import (
	"cmp"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/minheap"
)

// A claim is one node's number of slots while that is being settled.
type claim struct {
	node         int
	count        int
	low, high    int   // bounds on count
	quota, scale int64 // the exact share is quota/scale slots
	changed      bool
}

func (c *claim) floor() int { return int(c.quota / c.scale) }
func (c *claim) ceil() int  { return int((c.quota + c.scale - 1) / c.scale) }

// canStep reports whether count can change by step and stay within its bounds.
func (c *claim) canStep(step int) bool { return c.low <= c.count+step && c.count+step <= c.high }

// excess is how far count is above the quota, in units of 1/scale slots.
func (c *claim) excess() int64 { return int64(c.count)*c.scale - c.quota }

// clamp returns the number from low to high that is nearest to n.
func clamp(n, low, high int) int {
	n = max(n, low)
	return min(n, high)
}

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
	// First settle every node within one slot of its quota.
	claims := quotas(nodes, total)
	for i := range claims {
		c := &claims[i]
		c.low, c.high = c.floor(), c.ceil()
		c.changed = changed[i]
	}
	targets := settle(claims, counts, total)

	// Then keep what the changed nodes got, and settle the others again, each
	// moving only in the direction that they moved as a whole.
	gain := 0
	for i := range claims {
		if !changed[i] {
			gain += targets[i] - counts[i]
		}
	}
	for i := range claims {
		c := &claims[i]
		switch {
		case changed[i]:
			c.low, c.high = targets[i], targets[i]
		case gain > 0:
			c.low, c.high = counts[i], total
		case gain < 0:
			c.low, c.high = 0, counts[i]
			if counts[i] > 0 && c.floor() > 0 {
				c.low = 1 // it keeps its last slot
			}
		default:
			c.low, c.high = counts[i], counts[i]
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

	// Set a slot aside for each node that is too light. That leaves in slots and
	// weight what the others share.
	oneEach := total >= len(nodes)
	slots := int64(total)
	for _, i := range lightest {
		w := int64(nodes[i].Weight)
		earnsOne := slots*w >= weight
		if !oneEach || earnsOne {
			break
		}
		slots--
		weight -= w
	}
	claims := make([]claim, len(nodes))
	for i, node := range nodes {
		c := claim{node: i, quota: slots * int64(node.Weight), scale: weight}
		if oneEach && c.quota < c.scale {
			c.quota = c.scale // exactly one slot
		}
		claims[i] = c
	}
	return claims
}

// settle starts each node at the rounding of its quota nearest to what it owns,
// within its bounds, and then corrects the sum one slot at a time.
func settle(claims []claim, counts []int, total int) []int {
	targets := make([]int, len(claims))
	missing := total // negative if too many slots are claimed
	for i := range claims {
		c := &claims[i]
		rounded := clamp(counts[i], c.floor(), c.ceil())
		c.count = clamp(rounded, c.low, c.high)
		targets[i] = c.count
		missing -= c.count
	}
	step := cmp.Compare(missing, 0) // 1 to hand slots out, or -1 to take them back

	// Changed nodes go first, so that a replacement inherits exactly; then those
	// furthest from their quota.
	goesFirst := func(a, b *claim) bool {
		switch {
		case a.changed != b.changed:
			return a.changed
		case a.excess() == b.excess():
			return a.node < b.node
		case step > 0:
			return a.excess() < b.excess()
		default:
			return a.excess() > b.excess()
		}
	}
	queue := slices.DeleteFunc(slices.Clone(claims), func(c claim) bool { return !c.canStep(step) })
	minheap.Init(queue, goesFirst)
	for missing != 0 {
		c := &queue[0]
		c.count += step
		targets[c.node] = c.count
		missing -= step
		if c.canStep(step) {
			minheap.Fix(queue, goesFirst)
		} else {
			queue = minheap.Pop(queue, goesFirst)
		}
	}
	return targets
}
