package conformance

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Report holds the result of every rule.
type Report struct {
	Results []Result
}

// A Result is the outcome of one rule.
type Result struct {
	Rule   string // also the name of Run's subtest
	Why    string // why the rule matters
	Status Status
	Detail string // what went wrong, or why the rule was skipped

	// Steps are the calls, as Go source, that take a new balancer to the state
	// in which the rule failed.
	Steps []string

	Measurements []Measurement

	// Needs is set if the rule failed only because too little was declared. It holds
	// an Imbalance or an ExtraMovement with which the rule passes, and nothing else.
	Needs Guarantees

	overAllowance bool // whether a greater allowance might help
}

// A Status says how a rule ended.
type Status string

// A rule is Skipped if it checks something that the balancer does not claim,
// offer or support.
const (
	Passed  Status = "passed"
	Failed  Status = "failed"
	Skipped Status = "skipped"
)

var labels = map[Status]string{Passed: "pass", Failed: "FAIL", Skipped: "skip"}

// A Measurement is a quantity that a rule bounds, at its closest to that bound.
type Measurement struct {
	Name              string
	Observed, Allowed float64
}

// String gives the name, and observed against allowed.
func (m Measurement) String() string {
	return fmt.Sprintf("%s: %.4g, allowed %.4g", m.Name, m.Observed, m.Allowed)
}

// String explains the result, with long steps cut short.
func (r Result) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s %s", labels[r.Status], r.Rule)
	if r.Detail != "" {
		fmt.Fprintf(&text, ": %s", r.Detail)
	}
	const indent = "\n     "
	if r.Status != Failed {
		for _, m := range r.Measurements {
			text.WriteString(indent + m.String())
		}
		return text.String()
	}
	fmt.Fprintf(&text, "%sIt matters because %s.", indent, r.Why)
	if r.Needs != (Guarantees{}) {
		fmt.Fprintf(&text, "%sIf that is by design, declare %s.", indent, r.Needs.allowances())
	}
	if len(r.Steps) > 0 {
		text.WriteString(indent + "To reproduce, on a new balancer b:")
	}
	const widest = 400
	for _, step := range r.Steps {
		text.WriteString(indent + "  " + shorten(step, widest))
	}
	return text.String()
}

// shorten leaves out the middle of a text of more than the given number of characters.
func shorten(text string, most int) string {
	runes := []rune(text)
	if len(runes) <= most {
		return text
	}
	return string(runes[:most/2]) + " ... " + string(runes[len(runes)-most/4:])
}

// String lists every result, and ends with the totals.
func (r Report) String() string {
	var text strings.Builder
	for _, result := range r.Results {
		fmt.Fprintln(&text, result)
	}
	if advice := r.advice(); advice != "" {
		fmt.Fprintln(&text, advice)
	}
	fmt.Fprintf(&text, "%d rules: %d passed, %d failed, %d skipped",
		len(r.Results), r.count(Passed), r.count(Failed), r.count(Skipped))
	return text.String()
}

// Needs returns the allowances that cover every rule that failed only because too little
// was declared. An allowance that needs no raising is zero.
func (r Report) Needs() (g Guarantees) {
	for _, result := range r.Results {
		g.Imbalance = max(g.Imbalance, result.Needs.Imbalance)
		g.ExtraMovement = max(g.ExtraMovement, result.Needs.ExtraMovement)
	}
	return g
}

// advice sums up Needs, if more than one rule has any.
func (r Report) advice() string {
	covered := 0
	for _, result := range r.Results {
		if result.Needs != (Guarantees{}) {
			covered++
		}
	}
	if covered < 2 {
		return ""
	}
	return fmt.Sprintf("Declaring %s would cover %d of the %d failures.", r.Needs().allowances(), covered, r.count(Failed))
}

// Err returns an error that explains each failed rule, or nil if none failed. It is
// an error too if nothing passed, or if the balancer could not even be filled.
func (r Report) Err() error {
	var failures []error
	for _, result := range r.Results {
		if result.Status == Failed {
			failures = append(failures, errors.New(result.String()))
		}
	}
	if advice := r.advice(); advice != "" {
		failures = append(failures, errors.New(advice))
	}
	switch {
	case r.unfilled():
		failures = append(failures, errUnfilled)
	case len(failures)+r.count(Passed) == 0:
		failures = append(failures, errors.New("conformance: too few rules could run; every one was skipped"))
	}
	return errors.Join(failures...)
}

var errUnfilled = errors.New("conformance: too few rules could run; the balancer must at least support Add, of up to 300 nodes in a call")

// unfilled reports whether a rule that needs only Add and Locate was skipped. These
// two try the smallest fleet and the largest.
func (r Report) unfilled() bool {
	return slices.ContainsFunc(r.Results, func(result Result) bool {
		return result.Status == Skipped && (result.Rule == "members" || result.Rule == "skew")
	})
}

func (r Report) count(s Status) (n int) {
	for _, result := range r.Results {
		if result.Status == s {
			n++
		}
	}
	return n
}
