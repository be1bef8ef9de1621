package jump

import (
	"math/bits"

	"github.com/locushash/locus/internal/mix"
)

// jumpBack finds a key's last jump below n directly. Each set bit q of levels says that the
// key jumps at least once within buckets q to 2q-1.
//
// The last jump on the top level may overshoot n. The key then draws until a number falls
// below n: that is an earlier jump on the top level, or says that there was none. The first
// such draw is always made, because whether it is needed is unpredictable.
func jumpBack(h uint64, n int32) int32 {
	state, limit := h+mix.Golden, uint32(n)
	first := mix.Bits(state)
	var all, b, lowerJump uint32
	if last := limit - 1; last < maxTabledBuckets {
		all = 2*uint32(jumpRules.keep[last]) + min(last, 1) // levelsBelow(n)
		levels := levelsOf(first) & all
		b, lowerJump = tabledJump(first, levels), tabledJump(first, levels&(all>>1))
	} else {
		all = levelsBelow(n)
		levels := levelsOf(first) & all
		b, lowerJump = lastJump(first, levels), lastJump(first, levels&(all>>1))
	}
	// The choices are written so that they compile to conditional moves.
	for {
		state += mix.Golden
		draw := mix.Bits(state)
		low, earlier := uint32(draw)&all, uint32(draw>>32)&all
		if low < limit {
			earlier = low
		}
		if earlier <= all>>1 {
			earlier = lowerJump
		}
		if b >= limit {
			b = earlier
		}
		if b < limit {
			return int32(b)
		}
	}
}

// levelsOf returns the levels on which a key jumps, given its first draw.
func levelsOf(first uint64) uint32 { return uint32(first ^ first>>32) }

// levelsBelow returns the levels that hold a bucket below n.
func levelsBelow(n int32) uint32 { return uint32(1)<<(bits.Len32(uint32(n-1))&31) - 1 }

// lastJump returns the last jump on the highest of the levels, or 0.
func lastJump(first uint64, levels uint32) uint32 {
	top := bits.Len32(levels)
	half := uint32(first >> (bits.OnesCount32(levels) << 5 & 63))
	return half&topLevels.below[top] | topLevels.bit[top]
}

// topLevels holds, by the length of a set of levels, its highest bit and the bits below that.
var topLevels = func() (top struct{ bit, below [33]uint32 }) {
	for i := range 32 {
		top.bit[i+1], top.below[i+1] = 1<<i, 1<<i-1
	}
	return top
}()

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
