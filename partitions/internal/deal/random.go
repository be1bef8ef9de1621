package deal

import (
	"math/bits"

	"github.com/locushash/locus/internal/mix"
)

// A random is a SplitMix64 stream. Choosing at random keeps the table well mixed:
// every node shares partitions with every other, so later changes find direct moves.
type random struct{ state uint64 }

// seededBy derives the seed from the old table, so that a loaded table makes the same
// choices.
func seededBy(before Rows) *random {
	var seed uint64
	for _, node := range before.Cells {
		seed = seed*mix.Golden + uint64(node+2)
	}
	return &random{seed}
}

// below returns a number from 0 to n-1.
func (r *random) below(n int) int {
	r.state += mix.Golden
	i, _ := bits.Mul64(mix.Bits(r.state), uint64(n))
	return int(i)
}

// A bag holds numbers to be drawn at random, without replacement.
type bag []int32

// take removes the i-th number. It stays in the array, just past the end.
func (u *bag) take(i int) int32 {
	numbers, last := *u, len(*u)-1
	numbers[i], numbers[last] = numbers[last], numbers[i]
	*u = numbers[:last]
	return numbers[last]
}

func (u *bag) draw(r *random) int32 { return u.take(r.below(len(*u))) }
