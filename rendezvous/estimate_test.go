package rendezvous

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/testkit"
)

func TestBestEstimatedWinnerIsTheExactOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for name, weight := range weightings {
		for _, n := range []int{2, 3, 4, 10, 32, 33, kernel.MaxEstimated, kernel.MaxEstimated + 1} {
			var b Balancer
			testkit.Must(t, b.Set(cluster(n, weight)...))
			tbl := b.cell.Load()
			for range 100 + 10_000/n {
				if key := rng.Uint64(); tbl.weightedWinner(key) != tbl.exactWinner(key) {
					t.Fatalf("%s, %d nodes: key %#x is on node %d, want %d", name, n, key, tbl.weightedWinner(key), tbl.exactWinner(key))
				}
			}
		}
	}
}

// Random keys seldom bring two costs within rounding of each other, so this chooses the
// scores: a node of twice the weight ties when its u is the square of the other's.
func TestBestOfTwoNearlyEqualCosts(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for range 2000 {
		weight := 1 + rng.IntN(500_000>>rng.IntN(19))
		u := 1 - math.Ldexp(0.5+rng.Float64()/2, -rng.IntN(45))
		light := uint64(u*(1<<63)) << 1
		heavy := uint64(u*u*(1<<63))<<1 + rng.Uint64()>>(24+rng.IntN(40)) - rng.Uint64()>>(24+rng.IntN(40))
		seeds := map[string]uint64{"n0": light * kernel.Inverse, "n1": heavy * kernel.Inverse}
		b := testkit.Value(New(Config{Hash: func(name string) uint64 { return unseed(seeds[name]) }}))(t)
		testkit.Must(t, b.Set(testkit.Weighted(weight, 2*weight)...))
		tbl := b.cell.Load()
		if kernel.Score(0, tbl.seeds[0]) != light {
			t.Fatal("unseed does not undo kernel.Seed")
		}
		if got, want := tbl.weightedWinner(0), tbl.exactWinner(0); got != want {
			t.Fatalf("scores %#x and %#x, weight %d: node %d wins, want %d", light, heavy, weight, got, want)
		}
	}
}

// unseed is the inverse of kernel.Seed.
func unseed(h uint64) uint64 {
	h ^= h>>27 ^ h>>54
	h ^= h<<25 ^ h<<50
	return h ^ h>>12 ^ h>>24 ^ h>>36 ^ h>>48 ^ h>>60
}
