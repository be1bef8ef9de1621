package pool

import (
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
)

// An index finds a member's position from its name. It is a hash table that never
// changes and is mostly empty, so the first cell tried is nearly always the right
// one. With a map in its position, Get takes up to a sixth longer.
type index struct {
	nodes []locus.Node
	cells []int32 // a position in nodes, or absent; the length is a power of two
}

// absent stands for no member.
const absent = -1

func newIndex(nodes []locus.Node) index {
	size := 1 << bits.Len(8*uint(len(nodes)))
	x := index{nodes, make([]int32, size)}
	for cell := range x.cells {
		x.cells[cell] = absent
	}
	for position, node := range nodes {
		cell, _ := x.probe(node.Name)
		x.cells[cell] = int32(position)
	}
	return x
}

// probe returns the cell that has name, or the empty one where it would go, and
// what that cell holds.
func (x *index) probe(name string) (cell uint64, position int) {
	mask := uint64(len(x.cells) - 1)
	for cell = xxh3.HashString(name) & mask; ; cell = (cell + 1) & mask {
		position = int(x.cells[cell])
		if position == absent || x.nodes[position].Name == name {
			return cell, position
		}
	}
}

// find returns the named member's position, or absent.
func (x *index) find(name string) int {
	_, position := x.probe(name)
	return position
}
