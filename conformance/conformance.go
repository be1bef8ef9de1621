package conformance

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus"
)

// Run checks the balancers that newBalancer makes, with a subtest for each rule.
// Each call of newBalancer must return a new, empty balancer, configured alike.
// Under -short it uses fewer keys and changes.
func Run(t *testing.T, newBalancer func() locus.Balancer, g Guarantees) {
	t.Helper()
	length := full
	if testing.Short() {
		length = short
	}
	s, err := newSuite(newBalancer, g, length)
	if err != nil {
		t.Fatal(err)
	}
	var report Report
	for _, r := range rules {
		t.Run(r.name, func(t *testing.T) {
			t.Helper()
			result := s.run(r)
			report.Results = append(report.Results, result)
			switch result.Status {
			case Failed:
				result.Needs = Guarantees{} // advice waits for the other rules, which may refute it
				t.Error(result)
			case Skipped:
				t.Skip(result)
			case Passed:
				t.Log(result)
			}
		})
	}
	report.review(g)
	if only := report.coverable(); len(only) == 1 {
		t.Logf("If the failure of %s is by design, declare %s.", only[0].Rule, only[0].Needs.allowances())
	}
	for _, line := range append(report.advice(), report.warnings()...) {
		t.Log(line)
	}
	if report.cannotAdd() {
		t.Error(errCannotAdd)
	}
}

// Check applies the same rules as Run, and returns their results.
func Check(newBalancer func() locus.Balancer, g Guarantees) Report {
	report, err := CheckWith(newBalancer, g, Options{})
	if err != nil {
		return Report{Results: []Result{{Rule: "setup", Why: "no rule can run without it", Status: Failed, Detail: err.Error()}}}
	}
	return report
}

// Options choose how much of the suite [CheckWith] runs. The zero value runs all of it.
type Options struct {
	// Quick uses about an eighth of the keys, and fewer changes: every-size crosses
	// the larger sizes in batches. It raises no more false alarms than a full run, but
	// misses smaller faults.
	Quick bool

	// Rules names the rules to run. Empty means all of them.
	Rules []string

	// Progress, if not nil, is called before each rule, with how many have run.
	Progress func(rule string, done, total int)
}

// CheckWith is Check with options. Its error, which wraps [locus.ErrInvalidConfig], is
// about the arguments: whether the balancer passed is [Report.Err].
func CheckWith(newBalancer func() locus.Balancer, g Guarantees, o Options) (Report, error) {
	length := full
	if o.Quick {
		length = quick
	}
	s, err := newSuite(newBalancer, g, length)
	if err != nil {
		return Report{}, err
	}
	chosen, err := chooseRules(o.Rules)
	if err != nil {
		return Report{}, err
	}
	var report Report
	for done, r := range chosen {
		if o.Progress != nil {
			o.Progress(r.name, done, len(chosen))
		}
		report.Results = append(report.Results, s.run(r))
	}
	report.review(g)
	return report, nil
}

// chooseRules returns the rules named, in the table's order, or all if none is.
func chooseRules(names []string) ([]rule, error) {
	var known []string
	var chosen []rule
	for _, r := range rules {
		known = append(known, r.name)
		if len(names) == 0 || slices.Contains(names, r.name) {
			chosen = append(chosen, r)
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, fmt.Errorf("%w: there is no rule %q; choose from %s", locus.ErrInvalidConfig, name, strings.Join(known, ", "))
		}
	}
	return chosen, nil
}

func newSuite(newBalancer func() locus.Balancer, g Guarantees, length length) (*suite, error) {
	if newBalancer == nil {
		return nil, fmt.Errorf("%w: newBalancer is nil; pass a function that makes an empty balancer", locus.ErrInvalidConfig)
	}
	if err := g.validate(); err != nil {
		return nil, err
	}
	g.Timeout = cmp.Or(g.Timeout, 5*time.Second)
	return &suite{declared: g, newBalancer: newBalancer, requested: length}, nil
}
