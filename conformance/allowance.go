package conformance

// Allowances are the declarations that are numbers. A trial that is fitting raises them
// instead of failing, and so ends with values under which its rule passes.

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// An allowance is a number in Guarantees that loosens some bounds. It is the field's name.
type allowance string

const (
	imbalance     allowance = "Imbalance"
	extraMovement allowance = "ExtraMovement"
)

var allowances = []allowance{imbalance, extraMovement}

// in returns the allowance's field of g.
func (a allowance) in(g *Guarantees) *float64 {
	if a == imbalance {
		return &g.Imbalance
	}
	return &g.ExtraMovement
}

// soundLimit returns the most of an allowance that a sound design needs. A report never
// advises more: the hash is then at fault, and not its declaration.
func (g Guarantees) soundLimit(a allowance) float64 {
	const (
		ringOf16Points      = 0.25
		maglevOf2500Entries = 0.05
	)
	switch {
	case a == imbalance:
		return ringOf16Points
	case g.TableSize > 0: // a smaller Maglev table needs more, here rounded up
		return max(maglevOf2500Entries, nextRound(2.5/math.Sqrt(float64(g.TableSize))))
	}
	return maglevOf2500Entries
}

// allows reports whether a bound holds. If it does not and the trial is fitting, allows
// raises the allowance until it does, starting at from and stopping at the sound limit.
func (t *trial) allows(a allowance, from float64, holds func() bool) bool {
	t.comparisons.Add(1)
	t.reliedOn[a] = true
	value, limit := a.in(&t.Guarantees), t.soundLimit(a)
	for !holds() {
		if !t.fitting || *value >= limit {
			return false
		}
		*value = min(nextRound(max(*value, from)), limit)
	}
	return true
}

// nextRound returns the next number above x that has two significant digits.
func nextRound(x float64) float64 {
	const smallest = 1e-5
	if x < smallest {
		return smallest
	}
	const nudge = 1 + 1e-9 // so that a round x is not taken for the number just below it
	exponent := int(math.Floor(math.Log10(x*nudge))) - 1
	digits := int(x*nudge/math.Pow10(exponent)) + 1
	// Parsing gives exactly the number that a user gets by typing it.
	next, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digits, exponent), 64)
	return next
}

// exceed is fail for a bound that more of an allowance might meet.
func (s *subject) exceed(a allowance, format string, args ...any) {
	failure := s.failure(format, args...)
	failure.exceeded = a
	panic(failure)
}

// raised returns just those allowances that are greater in fitted than in declared.
func raised(declared, fitted Guarantees) (g Guarantees) {
	for _, a := range allowances {
		if *a.in(&fitted) > *a.in(&declared) {
			*a.in(&g) = *a.in(&fitted)
		}
	}
	return g
}

// allowances writes the allowances that are not zero as they are declared in Go.
func (g Guarantees) allowances() string {
	var fields []string
	for _, a := range allowances {
		if value := *a.in(&g); value > 0 {
			fields = append(fields, fmt.Sprint(a, ": ", value))
		}
	}
	return strings.Join(fields, ", ")
}
