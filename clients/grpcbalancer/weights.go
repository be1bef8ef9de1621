package grpcbalancer

// Fitting gRPC's 32-bit weights into a balancer's range.

import (
	"math"
	"slices"
)

const (
	maxWeight     = 1_000_000
	maxRingWeight = 100 // after scaling, because a ring's memory grows with its total weight

	// ringTolerance is how far reducing weights may change one. A ring's own shares vary
	// about as much.
	ringTolerance = 0.1
)

// scaledLimit returns what the greatest of the weights becomes if they must be scaled down.
//
// Under xDS they are fractions of 2^31, so their size means nothing, and a ring takes the
// smallest weights that keep their ratios. Equal weights that no balancer takes do likewise.
func scaledLimit(algorithm string, weights []uint32, underXDS bool) int {
	if algorithm != "ring" {
		return maxWeight
	}
	greatest := slices.Max(weights)
	if !underXDS && (greatest <= maxWeight || slices.Min(weights) != greatest) {
		return maxRingWeight
	}
	for limit := 1; limit < maxRingWeight; limit++ {
		isDistorted := func(w uint32) bool {
			exact := float64(w) * float64(limit) / float64(greatest)
			return math.Abs(float64(scaleWeight(w, greatest, limit))-exact) > ringTolerance*exact
		}
		if !slices.ContainsFunc(weights, isDistorted) {
			return limit
		}
	}
	return maxRingWeight
}

// scaleWeight returns w, rounded to a scale on which the greatest weight is at most limit.
func scaleWeight(w, greatest uint32, limit int) int {
	if uint64(greatest) <= uint64(limit) {
		return int(w)
	}
	return max(1, int((uint64(w)*uint64(limit)+uint64(greatest)/2)/uint64(greatest)))
}
