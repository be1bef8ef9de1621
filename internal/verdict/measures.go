package verdict

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/locushash/locus/internal/grid"
)

// A Measure is a quantity by which subjects are compared. Lower is always better.
type Measure struct {
	Title string
	read  func(run) Reading

	// A reading is as good as the best up to best*factor + margin.
	factor, margin float64

	// withGrowth makes a small cluster be judged at GrownSize too. It is for the measures
	// of placement, which cannot be improved later without moving keys.
	withGrowth bool
}

// A Reading is one subject's figure at one size.
type Reading struct {
	Value   float64
	Text    string
	Known   bool // Value means something
	Counted bool // it is a deviation estimated from a count of the keys
	Best    bool // it is the best, or as good
	Refused bool // the subject cannot hold the nodes

	// Unsupported is set if the subject lacks what is measured: replicas, or removal.
	Unsupported bool
}

// A run is one subject's result at one size.
type run struct {
	Result
	subject Subject
	keys    int
}

// The measures that decide. Their margins are differences too small to choose by.
var (
	Lookup   = &Measure{Title: "Lookup", read: readLookup, factor: 1.1}
	Load     = &Measure{Title: "Key imbalance", read: readLoad, factor: 1, margin: 0.02, withGrowth: true}
	Moves    = &Measure{Title: "Keys moved", read: readMoves, factor: 1.02, withGrowth: true}
	Memory   = &Measure{Title: "Memory", read: readMemory, factor: 1.1, margin: 100}
	CopyLoad = &Measure{Title: "Copy imbalance", read: readCopyLoad, factor: 1, margin: 0.02, withGrowth: true}
	Copies   = &Measure{Title: "Copies made", read: readCopies, factor: 1.02, withGrowth: true}

	measures = []*Measure{Lookup, Load, Moves, Memory, CopyLoad, Copies}
)

// leaders returns those of the candidates whose readings are as good as their best.
func (m *Measure) leaders(readings []Reading, candidates []int) []int {
	known := slices.DeleteFunc(slices.Clone(candidates), func(i int) bool { return !readings[i].Known })
	if len(known) == 0 {
		return nil
	}
	limit := readings[lowest(readings, known)].Value*m.factor + m.margin
	return slices.DeleteFunc(known, func(i int) bool { return readings[i].Value > limit })
}

func lowest(readings []Reading, candidates []int) int {
	return slices.MinFunc(candidates, func(a, b int) int { return cmp.Compare(readings[a].Value, readings[b].Value) })
}

var (
	unknown     = Reading{Text: "?"}
	unsupported = Reading{Text: "-", Unsupported: true}
)

func reading(value float64, text string) Reading {
	if math.IsNaN(value) {
		return unsupported
	}
	return Reading{Value: value, Text: text, Known: true}
}

func readLookup(r run) Reading { return reading(r.Locate, grid.Brief(grid.Duration(r.Locate))) }

func readMemory(r run) Reading { return reading(r.Memory, grid.Brief(grid.Size(r.Memory))) }

// readLoad gives the imbalance of the shares, which has no noise, unless the keys
// fell more unevenly than the shares can explain, as keys with one hash tag do.
func readLoad(r run) Reading {
	if math.IsNaN(r.ShareDeviation) {
		return counted(r.Deviation, r.Noise, r.Nodes)
	}
	if r.Deviation > limitOfChance(r.ShareDeviation, r.Noise, r.Nodes) {
		return withoutNoise(r.Deviation, r.Noise)
	}
	if !r.subject.ExactShares {
		return reading(r.ShareDeviation, "~"+percent(r.ShareDeviation))
	}
	return reading(r.ShareDeviation, percent(r.ShareDeviation))
}

func readCopyLoad(r run) Reading { return counted(r.CopyDeviation, r.CopyNoise, r.Nodes) }

// counted gives the imbalance that a count shows, or the greatest that its noise could hide.
func counted(deviation, noise float64, nodes int) Reading {
	limit := limitOfChance(0, noise, nodes)
	switch {
	case deviation > limit || math.IsNaN(deviation):
		return withoutNoise(deviation, noise)
	case noise == 0:
		return reading(0, percent(0)) // every node holds every key
	}
	hidden := withoutNoise(limit, noise).Value
	return reading(0, "<"+percent(hidden))
}

// withoutNoise estimates the true deviation from a counted one. Variances add.
func withoutNoise(observed, noise float64) Reading {
	deviation := math.Sqrt(observed*observed - noise*noise)
	estimate := reading(deviation, "~"+percent(deviation))
	estimate.Counted = true
	return estimate
}

// rounding is more than the error of a sum of shares.
const rounding = 1e-9

// limitOfChance returns a deviation that a count of keys exceeds less than once in a
// thousand runs, if the nodes' true deviation is the given one.
//
// The squared count, in units of noise²/k, is chi-squared with k = nodes-1 degrees of
// freedom and some non-centrality λ. That passes k + λ + 2√((k+2λ)x) + 2x with a
// probability of at most e^-x.
func limitOfChance(deviation, noise float64, nodes int) float64 {
	const x = 7
	if noise == 0 {
		return deviation + rounding
	}
	k := float64(nodes - 1)
	unit := noise * noise / k
	lambda := deviation * deviation / unit
	return math.Sqrt(unit * (k + lambda + 2*math.Sqrt((k+2*lambda)*x) + 2*x))
}

// readMoves takes the minimum to be the keys that the changed node gained or lost.
// Counted on the same keys as the moves, it cancels their noise.
func readMoves(r run) Reading {
	moved := r.OnAdd.Moved + r.OnRemove.Moved
	extra := r.OnAdd.Extra + r.OnRemove.Extra
	return overMinimum(r, moved, moved-extra)
}

func readCopies(r run) Reading {
	return overMinimum(r, r.CopiesOnAdd.Made+r.CopiesOnRemove.Made, r.CopiesOnAdd.Least+r.CopiesOnRemove.Least)
}

// enoughKeys is how many keys a join and a departure must affect between them for
// a ratio to be meaningful. With twenty, an algorithm that moves 1.5 times the minimum
// goes unnoticed once in 20,000 runs.
const enoughKeys = 20

func overMinimum(r run, done, minimum float64) Reading {
	if math.IsNaN(done) {
		return unsupported
	}
	affected := (r.OnAdd.Least + r.OnRemove.Least) * float64(r.keys)
	if affected < enoughKeys || minimum == 0 {
		return unknown
	}
	ratio := done / minimum
	if ratio >= 9.995 {
		return reading(ratio, fmt.Sprintf("%.0fx", ratio))
	}
	return reading(ratio, fmt.Sprintf("%.2fx", ratio))
}

func percent(v float64) string {
	if v >= 0.0995 {
		return fmt.Sprintf("%.0f%%", 100*v)
	}
	return fmt.Sprintf("%.1f%%", 100*v)
}
