package grpcbalancer

// Fitting gRPC's 32-bit weights into a balancer's range. How they are scaled is part of the placement.

const (
	maxWeight     = 1_000_000
	maxRingWeight = 100 // after scaling, because a ring's memory grows with its total weight
)

// scaledLimit returns what the greatest weight becomes if the balancer refuses the weights.
func scaledLimit(algorithm string) int {
	if algorithm == "ring" {
		return maxRingWeight
	}
	return maxWeight
}

// scaleWeight returns w, rounded to a scale on which the greatest weight is at most limit.
func scaleWeight(w, greatest uint32, limit int) int {
	if uint64(greatest) <= uint64(limit) {
		return int(w)
	}
	return max(1, int((uint64(w)*uint64(limit)+uint64(greatest)/2)/uint64(greatest)))
}
