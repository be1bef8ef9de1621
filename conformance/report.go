package conformance

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus/internal/adapter"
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
	Detail string // what went wrong, why the rule was skipped, or what limits a pass

	// Steps are the calls, as Go source, that take a new balancer to the state
	// in which the rule failed. They are replayed first, and include any lookup that matters.
	Steps []string

	Measurements []Measurement

	// Needs is set if the rule failed only because too little was declared. It holds
	// an Imbalance or an ExtraMovement with which the rule passes, and nothing else.
	// It is never set to more than a sound design needs: Detail then names the likely
	// causes of the fault.
	Needs Guarantees

	exceeded         allowance // the allowance of which more might help
	fault            allowance // the allowance of which no sound value is enough
	looseDeclaration string    // the declaration that makes a pass show little
	remedy           string    // what would let a skipped rule run
	inconclusive     bool      // whether a skipped rule ran, but could not be judged
	diagnosis        string    // the cause of a failure, if an experiment has shown it
	ambiguous        nameEnd   // set if labels that are ambiguous may add to the Imbalance needed

	// The circumstances of a failure.
	hung              string   // the method that did not return
	unanswered        bool     // whether the hash gave an error, panicked or hung, as against a wrong answer
	badList           bool     // whether the rule stopped at a list of replicas that was short, or had a wrong node
	subject           *subject // the balancer that failed, until its steps have been replayed
	kind              adapter.Kind
	removedFromMiddle bool
	names             []string // of the nodes that the balancer has had
}

// A Status says how a rule ended.
type Status string

// A rule is Skipped if it checks something that the balancer does not claim,
// offer or support, or if its declarations leave no outcome that could fail.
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

// indent starts each line of a result after its first.
const indent = "\n     "

// String explains the result, with long steps cut short.
func (r Result) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s %s", labels[r.Status], r.Rule)
	if r.Detail != "" {
		fmt.Fprintf(&text, ": %s", r.Detail)
	}
	if r.remedy != "" {
		fmt.Fprintf(&text, "%sTo run it, %s.", indent, r.remedy)
	}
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
	const widest, most, kept = 400, 100, 5
	steps := r.Steps
	if len(steps) > most {
		omitted := fmt.Sprintf("// %d more calls, which the result's Steps list", len(steps)-2*kept)
		steps = slices.Concat(steps[:kept], []string{omitted}, steps[len(steps)-kept:])
	}
	for _, step := range steps {
		text.WriteString(indent + "  " + shorten(step, widest))
	}
	return text.String()
}

// shorten leaves out the middle of a text of more than the given number of characters.
func shorten(text string, limit int) string {
	runes := []rune(text)
	if len(runes) <= limit {
		return text
	}
	return string(runes[:limit/2]) + " ... " + string(runes[len(runes)-limit/4:])
}

// String lists the passes, then the skipped rules grouped by reason, then the failures
// and what to make of them. If one failure may explain others, it is listed first. The last
// line has the totals.
func (r Report) String() string {
	var lines []string
	for _, result := range r.with(Passed) {
		lines = append(lines, result.String())
	}
	// The label keeps a skip that gives no reason from being left out.
	for _, g := range groupBy(r.with(Skipped), func(result Result) string { return labels[Skipped] + result.Detail }) {
		lines = append(lines, g.describeSkips())
	}
	for _, result := range r.failures() {
		lines = append(lines, result.String())
	}
	totals := fmt.Sprintf("%d rules: %d passed, %d failed, %d skipped", len(r.Results), r.count(Passed), r.count(Failed), r.count(Skipped))
	return strings.Join(slices.Concat(lines, r.advice(), r.warnings(), []string{totals}), "\n")
}

// A group is results that have something in common.
type group struct {
	key     string
	results []Result
}

// groupBy groups results in the order that keys first appear, leaving out the empty key.
func groupBy(results []Result, keyOf func(Result) string) (groups []group) {
	for _, result := range results {
		key := keyOf(result)
		i := slices.IndexFunc(groups, func(g group) bool { return g.key == key })
		switch {
		case i >= 0:
			groups[i].results = append(groups[i].results, result)
		case key != "":
			groups = append(groups, group{key, []Result{result}})
		}
	}
	return groups
}

// names lists the group's rules.
func (g group) names() string {
	names := make([]string, len(g.results))
	for i, result := range g.results {
		names[i] = result.Rule
	}
	return strings.Join(names, ", ")
}

// describeSkips explains rules that were skipped for one reason.
func (g group) describeSkips() string {
	first := g.results[0]
	if len(g.results) == 1 {
		return first.String()
	}
	text := fmt.Sprintf("%s %d rules: %s%s", labels[Skipped], len(g.results), first.Detail, wrap(g.names()))
	if first.remedy != "" {
		text += fmt.Sprintf("%sTo run them, %s.", indent, first.remedy)
	}
	return text
}

// wrap lays words out on indented lines of up to 100 columns.
func wrap(words string) string {
	const width = 100
	var text strings.Builder
	column := width
	for word := range strings.FieldsSeq(words) {
		separator := " "
		if column+len(separator+word) > width {
			separator, column = indent, -len("\n")
		}
		text.WriteString(separator + word)
		column += len(separator + word)
	}
	return text.String()
}

// Err returns an error that explains each failed rule, or nil if none failed. It is
// an error too if nothing passed, or if the balancer does not even support Add.
func (r Report) Err() error {
	var failures []error
	for _, result := range r.failures() {
		failures = append(failures, errors.New(result.String()))
	}
	for _, line := range r.advice() {
		failures = append(failures, errors.New(line))
	}
	switch {
	case r.cannotAdd():
		failures = append(failures, errCannotAdd)
	case len(failures)+r.count(Passed) == 0:
		failures = append(failures, errors.New("conformance: too few rules could run; every one was skipped"))
	}
	return errors.Join(failures...)
}

var errCannotAdd = errors.New("conformance: too few rules could run; the balancer must at least support Add, of up to 300 nodes in a call")

// cannotAdd reports whether a rule that needs only Add and Locate was skipped.
func (r Report) cannotAdd() bool {
	return slices.ContainsFunc(r.Results, func(result Result) bool {
		return result.Status == Skipped && !result.inconclusive && result.has(needsOnlyAdd)
	})
}

// with returns the results that have the given status.
func (r Report) with(s Status) []Result {
	return slices.DeleteFunc(slices.Clone(r.Results), func(result Result) bool { return result.Status != s })
}

func (r Report) count(s Status) int { return len(r.with(s)) }
