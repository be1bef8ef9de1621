//go:build !purego

package jump

import (
	"math/bits"

	"golang.org/x/sys/cpu"
)

var useFMA = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// blindSteps returns how many steps classicBlind should take without a test among
// n buckets, or 0 if this CPU cannot run it.
func blindSteps(n int32) int32 {
	if !useFMA {
		return 0
	}
	// A key jumps about ln n times. This many steps see nine keys in ten to the
	// end, and more would cost more than the mispredicted branches that they save.
	return int32(bits.Len32(uint32(n) + uint32(n)/2))
}

// classicBlind returns the bucket that go-jump gives hash h among n, for any
// number of steps from 1 to 32.
func classicBlind(h uint64, n, steps int32) int32
