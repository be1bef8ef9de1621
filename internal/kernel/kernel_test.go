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

func TestBestMarks(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	const reach = 16
	for _, n := range []int{0, 1, 7, 8, 9, 15, 16, 17, 63, 64, 65, 72, 129, Batch - 1, Batch} {
		for range 8 {
			key := rng.Uint64()
			seeds, weights := make([]uint64, n), make([]float32, n)
			var got, want Marks
			for i := range seeds {
				// Limits are below 2^24, where float32 is exact. Most gaps lie on
				// the limit or next to it, where a lost carry would show.
				weight := 1 + rng.Uint64N(1_000_000)
				limit := weight * reach
				gap := []uint64{limit - 1, limit, limit + 1, 0, rng.Uint64() >> GapShift}[rng.IntN(5)]
				dropped := []uint64{0, 1<<GapShift - 1, rng.Uint64N(1 << GapShift)}[rng.IntN(3)]
				score := ^(gap<<GapShift | dropped)
				seeds[i], weights[i] = score*Inverse^key, float32(weight)
				if gap <= limit {
					want[i/64] |= 1 << (i % 64)
				}
			}
			Mark(&got, seeds, weights, key, reach)
			if got != want {
				t.Fatalf("%d seeds: got %x, want %x", n, got, want)
			}
		}
	}
}
