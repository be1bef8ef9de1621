package conformance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

// TestBoundsHoldOnSimulatedRings checks the thresholds where that is possible: at
// a surprise small enough for alarms to be counted.
func TestBoundsHoldOnSimulatedRings(t *testing.T) {
	t.Parallel()
	const trials, keys, rate = 4000, 3000, 0.02
	surprise := -math.Log(rate)
	rng := rand.New(rand.NewPCG(1, 0))
	for _, c := range []struct{ nodes, points int }{{2, 1}, {10, 1}, {3, 10}, {10, 40}} {
		l := load{keys / float64(c.nodes), 1 / float64(c.points)}
		least, most := l.bounds(surprise)
		var low, high, skewed, lopsided float64
		for range trials {
			// Lay the points round the ring in random order, and drop keys in the
			// exponential arcs between them as a Poisson process.
			owners, counts, pair := rng.Perm(c.nodes*c.points), make([]float64, c.nodes), 0.0
			arcs, circumference := make([]float64, len(owners)), 0.0
			for i := range arcs {
				arcs[i] = rng.ExpFloat64()
				circumference += arcs[i]
			}
			for i, point := range owners {
				n := 0.0
				for left := arcs[i]/circumference*keys - rng.ExpFloat64(); left > 0; left -= rng.ExpFloat64() {
					n++
				}
				counts[point%c.nodes] += n
				next := i
				for owners[next]%c.nodes == 0 {
					next = (next + 1) % len(owners)
				}
				if point%c.nodes == 0 && owners[next]%c.nodes == 1 {
					pair += n
				}
			}
			deviance := 0.0
			for _, n := range counts {
				deviance += 2 * l.surprise(n)
			}
			pairLeast, pairMost := pairBounds(counts[0]/float64(c.nodes-1), l.variance, c.nodes, surprise)
			low += when(counts[0] < least, 2) - 1
			high += when(counts[0] > most, 2) - 1
			skewed += when(deviance > l.skewLimit(c.nodes, surprise), 2) - 1
			lopsided += when(pair < pairLeast || pair > pairMost, 2) - 1
		}
		if max(low, high, skewed, lopsided/4) > rate*trials {
			t.Errorf("%+v: %v low, %v high, %v skewed and %v lopsided in %d", c, low, high, skewed, lopsided, trials)
		}
	}
}

func TestStatedPower(t *testing.T) {
	const keys = 1 << 19 // under -short
	least, most := load{mean: keys / 10}.bounds(tolerance)
	for share, edge := range map[float64]float64{0.105: most, 0.095: least} {
		z := math.Abs(share*keys-edge) / math.Sqrt(keys*share*(1-share))
		if miss := math.Erfc(z/math.Sqrt2) / 2; miss > 1e-5 {
			t.Errorf("a share of %v is missed with probability %g", share, miss)
		}
	}
	if miss := math.Pow(0.999, float64(len(sharedKeys().mixed))); miss > 1e-5 {
		t.Errorf("one stray key in 1,000 is missed with probability %g", miss)
	}
}

func TestComparisonsFitTheBudget(t *testing.T) {
	slow(t)
	t.Parallel()
	s := testkit.Value(newSuite(maker(rendezvous.New, rendezvous.Config{}), rendezvousClaims, false))(t)
	for _, r := range rules {
		if result := s.run(r); result.Status != Passed {
			t.Error(result)
		}
	}
	if n := s.comparisons.Load(); n > maxComparisons {
		t.Errorf("%d comparisons, and the false-alarm rate allows for %d", n, maxComparisons)
	}
}

func TestInputsAreDistinct(t *testing.T) {
	lists := [][]string{sharedKeys().mixed}
	for _, name := range namings {
		lists = append(lists, name.first(300))
	}
	for _, shape := range sharedKeys().shapes {
		lists = append(lists, shape.keys)
	}
	for _, list := range lists {
		if n := len(slices.Compact(slices.Sorted(slices.Values(list)))); n != len(list) {
			t.Errorf("the list that starts with %q has %d distinct entries of %d", list[0], n, len(list))
		}
	}
}
