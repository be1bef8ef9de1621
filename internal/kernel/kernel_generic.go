//go:build !amd64 || purego

package kernel

const useAVX512 = false

// Path names the code that Best and Mark run on this machine.
func Path() string { return "portable" }

// Best returns the highest score below ceiling, or of all if ceiling is 0.
func Best(seeds []uint64, key, ceiling uint64) uint64 { return bestPortable(seeds, key, ceiling) }

// Mark sets the bit of each node whose gap is at most its weight times reach.
// marks must be clear.
func Mark(marks *Marks, seeds []uint64, weights []float32, key uint64, reach float32) {
	markPortable(marks, seeds, weights, key, reach, 0)
}

func (e *Estimator) lowestTwo(key uint64) (lowest, second uint32) {
	return lowestTwoPortable(e.seeds[:e.size], e.scales, key)
}
