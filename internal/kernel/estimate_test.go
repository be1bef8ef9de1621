package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus/internal/mix"
)

// The comment on Estimator proves the bound. This checks that the code computes it, in
// every lane, for scores of every magnitude.
func TestBestEstimatesAreLowerBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	for _, n := range []int{2, 3, 4, 7, 8, 9, 16, 17, 100, MaxEstimated} {
		for trial := range 60 {
			key := rng.Uint64()
			seeds, weights := make([]uint64, n), make([]float32, n)
			costs, series := make([]float64, n), make([]float64, n)
			for i := range seeds {
				score := []uint64{rng.Uint64(), ^(rng.Uint64() >> rng.IntN(40)), rng.Uint64() >> rng.IntN(65)}[trial%3]
				seeds[i], weights[i] = score*Inverse^key, float32(1+rng.IntN(1_000_000>>(trial%20)))
				costs[i] = float64(mix.NegLog2(score)) / float64(weights[i])
				gap := float64(^score>>GapShift) / (1 << 31)
				z := gap / (2 - gap)
				series[i] = 2 * (z + z*z*z/3) / math.Ln2 * (1 << 57) / float64(weights[i])
			}
			e := NewEstimator(seeds, weights)
			node, others := e.Lowest(key)

			// The scale takes off 2^-16, the index up to 2^-15, and rounding up to 2^-19.
			const tight = 1 - 1.0/(1<<14)
			if series[node]*tight > slices.Min(series) {
				t.Fatalf("%d nodes: node %d has %g, and the lowest is %g", n, node, series[node], slices.Min(series))
			}
			costs[node], series[node] = math.Inf(1), math.Inf(1)
			if float64(others) > slices.Min(costs) || float64(others) < slices.Min(series)*tight {
				t.Fatalf("%d nodes: the bound is %g, want from %g to %g", n, others, slices.Min(series)*tight, slices.Min(costs))
			}
		}
	}
}
