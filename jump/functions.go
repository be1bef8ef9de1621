package jump

import (
	"math/bits"

	gojump "github.com/dgryski/go-jump"

	"github.com/locushash/locus/internal/core/mix"
)

// bucket returns the bucket of hash h among n, which is at least 1.
func (v Variant) bucket(h uint64, n int32) int32 {
	switch v {
	case JumpBack:
		return jumpBack(h, n)
	case Guava:
		return guava(h, n)
	default:
		return gojump.Hash(h, int(n))
	}
}

// jumpBack finds a key's last jump below n directly. Each set bit q of levels
// says that the key jumps at least once within buckets q to 2q-1.
func jumpBack(h uint64, n int32) int32 {
	first := mix.Bits(h + mix.Golden)
	levels := uint32(first^first>>32) & levelsBelow(n)
	if b := int32(lastJump(first, levels)); b < n {
		return b
	}
	return overshot(h, first, levels, n)
}

// overshot finishes jumpBack when the last jump on the top level is n or more. It
// draws until a number falls below n: that is an earlier jump on the level, or
// says that there was none.
func overshot(h, first uint64, levels uint32, n int32) int32 {
	state, b := h+mix.Golden, uint32(n)
	q := uint32(1) << (bits.Len32(levels) - 1)
	lower := lastJump(first, levels^q)
	for b >= uint32(n) {
		state += mix.Golden
		draw := mix.Bits(state)
		b = uint32(draw>>32) & (2*q - 1)
		if low := uint32(draw) & (2*q - 1); low < uint32(n) {
			b = low
		}
	}
	if b < q {
		b = lower
	}
	return int32(b)
}

// levelsBelow returns the levels that hold a bucket below n.
func levelsBelow(n int32) uint32 { return uint32(1)<<(bits.Len32(uint32(n-1))&31) - 1 }

// lastJump returns the last jump on the highest of the levels, or 0.
func lastJump(first uint64, levels uint32) uint32 {
	top := bits.Len32(levels) & 31
	half := uint32(first >> (bits.OnesCount32(levels) << 5 & 63))
	return (half | 1<<top>>1) & (1<<top - 1)
}

// guava differs from the classic function in rounding once where that rounds
// twice, and in stopping when its signed 32-bit draw overflows.
func guava(h uint64, n int32) int32 {
	for b := int32(0); ; {
		h = h*2862933555777941757 + 1
		r := int64(h>>33) + 1
		next := float64(b+1) / (float64(r) / (1 << 31))
		if r == 1<<31 || next >= float64(n) {
			return b
		}
		b = int32(next)
	}
}
