package kernel

import "math"

// MaxEstimated is the maximum number of nodes in an Estimator. An estimate keeps its
// node's index in its low bits.
const MaxEstimated = 1 << 8

// An Estimator finds the likely winner among weighted nodes, from a lower bound on each
// node's cost that needs no logarithm and no branch.
//
// Let u be a score over 2^64, and z = (1-u)/(1+u). Then
//
//	-ln(u) = 2 (z + z^3/3 + z^5/5 + ...)
//
// and no term is negative, so -ln(u) >= 2/3 z (3 + z^2). The estimate is that bound, in
// the units of mix.NegLog2, over the node's weight. It stays a lower bound as computed:
//
//   - 1-u is truncated to 31 bits, which lowers z and so the bound.
//   - There are eight roundings to float32, each by a factor of at most 1+2^-24. Later
//     steps enlarge none more than threefold, so together they are below 1+2^-19. Fusing
//     two steps only removes a rounding. The scale is 1-2^-16 times the exact one.
//   - Clearing the low bits, to make room for the index, rounds down.
type Estimator struct {
	seeds  []uint64  // padded to a multiple of Lanes
	scales []float32 // by node; infinite for the padding, which therefore comes last
	size   int
}

// NewEstimator returns an Estimator for 2 to MaxEstimated nodes.
func NewEstimator(seeds []uint64, weights []float32) Estimator {
	const scale = 2.0 / 3 / math.Ln2 * (1 << 57) * (1 - 1.0/(1<<16))
	padded := (len(seeds) + Lanes - 1) / Lanes * Lanes
	e := Estimator{make([]uint64, padded), make([]float32, padded), len(seeds)}
	copy(e.seeds, seeds)
	for i := range e.scales {
		e.scales[i] = float32(math.Inf(1))
		if i < len(seeds) {
			e.scales[i] = float32(scale / float64(weights[i]))
		}
	}
	return e
}

// Len returns the number of nodes, which is 0 for the zero Estimator.
func (e *Estimator) Len() int { return e.size }

// Lowest returns the node with the lowest estimate for key, and a lower bound on
// mix.NegLog2(score)/weight for every other node.
func (e *Estimator) Lowest(key uint64) (node int32, others float32) {
	lowest, second := e.lowestTwo(key)
	return int32(lowest % MaxEstimated), math.Float32frombits(second &^ (MaxEstimated - 1))
}

// lowestTwoPortable returns the two lowest estimates as bits, which for floats that are
// not negative have the same order.
func lowestTwoPortable(seeds []uint64, scales []float32, key uint64) (lowest, second uint32) {
	lowest, second = math.MaxUint32, math.MaxUint32
	scales = scales[:len(seeds)]
	for i, seed := range seeds {
		gap := float32(int32(^Score(key, seed) >> GapShift))
		z := gap / (1<<32 - gap)
		estimate := math.Float32bits(z*scales[i]*(3+z*z))&^(MaxEstimated-1) | uint32(i)
		second = min(second, max(lowest, estimate))
		lowest = min(lowest, estimate)
	}
	return lowest, second
}

// WorthEstimating returns the maximum number of nodes for which an Estimator is faster
// on this machine than computing exact costs.
func WorthEstimating() int {
	if Path() == "portable" {
		return 4 * Lanes
	}
	return MaxEstimated
}
