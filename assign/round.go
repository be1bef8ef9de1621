package assign

import "github.com/locushash/locus/assign/internal/flow"

const undecided = -1

// A rounding gives each divided item wholly to one of the nodes that have a part of it.
// The divided items join the nodes into trees, which it walks from the root down.
type rounding struct {
	sizes   []int64
	nodeOf  []int32               // by item, or undecided
	partsOf map[int32][]flow.Part // of each divided item, by node
	partsOn [][]flow.Part         // each node's parts of divided items, by item
}

// round returns each item's node, given the parts by item and then by node.
func round(parts []flow.Part, sizes []int64, nodes int) []int32 {
	r := rounding{sizes, make([]int32, len(sizes)), map[int32][]flow.Part{}, make([][]flow.Part, nodes)}
	for _, part := range parts {
		r.nodeOf[part.Item] = part.Node
		if part.Amount < sizes[part.Item] {
			r.nodeOf[part.Item] = undecided
			r.partsOf[part.Item] = append(r.partsOf[part.Item], part)
			r.partsOn[part.Node] = append(r.partsOn[part.Node], part)
		}
	}
	for node := range int32(nodes) {
		r.visit(node, 0) // does nothing unless node is the first of its tree
	}
	return r.nodeOf
}

// visit decides a node's undecided items, and visits the other nodes that share them.
// drift is how much rounding has added to the node's load so far.
//
// Taking an item raises the drift and giving it up lowers it, by amounts that add up to
// the item's size. So one of the two always keeps the drift strictly within ±limit.
func (r *rounding) visit(node int32, drift int64) {
	var limit int64
	for _, part := range r.partsOn[node] {
		limit = max(limit, r.sizes[part.Item])
	}
	for _, own := range r.partsOn[node] {
		if r.nodeOf[own.Item] != undecided {
			continue
		}
		rival := r.largestOtherPart(own)
		hasMost := own.Amount > rival.Amount || own.Amount == rival.Amount && node < rival.Node
		ifGivenUp := drift - own.Amount
		ifTaken := ifGivenUp + r.sizes[own.Item]
		r.nodeOf[own.Item] = rival.Node
		if hasMost && ifTaken < limit || ifGivenUp <= -limit {
			r.nodeOf[own.Item] = node
		}
		drift += r.gain(own)
		for _, other := range r.partsOf[own.Item] {
			if other.Node != node {
				r.visit(other.Node, r.gain(other))
			}
		}
	}
}

// largestOtherPart returns the largest part of the same item on another node, the first
// if several are equal.
func (r *rounding) largestOtherPart(own flow.Part) (largest flow.Part) {
	for _, part := range r.partsOf[own.Item] {
		if part.Node != own.Node && part.Amount > largest.Amount {
			largest = part
		}
	}
	return largest
}

// gain returns how much the decision on an item added to the load of a part's node.
func (r *rounding) gain(part flow.Part) int64 {
	if r.nodeOf[part.Item] == part.Node {
		return r.sizes[part.Item] - part.Amount
	}
	return -part.Amount
}
