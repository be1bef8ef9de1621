package conformance

import (
	"cmp"
	"fmt"
	"testing"
	"time"

	"github.com/locushash/locus"
)

// Guarantees are what a balancer claims. The zero value claims even load and
// the least possible movement, and none of the optional properties. Allowances
// are bounds: a balancer that exceeds what it declares fails.
type Guarantees struct {
	// Imbalance is the expected standard deviation of nodes' shares over their
	// mean, from 0 to 1. Zero means as even as chance allows. For a ring of v
	// points a node, declare 1/sqrt(v). For a table of M entries shared out
	// evenly, declare 150/M, or 0 if M is 16384 or more.
	Imbalance float64

	// ExtraMovement is the share of all keys that may move between unchanged
	// nodes, for each node added or removed or each unit of weight changed. For
	// a Maglev table of M entries, declare 2.5/sqrt(M).
	ExtraMovement float64

	// OrderIndependent claims that placement depends on the membership alone.
	OrderIndependent bool

	// Failover claims that once a key's owner is removed, its second choice
	// owns it. It is checked with equal weights.
	Failover bool

	// Concurrent claims that lookups are safe during changes.
	Concurrent bool

	// Timeout is how long one call may take before it counts as a hang. Zero
	// means 5 seconds. A method that has hung once gets a tenth of it.
	Timeout time.Duration
}

func (g Guarantees) validate() error {
	switch {
	case !(g.Imbalance >= 0 && g.Imbalance <= 1):
		return fmt.Errorf("%w: Imbalance %v; give a fraction from 0 to 1, such as 0.08 for 8%%", locus.ErrInvalidConfig, g.Imbalance)
	case !(g.ExtraMovement >= 0 && g.ExtraMovement < 1):
		return fmt.Errorf("%w: ExtraMovement %v; give a fraction below 1, such as 0.01 for 1%%", locus.ErrInvalidConfig, g.ExtraMovement)
	case g.Timeout < 0:
		return fmt.Errorf("%w: Timeout %v; give a positive duration, or 0 for the default", locus.ErrInvalidConfig, g.Timeout)
	}
	return nil
}

// Run checks the balancers that newBalancer makes, with a subtest for each rule.
// Each call of newBalancer must return a new, empty balancer, configured alike.
// Under -short it uses fewer keys and changes.
func Run(t *testing.T, newBalancer func() locus.Balancer, g Guarantees) {
	t.Helper()
	s, err := newSuite(newBalancer, g, testing.Short())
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
				t.Error(result)
			case Skipped:
				t.Skip(result.Detail)
			case Passed:
				for _, m := range result.Measurements {
					t.Log(m)
				}
			}
		})
	}
	if report.unfilled() {
		t.Error(errUnfilled)
	}
}

// Check applies the same rules as Run, and returns their results.
func Check(newBalancer func() locus.Balancer, g Guarantees) Report {
	s, err := newSuite(newBalancer, g, false)
	if err != nil {
		return Report{Results: []Result{{Rule: "setup", Why: "no rule can run without it", Status: Failed, Detail: err.Error()}}}
	}
	var report Report
	for _, r := range rules {
		report.Results = append(report.Results, s.run(r))
	}
	return report
}

func newSuite(newBalancer func() locus.Balancer, g Guarantees, short bool) (*suite, error) {
	if newBalancer == nil {
		return nil, fmt.Errorf("%w: newBalancer is nil; pass a function that makes an empty balancer", locus.ErrInvalidConfig)
	}
	if err := g.validate(); err != nil {
		return nil, err
	}
	g.Timeout = cmp.Or(g.Timeout, 5*time.Second)
	return &suite{Guarantees: g, newBalancer: newBalancer, short: short, keys: sharedKeys()}, nil
}
