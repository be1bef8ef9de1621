package jump

import (
	"math/bits"

	"github.com/locushash/locus/internal/mix"
)

// jumpBackOn finds a key's last jump below n directly. Each set bit q of levels says
// that the key jumps at least once within buckets q to 2q-1. all is levelsBelow(n).
func jumpBackOn(h uint64, n int32, all uint32) int32 {
	first := mix.Bits(h + mix.Golden)
	levels := levelsOf(first) & all
	var b uint32
	if n <= maxTabledBuckets {
		b = tabledJump(first, levels)
	} else {
		b = lastJump(first, levels)
	}
	if b >= uint32(n) {
		b = settle(h, first, b, all, uint32(n))
	}
	return int32(b)
}

// jumpBack is jumpBackOn for an n that differs from call to call, as a redraw's does.
// One jump in four then overshoots, and settling them all beats guessing which.
func jumpBack(h uint64, n int32) int32 {
	if n < 2 || n > maxTabledBuckets {
		return jumpBackOn(h, n, levelsBelow(n))
	}
	all := 2*uint32(jumpRules.keep[n-1]) + 1 // levelsBelow(n)
	first := mix.Bits(h + mix.Golden)
	b := tabledJump(first, levelsOf(first)&all)
	return int32(settle(h, first, b, all, uint32(n)))
}

// settle returns b, the key's last jump on all the levels, if it is below n. If it
// overshoots, settle draws until a number falls below n: that is an earlier jump on
// the top level, or says that there was none.
func settle(h, first uint64, b, all, n uint32) uint32 {
	lowerLevels := all >> 1
	var lowerJump uint32
	if n <= maxTabledBuckets {
		lowerJump = tabledJump(first, levelsOf(first)&lowerLevels)
	} else {
		lowerJump = lastJump(first, levelsOf(first)&lowerLevels)
	}
	// The choices are written so that they compile to conditional moves.
	for state := h + mix.Golden; ; {
		state += mix.Golden
		draw := mix.Bits(state)
		low, earlier := uint32(draw)&all, uint32(draw>>32)&all
		if low < n {
			earlier = low
		}
		if earlier <= lowerLevels {
			earlier = lowerJump
		}
		if b >= n {
			b = earlier
		}
		if b < n {
			return b
		}
	}
}

// levelsOf returns the levels on which a key jumps, given its first draw.
func levelsOf(first uint64) uint32 { return uint32(first ^ first>>32) }

// levelsBelow returns the levels that hold a bucket below n.
func levelsBelow(n int32) uint32 { return uint32(1)<<(bits.Len32(uint32(n-1))&31) - 1 }

// lastJump returns the last jump on the highest of the levels, or 0.
func lastJump(first uint64, levels uint32) uint32 {
	top := bits.Len32(levels) & 31
	half := uint32(first >> (bits.OnesCount32(levels) << 5 & 63))
	return (half | 1<<top>>1) & (1<<top - 1)
}

// maxTabledBuckets is the maximum number of buckets for which lookups use tables. Larger
// tables would not stay in a cache that is fast enough to help.
const maxTabledBuckets = 1 << 12

// jumpRules holds what lastJump does for each set of levels. The jump's lower bits
// come from one half of the first draw. The halves differ just where levels has a
// bit, so it is always the low half, with some bits kept and some flipped.
var jumpRules = func() (rules struct{ keep, flip [maxTabledBuckets]uint16 }) {
	for levels := uint32(1); levels < maxTabledBuckets; levels++ {
		rules.keep[levels] = 1<<(bits.Len32(levels)-1) - 1
		rules.flip[levels] = uint16(lastJump(uint64(levels)<<32, levels))
	}
	return rules
}()

// tabledJump is lastJump where levels is levelsOf(first) cut to levelsBelow(n), for
// n up to maxTabledBuckets. It saves scanning and counting bits, which are slow unless
// the build assumes a recent CPU.
func tabledJump(first uint64, levels uint32) uint32 {
	levels %= maxTabledBuckets
	return uint32(first)&uint32(jumpRules.keep[levels]) ^ uint32(jumpRules.flip[levels])
}
