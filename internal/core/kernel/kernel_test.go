package kernel

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
)

// TestBest covers the path that this process has. The others are reached with
// GODEBUG=cpu.avx512f=off, GODEBUG=cpu.avx2=off and the purego tag.
func TestBest(t *testing.T) {
	t.Log("path:", Path())
	if want := os.Getenv("LOCUS_WANT_PATH"); want != "" && want != Path() {
		t.Fatalf("the path is %s, not %s", Path(), want)
	}
	rng := rand.New(rand.NewPCG(1, 0))
	extremes := []uint64{0, 1, 1<<32 - 1, 1 << 32, 1<<63 - 1, 1 << 63, math.MaxUint64 - 1, math.MaxUint64}
	for n := 1; n <= 130; n++ {
		for trial := range 12 {
			key, near := rng.Uint64(), rng.Uint64()
			seeds, scores := make([]uint64, n), make([]uint64, n)
			for i := range seeds {
				scores[i] = []uint64{rng.Uint64(), near ^ uint64(rng.Uint32()), extremes[rng.IntN(len(extremes))]}[trial%3]
				seeds[i] = scores[i]*Inverse ^ key
			}
			slices.Sort(scores)
			seeds = Pad(seeds)
			// Walking down the scores makes every lane the winner once.
			ceiling := uint64(0)
			for _, want := range slices.Backward(slices.Compact(scores)) {
				if got := Best(seeds, key, ceiling); got != want {
					t.Fatalf("%d seeds, ceiling %#x: got %#x, want %#x", n, ceiling, got, want)
				}
				ceiling = want
			}
		}
	}
}
