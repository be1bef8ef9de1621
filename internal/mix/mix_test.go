package mix

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBitsIsSplitMix64(t *testing.T) {
	// The first output of the reference generator seeded with 0.
	if got := Bits(Golden); got != 0xe220a8397b1dcdaf {
		t.Errorf("Bits(Golden) = %#x", got)
	}
}

func TestCostFollowsTheLogarithm(t *testing.T) {
	// A chord of the last interval has the slope of its middle, which is off by
	// half an interval's width in 2: the worst case, as the logarithm nears 0.
	const bound = 1.0 / (2 << logSteps)
	rng := rand.New(rand.NewPCG(1, 0))
	for range 100_000 {
		gap := rng.Uint64()>>rng.IntN(30) | 1<<30
		want := -math.Log1p(-float64(gap)/(1<<64)) / math.Ln2
		if got := float64(Cost(-gap, 1)) / (1 << logPoint); math.Abs(got/want-1) > bound {
			t.Fatalf("Cost(%#x, 1) = %g, want %g", -gap, got, want)
		}
	}
}

func TestCostNeverRises(t *testing.T) {
	for shift := range 64 {
		for i := range uint64(1 << logSteps) {
			edge := (1<<logSteps + i) << (63 - logSteps) >> shift
			if below, at := Cost(edge-1, 1), Cost(edge, 1); below < at {
				t.Fatalf("Cost rises from %d to %d at score %#x", below, at, edge)
			}
		}
	}
}

func TestCostIsAtLeastItsShareOfTheGap(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 100_000 {
		gap := rng.Uint64() >> rng.IntN(64)
		spare := gap / 1000
		if cost := Cost(^gap, 1); cost < gap/GapPerCost+spare/GapPerCost {
			t.Fatalf("a gap of %d costs only %d", gap, cost)
		}
	}
}
