package peers

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
)

// flipHash is FlipHash (Masson and Lee, "FlipHash: A Constant-Time Consistent Range-Hashing
// Algorithm", 2024). It returns the bucket of a key among n.
//
// It finds the key's bucket among the next power of two. If that is n or more, it draws
// until a number is below n: a bucket in the upper half is the answer, and one in the lower
// half says that the key stays where half as many buckets would put it.
func flipHash(key uint64, n int) int {
	const maxDraws = 64
	last := uint64(n - 1)
	level := bits.Len64(last)
	mask := uint64(1)<<(level&63) - 1
	first := flipDraw(key, 0, 0)
	bucket := flipped(key, first&mask)
	if bucket <= last {
		return int(bucket)
	}
	for i := uint64(1); i <= maxDraws; i++ {
		bucket = flipDraw(key, uint64(level-1), i) & mask
		if bucket <= mask>>1 {
			break
		}
		if bucket <= last {
			return int(bucket)
		}
	}
	return int(flipped(key, first&(mask>>1)))
}

// flipped flips, at random, the bits of a bucket below its highest one. Without that, a new
// bucket would take all its keys from one old one.
func flipped(key, bucket uint64) uint64 {
	level := uint64(bits.Len64(bucket|1)-1) & 63
	return bucket ^ flipDraw(key, level, 0)&(1<<level-1)
}

// flipDraw is the paper's family of hashes, one for each level and attempt. It has the
// authors' choice of mixer, Moremur, and costs as much as theirs.
func flipDraw(key, level, attempt uint64) uint64 {
	x := key * (2*level + 1)
	x = (x ^ x>>27) * 0x3c79ac492ba7b653 * (2*attempt + 1)
	x = (x ^ x>>33) * 0x1c69b3f74ac4ae35
	return x ^ x>>27
}

// A nameSlice is all that a program keeps beside a function from key to bucket. It checks
// nothing and is not safe during a change, so that it is as fast and small as can be.
type nameSlice struct{ names []string }

func (s *nameSlice) Add(nodes ...string) error {
	s.names = append(s.names, nodes...)
	return nil
}

// Remove can only take nodes from the end.
func (s *nameSlice) Remove(nodes ...string) error {
	kept := len(s.names) - len(nodes)
	if kept < 0 || !slices.Equal(s.names[kept:], nodes) {
		return errors.ErrUnsupported
	}
	s.names = s.names[:kept]
	return nil
}

func (*nameSlice) LocateN(string, int) []string { panic(errors.ErrUnsupported) }

type flipBalancer struct{ nameSlice }

func newFlipHash() locus.Balancer { return new(flipBalancer) }

func (f *flipBalancer) Locate(key string) (string, bool) {
	return f.names[flipHash(xxh3.HashString(key), len(f.names))], true
}

func (f *flipBalancer) LocateHash(key uint64) (string, bool) {
	return f.names[flipHash(key, len(f.names))], true
}
