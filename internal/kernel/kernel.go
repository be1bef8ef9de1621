// Package kernel scores many nodes at once for rendezvous hashing: Best finds the
// highest score, Mark the scores that are high for their nodes' weights, and an
// Estimator the likely winner among weighted nodes.
//
// A score is xorshift(key ^ node) * Multiplier. As xorshift is linear over XOR,
// callers apply it to both hashes beforehand, which leaves one XOR, one multiply
// and one maximum per node. The Go code here is the definition, and the assembly
// only a faster way to the same number.
package kernel

const (
	// Multiplier is that of xorshift64*.
	Multiplier = 2685821657736338717
	// Inverse undoes Multiplier modulo 2^64, which leads from a score back to
	// its node.
	Inverse = 6415128727920758069
	// Lanes is the number that len(seeds) must be a multiple of, once it has
	// reached MinVector.
	Lanes = 8
	// MinVector is the minimum number of seeds that vectors are worth using for.
	MinVector = 16
)

// Seed prepares the hash of a key or a node for scoring.
func Seed(h uint64) uint64 {
	h ^= h >> 12
	h ^= h << 25
	return h ^ h>>27
}

// Score returns a node's score for a key, given the seeds of both.
func Score(key, node uint64) uint64 { return (key ^ node) * Multiplier }

// Pad repeats a seed as often as Best needs, which changes no maximum.
func Pad(seeds []uint64) []uint64 {
	for len(seeds) >= MinVector && len(seeds)%Lanes != 0 {
		seeds = append(seeds, seeds[0])
	}
	return seeds
}

// bestPortable subtracts the ceiling from each score, wrapping, so that the
// scores just below it become the greatest.
func bestPortable(seeds []uint64, key, ceiling uint64) uint64 {
	var even, odd uint64
	for ; len(seeds) >= 4; seeds = seeds[4:] {
		even = max(even, Score(key, seeds[0])-ceiling, Score(key, seeds[2])-ceiling)
		odd = max(odd, Score(key, seeds[1])-ceiling, Score(key, seeds[3])-ceiling)
	}
	for _, seed := range seeds {
		even = max(even, Score(key, seed)-ceiling)
	}
	return max(even, odd) + ceiling
}
