package conformance

// Every threshold is a Chernoff bound: the probability of an outcome whose
// "surprise" is s or more is at most exp(-s).

import "math"

const (
	falseAlarms    = 1e-6   // for a whole run
	maxComparisons = 10_000 // in a run; each has at most four tails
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

// lump returns how many keys count as one event. A Poisson number of lumps of this size
// has at least the variance and the third cumulant of a Poisson number of cells, each
// with a Poisson number of keys.
func (l load) lump() float64 { return 1 + l.cell + l.cell/(1+l.cell) }

// totalVariance returns the relative variance of the count.
func (l load) totalVariance() float64 { return l.variance + l.lump()/l.mean }

func (l load) surprise(count float64) float64 {
	likeliest := min(max(count, l.mean-l.under), l.mean+l.over)
	count, mean := count/l.lump(), likeliest/l.lump()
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

// bounds returns the least and the greatest count within the given surprise.
func (l load) bounds(surprise float64) (least, most float64) {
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

// pairBounds bounds how many keys pass between one given pair among n nodes, when
// mean are expected. They come in a Poisson number of exponential lumps: on a
// ring of v points a node, v/n arcs; in a table, cells/n^2 cells, which vary half
// as much. Keys then fall in those lumps independently.
func pairBounds(mean, variance float64, n int, cells, surprise float64) (least, most float64) {
	nodes := float64(n)
	reach := math.Sqrt(surprise * (variance*nodes + nodes*nodes/(2*cells)))
	low, high := max(1-reach, 0), 1+reach
	least, _ = load{mean: mean * low * low}.bounds(surprise)
	_, most = load{mean: mean * high * high}.bounds(surprise)
	return least, most
}
