package deal

import (
	"cmp"
	"slices"
)

// A ledger keeps count of what each node holds, against a target. A target is the
// node's quota rounded up or down, and the targets add up to the number of cells.
type ledger struct {
	held, target []int32
	least, most  []int32 // bounds on the target
}

// newLedger rounds each quota toward what the node holds, and then corrects the sum,
// starting with the nodes that the other rounding suits best.
func newLedger(quotas []quota, held []int32, cells int) ledger {
	n := len(quotas)
	l := ledger{held, make([]int32, n), make([]int32, n), make([]int32, n)}
	byRemainder, remainders := make([]int32, n), make([]int64, n)
	missing := int32(cells)
	for node, q := range quotas {
		l.least[node], l.most[node] = q.floor(), q.ceil()
		l.target[node] = min(max(held[node], l.least[node]), l.most[node])
		missing -= l.target[node]
		byRemainder[node], remainders[node] = int32(node), q.remainder()
	}
	slices.SortFunc(byRemainder, func(a, b int32) int { return cmp.Or(cmp.Compare(remainders[a], remainders[b]), int(a-b)) })
	for _, node := range byRemainder {
		if missing < 0 && l.canRoundDown(node) {
			l.target[node]--
			missing++
		}
	}
	for _, node := range slices.Backward(byRemainder) {
		if missing > 0 && l.canRoundUp(node) {
			l.target[node]++
			missing--
		}
	}
	return l
}

// excess is negative for a node that is short.
func (l *ledger) excess(node int32) int32 { return l.held[node] - l.target[node] }

func (l *ledger) canRoundUp(node int32) bool   { return l.target[node] < l.most[node] }
func (l *ledger) canRoundDown(node int32) bool { return l.target[node] > l.least[node] }

func (l *ledger) balanced() bool { return slices.Equal(l.held, l.target) }

// widen lets every target stray one further from its quota.
func (l *ledger) widen() {
	for node := range l.target {
		l.least[node] = max(l.least[node]-1, 0)
		l.most[node]++
	}
}

// tokens returns an urn that holds each node once for each cell that it has too many
// (if sign is 1) or too few (if it is -1).
func (l *ledger) tokens(sign int32) urn {
	size := int32(0)
	for node := range int32(len(l.held)) {
		size += max(sign*l.excess(node), 0)
	}
	tokens := make(urn, 0, size)
	for node := range int32(len(l.held)) {
		for range sign * l.excess(node) {
			tokens = append(tokens, node)
		}
	}
	return tokens
}
