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
	if len(r.Steps) > 0 {
		text.WriteString(indent + "To reproduce, on a new balancer b:")
	}
	const widest = 400
	for _, step := range r.Steps {
		if runes := []rune(step); len(runes) > widest {
			step = string(runes[:widest/2]) + " ... " + string(runes[len(runes)-widest/4:])
		}
		text.WriteString(indent + "  " + step)
	}
	return text.String()
}

// String lists every result, and ends with the totals.
func (r Report) String() string {
	var text strings.Builder
	for _, result := range r.Results {
		fmt.Fprintln(&text, result)
	}
	fmt.Fprintf(&text, "%d rules: %d passed, %d failed, %d skipped",
		len(r.Results), r.count(Passed), r.count(Failed), r.count(Skipped))
	return text.String()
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
	if len(failures)+r.count(Passed) == 0 || r.unfilled() {
		failures = append(failures, errUnfilled)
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
