package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

// TestBoundsHoldOnSimulatedRings checks the thresholds where that is possible: at
// a surprise small enough for alarms to be counted.
func TestBoundsHoldOnSimulatedRings(t *testing.T) {
	thorough(t)
	t.Parallel()
	const trials, keys, rate = 4000, 3000, 0.02
	surprise := -math.Log(rate)
	rng := rand.New(rand.NewPCG(1, 0))
	for _, c := range []struct{ nodes, points int }{{2, 1}, {10, 1}, {3, 10}, {10, 40}} {
		l := load{mean: keys / float64(c.nodes), variance: 1 / float64(c.points)}
		least, most := l.bounds(surprise)
		var low, high, skewed, lopsided float64
		for range trials {
			// Lay the points around the ring in random order, and drop keys in the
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
			pairLeast, pairMost := pairBounds(counts[0]/float64(c.nodes-1), l.variance, float64(c.nodes), assumedCells, surprise)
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
	if miss := math.Pow(0.999, float64(len(anyKeys().mixed))); miss > 1e-5 {
		t.Errorf("one stray key in 1,000 is missed with probability %g", miss)
	}
}

func TestComparisonsFitTheBudget(t *testing.T) {
	thorough(t)
	t.Parallel()
	// No one hash meets every comparison, so this adds up those of three.
	var n int64
	for _, c := range []struct {
		candidate
		rules []string
	}{
		{candidate{maker(rendezvous.New, rendezvous.Config{}), rendezvousClaims}, nil},
		{candidate{AdaptBuckets(jumpHash), Guarantees{}}, []string{"powers-of-two"}},
		{candidate{maker(ring.New, ring.Config{VNodes: 16}), ringClaims(16)}, []string{"add-sources", "remove-spread"}},
	} {
		s := testkit.Value(newSuite(c.newBalancer, c.claims, full))(t)
		s.declared.Timeout = time.Hour // so that a busy machine does not skip large-cluster
		for _, r := range testkit.Value(chooseRules(c.rules))(t) {
			if result := s.run(r); result.Status != Passed && (c.rules != nil || r.name != "powers-of-two") {
				t.Error(result)
			}
		}
		n += s.comparisons.Load()
	}
	t.Log(n, "comparisons")
	if n > maxComparisons {
		t.Errorf("%d comparisons, and the false-alarm rate allows for %d", n, maxComparisons)
	}
}

// The bound for cells given out by chance is an approximation, held here to the exact
// distribution: a Poisson number of cells, each with a Poisson number of keys.
func TestBoundsHoldOnHashedTables(t *testing.T) {
	poisson := func(mean, k float64) float64 {
		if mean == 0 {
			return when(k > 0, 0)
		}
		logFactorial, _ := math.Lgamma(k + 1)
		return math.Exp(k*math.Log(mean) - mean - logFactorial)
	}
	for _, c := range []struct{ cells, keysInEach float64 }{{0.9, 30}, {1.4, 2.5}, {8.5, 2.5}, {27, 10}, {55, 1}, {512, 0.04}} {
		least, most := load{mean: c.cells * c.keysInEach, cell: c.keysInEach}.bounds(tolerance)
		outside := 0.0
		for cells := 0.0; cells < 2*c.cells+40; cells++ {
			for keys := 0.0; keys < 2*most+100; keys++ {
				if keys < least || keys > most {
					outside += poisson(c.cells, cells) * poisson(cells*c.keysInEach, keys)
				}
			}
		}
		if outside > 2*math.Exp(-tolerance) {
			t.Errorf("%+v: %v to %v is missed with probability %g", c, least, most, outside)
		}
	}
}

// A report is the same in every release that has the same rules.
func TestInputsAreFixed(t *testing.T) {
	histories := fmt.Sprint(history(3, 40, 30), history(5, 80, 5), history(40, 80, 40), history(8, 80, 8))
	histories = strings.ReplaceAll(histories, " []}", "}") // they have no weights
	keys := fmt.Sprint(anyKeys().mixed, anyKeys().shapes)
	if got := [2]uint64{xxh3.HashString(histories), xxh3.HashString(keys)}; got != [2]uint64{0xcb859a9ebf8dd41, 0x984edd1deb6bdc37} {
		t.Errorf("the digests are %#x", got)
	}
	if got := xxh3.HashString(fmt.Sprint(weightedHistory(7, 24, 5), weightedHistory(8, 18, 6))); got != 0x6040e5c3bf1994e9 {
		t.Errorf("the digest of the weighted histories is %#x", got)
	}
	if got := xxh3.HashString(fmt.Sprint(longShapes(), bracedShapes())); got != 0xfce18d1722b95aed {
		t.Errorf("the digest of the long and braced keys is %#x", got)
	}
}

func TestInputsAreDistinct(t *testing.T) {
	lists := [][]string{anyKeys().mixed, textKeys().mixed}
	for _, name := range namings {
		lists = append(lists, name.first(300))
	}
	for _, shape := range slices.Concat(anyKeys().shapes, longShapes(), bracedShapes(), keyKinds()) {
		lists = append(lists, shape.keys)
	}
	for _, list := range lists {
		if n := len(slices.Compact(slices.Sorted(slices.Values(list)))); n != len(list) {
			t.Errorf("the list that starts with %q has %d distinct entries of %d", list[0], n, len(list))
		}
	}
}
