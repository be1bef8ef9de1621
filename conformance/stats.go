package conformance

// Every threshold is a Chernoff bound: an outcome's surprise is its log-likelihood
// ratio against the expected mean, and the chance that it is s or more is at most exp(-s).

import "math"

const (
	falseAlarms    = 1e-6   // for a whole run
	maxComparisons = 10_000 // in a run; each has at most four tails. TestComparisonsFitTheBudget counts them.
)

// tolerance is the surprise that shares the false alarms among all the tails.
var tolerance = math.Log(4 * maxComparisons / falseAlarms)

// A load is the distribution of a node's number of keys. Its share is gamma
// distributed with the given relative variance, as a sum of a ring's arcs is,
// and keys fall in it independently, so the count is negative binomial. Shares
// that must add up to 1 vary less than that, so the bounds hold for them too.
type load struct {
	mean, variance float64

	// The true mean may be this far below or above mean.
	under, over float64

	// If the share is made of cells that are given out by chance, cell is the mean
	// number of keys in one.
	cell float64
}

// times returns the distribution of the sum of n such loads.
func (l load) times(n int) load {
	k := float64(n)
	return load{mean: l.mean * k, variance: l.variance / k, under: l.under * k, over: l.over * k, cell: l.cell}
}

// batch returns how many keys count as one event. A Poisson number of batches of this size
// has at least the variance and the third cumulant of a Poisson number of cells, each
// with a Poisson number of keys.
func (l load) batch() float64 { return 1 + l.cell + l.cell/(1+l.cell) }

// totalVariance returns the relative variance of the count.
func (l load) totalVariance() float64 { return l.variance + l.batch()/l.mean }

func (l load) surprise(count float64) float64 {
	likeliest := min(max(count, l.mean-l.under), l.mean+l.over)
	count, mean := count/l.batch(), likeliest/l.batch()
	own := 0.0
	if count > 0 {
		own = count * math.Log(count/mean)
	}
	if l.variance*mean < 1e-9 { // Poisson
		return own - count + mean
	}
	shape := 1 / l.variance
	return own - (count+shape)*math.Log1p((count-mean)/(mean+shape))
}

// bounds returns the lowest and the highest count within the given surprise.
func (l load) bounds(surprise float64) (low, high float64) {
	if l.mean == 0 {
		return 0, 0
	}
	edge := func(outside float64) float64 {
		inside := l.mean
		for range 80 {
			middle := (inside + outside) / 2
			if l.surprise(middle) <= surprise {
				inside = middle
			} else {
				outside = middle
			}
		}
		return inside
	}
	return math.Floor(edge(0)), math.Ceil(edge(1 << 50))
}

// skewLimit bounds twice the summed surprise of n such loads. That sum, the
// deviance, tends to chi-square, for which this is Laurent and Massart's bound;
// the factor is twice Bartlett's correction for small counts and shapes.
func (l load) skewLimit(n int, surprise float64) float64 {
	freedom := float64(n - 1)
	return (freedom + 2*math.Sqrt(freedom*surprise) + 2*surprise) * (1 + l.totalVariance()/3)
}

// pairBounds bounds how many keys pass between one given pair among n equal nodes, when
// mean are expected. They come in a Poisson number of exponential batches: on a
// ring of v points per node, v/n arcs; in a table, cells/n^2 cells, which vary half
// as much. Keys then fall in those batches independently.
func pairBounds(mean, variance, nodes, cells, surprise float64) (low, high float64) {
	margin := math.Sqrt(surprise * (variance*nodes + nodes*nodes/(2*cells)))
	below, above := max(1-margin, 0), 1+margin
	low, _ = load{mean: mean * below * below}.bounds(surprise)
	_, high = load{mean: mean * above * above}.bounds(surprise)
	return low, high
}

// concentrationLimit bounds the part of some keys that goes one given way, when they come in
// a Poisson number of pieces of exponential size, and each piece goes that way with the given
// chance. The Chernoff bound for a part x is exp(-pieces * sin^2(d)), where d is the difference
// between the angles whose squared sines are x and the chance.
func concentrationLimit(pieces, chance, surprise float64) float64 {
	if surprise/pieces >= 1-chance {
		return 1
	}
	sine := math.Sin(math.Asin(math.Sqrt(chance)) + math.Asin(math.Sqrt(surprise/pieces)))
	return sine * sine
}
