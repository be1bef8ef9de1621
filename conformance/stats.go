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
type load struct{ mean, variance float64 }

func (l load) surprise(count float64) float64 {
	own := 0.0
	if count > 0 {
		own = count * math.Log(count/l.mean)
	}
	if l.variance*l.mean < 1e-9 { // Poisson
		return own - count + l.mean
	}
	shape := 1 / l.variance
	return own - (count+shape)*math.Log1p((count-l.mean)/(l.mean+shape))
}

// bounds returns the least and the greatest count within the given surprise.
func (l load) bounds(surprise float64) (least, most float64) {
	if l.mean == 0 {
		return 0, 0
	}
	edge := func(outside float64) float64 {
		inside := l.mean
		for range 80 {
			if middle := (inside + outside) / 2; l.surprise(middle) <= surprise {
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
	return (freedom + 2*math.Sqrt(freedom*surprise) + 2*surprise) * (1 + (l.variance+1/l.mean)/3)
}

// grain is the fewest cells that a table is assumed to divide keys among.
const grain = 16384

// pairBounds bounds how many keys pass between one given pair among n nodes, when
// mean are expected. They come in a Poisson number of exponential lumps: on a
// ring of v points a node, v/n arcs; in a table, grain/n^2 cells, which vary half
// as much. Keys then fall in those lumps independently.
func pairBounds(mean, variance float64, n int, surprise float64) (least, most float64) {
	nodes := float64(n)
	reach := math.Sqrt(surprise * (variance*nodes + nodes*nodes/(2*grain)))
	low, high := max(1-reach, 0), 1+reach
	least, _ = load{mean: mean * low * low}.bounds(surprise)
	_, most = load{mean: mean * high * high}.bounds(surprise)
	return least, most
}
