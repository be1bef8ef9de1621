package maglev

import (
	"math"
	"slices"

	"github.com/dchest/siphash"

	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/minheap"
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
	rounds  uint64 // how many it has taken
}

// dueTime returns when c's next round is due, as a fraction. Round k is due at
// (k+1/2)/weight, which keeps shares nearest to weights, except that every first
// round is due at once, which gives every node an entry.
func (c *class) dueTime() (numerator, denominator uint64) {
	if c.rounds == 0 {
		return 0, 1
	}
	return 2*c.rounds + 1, 2 * c.weight
}

// dueBefore reports whether c's next round comes before d's. In a tie, the
// lighter class goes first.
func (c *class) dueBefore(d *class) bool {
	cNumerator, cDenominator := c.dueTime()
	dNumerator, dDenominator := d.dueTime()
	// Over a common denominator, the fractions compare exactly.
	cTime := cNumerator * dDenominator
	dTime := dNumerator * cDenominator
	if cTime != dTime {
		return cTime < dTime
	}
	return c.weight < d.weight
}

// A filler is a table that is being filled.
type filler struct {
	modulus
	entries []uint16
	cursors []cursor // one for each node
	left    int      // the number of vacant entries
	solveAt int      // the value of left at which solve takes over from probe
	last    []uint32 // the vacant entries, once solve has taken over
}

// repeated is how many of the first entries a table has again at its end.
const repeated = 2

func newFiller(nodes int, size modulus) filler {
	entries := slices.Repeat([]uint16{vacant}, int(size.m)+repeated)
	return filler{
		modulus: size,
		entries: entries[:size.m],
		cursors: make([]cursor, nodes),
		left:    int(size.m),
		// With k entries vacant, a turn costs m/k steps by probe, or k multiplications
		// by solve. The last few turns would otherwise be half of the work.
		solveAt: int(math.Sqrt(float64(size.m))),
	}
}

// take gives each node a turn, in order, until the table is full.
func (f *filler) take(nodes []int32) {
	turns := min(len(nodes), f.left)
	probed := min(turns, max(f.left-f.solveAt, 0))
	f.probe(nodes[:probed])
	for _, node := range nodes[probed:turns] {
		f.solve(node)
	}
}

// finish returns the entries of a full table.
func (f *filler) finish() []uint16 { return append(f.entries, f.entries[:repeated]...) }

// fill returns a table's entries. The nodes take turns, each claiming the next
// vacant entry in its own order of preference.
func fill(b *membership.Base, size modulus) []uint16 {
	f := newFiller(len(b.Nodes), size)
	for i, node := range b.Nodes {
		h := siphash.Hash(0xdeadbeefcafebabe, 0, keyhash.AsBytes(node.Name))
		f.cursors[i] = cursor{
			entry: uint32(size.of(h >> 32)),
			skip:  uint32(h)%uint32(size.m-1) + 1,
		}
	}
	// A heap, with the class that is due first on top. Ascending weight is a valid heap order.
	var classes []class
	for _, members := range b.WeightClasses() {
		weight := b.Nodes[members[0]].Weight
		classes = append(classes, class{members: members, weight: uint64(weight)})
	}
	for f.left > 0 {
		due := &classes[0]
		f.take(due.members)
		due.rounds++
		minheap.Fix(classes, (*class).dueBefore)
	}
	return f.finish()
}

// probe gives each node its next vacant entry by stepping until it finds one.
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

// solve gives the node the same entry as probe would, by computing how many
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
	// The steps and the index are packed in one number, so that min finds both without a branch.
	nearest := uint64(math.MaxUint64)
	for i, e := range f.last {
		distance := uint64(e) + f.m - uint64(c.entry)
		steps := f.of(distance * inverse)
		nearest = min(nearest, steps<<32|uint64(i))
	}
	i := uint32(nearest)
	f.entries[f.last[i]] = uint16(node)

	// Remove the entry from the list, by moving the final one into its place.
	f.left--
	f.last[i] = f.last[f.left]
	f.last = f.last[:f.left]
}
