//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var (
	useAVX2   = cpu.X86.HasAVX2
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)

// Path names the code that Best and Mark run on this machine.
func Path() string {
	switch {
	case useAVX512:
		return "AVX-512"
	case useAVX2:
		return "AVX2"
	}
	return "portable"
}

// Best returns the highest score below ceiling, or of all if ceiling is 0.
func Best(seeds []uint64, key, ceiling uint64) uint64 {
	switch {
	case len(seeds) < MinVector || !useAVX2:
		return bestPortable(seeds, key, ceiling)
	case useAVX512:
		return bestAVX512(seeds, key, ceiling)
	}
	return bestAVX2(seeds, key, ceiling)
}

// Mark sets the bit of each node whose gap is at most its weight times reach.
// marks must be clear.
func Mark(marks *Marks, seeds []uint64, weights []float32, key uint64, reach float32) {
	whole := min(len(seeds), Batch) &^ (Lanes - 1)
	switch {
	case whole == 0 || !useAVX2:
		whole = 0
	case useAVX512:
		markAVX512(marks, seeds[:whole], weights[:whole], key, reach)
	default:
		markAVX2(marks, seeds[:whole], weights[:whole], key, reach)
	}
	markPortable(marks, seeds, weights, key, reach, whole)
}

func (e *Estimator) lowestTwo(key uint64) (lowest, second uint32) {
	if e.size < minEstimateVector || !useAVX2 {
		return lowestTwoPortable(e.seeds[:e.size], e.scales, key)
	}
	return lowestTwoAVX2(e.seeds, e.scales, key)
}

// minEstimateVector is the minimum number of nodes for which vectors are faster.
const minEstimateVector = 4

//go:noescape
func lowestTwoAVX2(seeds []uint64, scales []float32, key uint64) (lowest, second uint32)

//go:noescape
func markAVX512(marks *Marks, seeds []uint64, weights []float32, key uint64, reach float32)

//go:noescape
func markAVX2(marks *Marks, seeds []uint64, weights []float32, key uint64, reach float32)

//go:noescape
func bestAVX512(seeds []uint64, key, ceiling uint64) uint64

//go:noescape
func bestAVX2(seeds []uint64, key, ceiling uint64) uint64
