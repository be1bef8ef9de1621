package maglev

import (
	"cmp"
	"math"
	"slices"

	"github.com/dchest/siphash"

	"github.com/locushash/locus/internal/core"
	"github.com/locushash/locus/internal/core/minheap"
)

// vacant marks an entry that no node has claimed. It is no node's index.
const vacant = maxNodes

// A cursor is a node's place in its order of preference, which visits every
// entry because the table's size is prime.
type cursor struct{ entry, skip uint32 }

// A class is the nodes of one weight, which take a round of turns together.
type class struct {
	members []int32
	weight  uint64
	rounds  uint64
}

// due orders rounds. Round k is due at time (k+1/2)/weight, which keeps shares
// nearest to weights, except that every first round is due at once, which gives
// every node an entry.
func (c *class) due(d *class) bool {
	a, b := c.halves()*d.weight, d.halves()*c.weight
	return cmp.Or(cmp.Compare(a, b), cmp.Compare(c.weight, d.weight)) < 0
}

func (c *class) halves() uint64 { return 2*c.rounds + min(c.rounds, 1) }

type filler struct {
	modulus
	entries []uint16
	cursors []cursor
	left    int      // vacant entries
	last    []uint32 // which those are, once they are few
}

func fill(b *core.Base, size modulus) []uint16 {
	f := filler{
		modulus: size,
		entries: slices.Repeat([]uint16{vacant}, int(size.m)+2)[:size.m],
		cursors: make([]cursor, len(b.Nodes)),
		left:    int(size.m),
	}
	for i, node := range b.Nodes {
		h := siphash.Hash(0xdeadbeefcafebabe, 0, core.AsBytes(node.Name))
		f.cursors[i] = cursor{uint32(size.of(h >> 32)), uint32(h)%uint32(size.m-1) + 1}
	}
	var classes []class
	for _, members := range b.WeightClasses() {
		classes = append(classes, class{members: members, weight: uint64(b.Nodes[members[0]].Weight)})
	}
	// With k entries vacant, a turn costs m/k probes, or k multiplications by
	// the other method. The last few turns would otherwise be half of the work.
	few := int(math.Sqrt(float64(size.m)))
	for f.left > 0 {
		turns := classes[0].members[:min(len(classes[0].members), f.left)]
		early := min(len(turns), max(f.left-few, 0))
		f.probe(turns[:early])
		for _, node := range turns[early:] {
			f.solve(node)
		}
		classes[0].rounds++
		minheap.Fix(classes, (*class).due)
	}
	return append(f.entries, f.entries[:2]...)
}

// probe gives each node its next vacant entry by stepping until it meets one.
func (f *filler) probe(turns []int32) {
	entries, size := f.entries, f.modulus
	for _, node := range turns {
		c := &f.cursors[node]
		e, skip := uint64(c.entry), uint64(c.skip)
		for entries[e] != vacant {
			e = size.wrap(e + skip)
		}
		entries[e] = uint16(node)
		c.entry = uint32(size.wrap(e + skip))
	}
	f.left -= len(turns)
}

// solve gives the node the same entry as probe would, by working out how many
// steps away each vacant entry is.
func (f *filler) solve(node int32) {
	if f.last == nil {
		for e, owner := range f.entries {
			if owner == vacant {
				f.last = append(f.last, uint32(e))
			}
		}
	}
	c := f.cursors[node]
	inverse := f.inverse(uint64(c.skip))
	nearest := uint64(math.MaxUint64)
	for i, e := range f.last {
		steps := f.of((uint64(e) + f.m - uint64(c.entry)) * inverse)
		nearest = min(nearest, steps<<32|uint64(i))
	}
	i := uint32(nearest)
	f.entries[f.last[i]] = uint16(node)
	f.left--
	f.last[i], f.last = f.last[f.left], f.last[:f.left]
}
