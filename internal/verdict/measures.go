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
	Best    bool // it is the best, or as good
	Refused bool // the subject cannot hold the nodes
	Noisy   bool // it is a time whose rounds disagreed

	// Hidden is set for an imbalance too small for the keys to show. It is the most that it can be.
	Hidden float64

	// Unsupported is set if the subject lacks what is measured: replicas, or removal.
	Unsupported bool
}

// A run is one subject's result at one size.
type run struct {
	Result
	keys int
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

func readLookup(r run) Reading {
	lookup := reading(r.Locate, grid.Brief(grid.Duration(r.Locate)))
	if r.NoisyLocate {
		lookup.Noisy, lookup.Text = true, lookup.Text+NoisyMark
	}
	return lookup
}

func readMemory(r run) Reading { return reading(r.Memory, grid.Brief(grid.Size(r.Memory))) }

func readLoad(r run) Reading { return counted(r.Deviation, r.Noise, r.Nodes) }

func readCopyLoad(r run) Reading { return counted(r.CopyDeviation, r.CopyNoise, r.Nodes) }

// counted gives the imbalance that a count shows, or the greatest that its noise could hide.
func counted(deviation, noise float64, nodes int) Reading {
	if noise == 0 {
		return reading(deviation, percent(deviation)) // every node holds every key
	}
	limit := limitOfChance(noise, nodes)
	if deviation <= limit {
		hidden := withoutNoise(limit, noise)
		return Reading{Known: true, Text: "<" + percent(hidden), Hidden: hidden}
	}
	estimate := withoutNoise(deviation, noise)
	return reading(estimate, "~"+percent(estimate))
}

// withoutNoise estimates the true deviation from a counted one. Variances add.
func withoutNoise(observed, noise float64) float64 {
	return math.Sqrt(observed*observed - noise*noise)
}

// limitOfChance returns a deviation that a perfect hash's count of keys exceeds less than once
// in a thousand runs.
//
// The squared deviation, in units of noise²/k, is chi-squared with k = nodes-1 degrees of
// freedom. That passes k + 2√(kx) + 2x with a probability of at most e^-x.
func limitOfChance(noise float64, nodes int) float64 {
	const x = 7
	k := float64(nodes - 1)
	return noise * math.Sqrt((k+2*math.Sqrt(k*x)+2*x)/k)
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
