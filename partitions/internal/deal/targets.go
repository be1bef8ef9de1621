package deal

import (
	"cmp"
	"slices"
)

// targets tracks how many cells each node holds and how many it should. A target is the
// node's quota rounded up or down, and the targets add up to the number of cells.
type targets struct {
	held, target []int32
	lower, upper []int32 // bounds on the target
}

// newTargets rounds each quota toward what the node holds. It then corrects the sum by
// rounding down the smallest remainders, or rounding up the largest.
func newTargets(quotas []quota, held []int32, cells int) targets {
	n := len(quotas)
	t := targets{held, make([]int32, n), make([]int32, n), make([]int32, n)}
	byRemainder, remainders := make([]int32, n), make([]int64, n)
	missing := int32(cells)
	for node, q := range quotas {
		t.lower[node], t.upper[node] = q.floor(), q.ceil()
		t.target[node] = min(max(held[node], t.lower[node]), t.upper[node])
		missing -= t.target[node]
		byRemainder[node], remainders[node] = int32(node), q.remainder()
	}
	slices.SortFunc(byRemainder, func(a, b int32) int { return cmp.Or(cmp.Compare(remainders[a], remainders[b]), int(a-b)) })
	for _, node := range byRemainder {
		if missing < 0 && t.canRoundDown(node) {
			t.target[node]--
			missing++
		}
	}
	for _, node := range slices.Backward(byRemainder) {
		if missing > 0 && t.canRoundUp(node) {
			t.target[node]++
			missing--
		}
	}
	return t
}

// excess is negative for a node that is below its target.
func (t *targets) excess(node int32) int32 { return t.held[node] - t.target[node] }

func (t *targets) canRoundUp(node int32) bool   { return t.target[node] < t.upper[node] }
func (t *targets) canRoundDown(node int32) bool { return t.target[node] > t.lower[node] }

func (t *targets) balanced() bool { return slices.Equal(t.held, t.target) }

// widen lets every target be one further from its quota.
func (t *targets) widen() {
	for node := range t.target {
		t.lower[node] = max(t.lower[node]-1, 0)
		t.upper[node]++
	}
}

// imbalance returns a bag that has each node once for every cell that it is above its
// target (if sign is 1) or below it (if sign is -1).
func (t *targets) imbalance(sign int32) bag {
	size := int32(0)
	for node := range int32(len(t.held)) {
		size += max(sign*t.excess(node), 0)
	}
	nodes := make(bag, 0, size)
	for node := range int32(len(t.held)) {
		for range sign * t.excess(node) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}
