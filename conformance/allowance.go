package conformance

// Allowances are the declarations that are numbers. A trial that is fitting raises them
// where another would fail, and so ends with values under which its rule passes.

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Beyond these, no allowance is offered: the hash is at fault, and not its declaration.
const (
	mostImbalance     = 1
	mostExtraMovement = 0.25
)

// allows reports whether a bound holds. If the trial is fitting and it does not, allows
// raises the allowance that it depends on until it does, starting at from.
func (t *trial) allows(allowance *float64, from, most float64, holds func() bool) bool {
	t.comparisons.Add(1)
	for !holds() {
		if !t.fitting || *allowance >= most {
			return false
		}
		*allowance = min(nextRound(max(*allowance, from)), most)
	}
	return true
}

// nextRound returns the next number above x that has two significant digits.
func nextRound(x float64) float64 {
	const least = 1e-5
	if x < least {
		return least
	}
	const hair = 1 + 1e-9 // so that a round x is not taken for the number just below it
	exponent := int(math.Floor(math.Log10(x*hair))) - 1
	digits := int(x*hair/math.Pow10(exponent)) + 1
	// Parsing gives exactly the number that a user gets by typing it.
	next, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digits, exponent), 64)
	return next
}

// exceed is fail for a bound that a greater allowance might meet.
func (s *subject) exceed(format string, args ...any) {
	failure := s.failure(format, args...)
	failure.overAllowance = true
	panic(failure)
}

// raised returns just those allowances that are greater in fitted than in declared.
func raised(declared, fitted Guarantees) (g Guarantees) {
	if fitted.Imbalance > declared.Imbalance {
		g.Imbalance = fitted.Imbalance
	}
	if fitted.ExtraMovement > declared.ExtraMovement {
		g.ExtraMovement = fitted.ExtraMovement
	}
	return g
}

// allowances writes the allowances that are not zero as they are declared in Go.
func (g Guarantees) allowances() string {
	var fields []string
	if g.Imbalance > 0 {
		fields = append(fields, fmt.Sprint("Imbalance: ", g.Imbalance))
	}
	if g.ExtraMovement > 0 {
		fields = append(fields, fmt.Sprint("ExtraMovement: ", g.ExtraMovement))
	}
	return strings.Join(fields, ", ")
}
