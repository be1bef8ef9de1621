package jump

import gojump "github.com/dgryski/go-jump"

// bucket returns the bucket of hash h among n, which is at least 1.
func (v Variant) bucket(h uint64, n int32) int32 {
	switch v {
	case JumpBack:
		return jumpBack(h, n)
	case Guava:
		return guava(h, n)
	default:
		steps := blindSteps(n)
		if steps == 0 {
			return gojump.Hash(h, int(n))
		}
		return classicBlind(h, n, steps)
	}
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
