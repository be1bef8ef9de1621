package conformance

import (
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// A candidate is a kind of balancer, with what it claims.
type candidate struct {
	newBalancer func() locus.Balancer
	claims      Guarantees
}

var zoneRules = []string{"candidates", "zones-apart", "zone-agreement", "zone-load", "zone-disruption"}

// maker turns a package's New and a Config into a newBalancer.
func maker[C any, B locus.Balancer](create func(C) (B, error), config C) func() locus.Balancer {
	return func() locus.Balancer {
		b, err := create(config)
		if err != nil {
			panic(err)
		}
		return b
	}
}

// result makes a quick run of one rule.
func (c candidate) result(t *testing.T, name string) Result {
	t.Helper()
	return testkit.Value(CheckWith(c.newBalancer, c.claims, Options{Quick: true, Rules: []string{name}}))(t).Results[0]
}

// apply runs one rule, without the second run that finds what a failure needs.
func (c candidate) apply(t *testing.T, length length, name string) Result {
	t.Helper()
	s := testkit.Value(newSuite(c.newBalancer, c.claims, length))(t)
	r := testkit.Value(chooseRules([]string{name}))(t)[0]
	result := s.supervise(func(t *trial) { t.applyRule(r) })
	result.Rule = name
	return result
}

// failures returns the rules that c fails, among those named or among all.
func (c candidate) failures(t *testing.T, length length, only ...string) (failed []string) {
	t.Helper()
	for _, r := range testkit.Value(chooseRules(only))(t) {
		if result := c.apply(t, length, r.name); result.Status == Failed {
			t.Log(result)
			failed = append(failed, r.name)
		}
	}
	return failed
}

func (c candidate) passes(t *testing.T, length length, only ...string) {
	t.Helper()
	if failed := c.failures(t, length, only...); failed != nil {
		t.Errorf("fails %q", failed)
	}
}

// slow skips a test under -short, and under the race detector, where it would spend
// minutes making calls from one goroutine at a time.
func slow(t *testing.T) {
	t.Helper()
	if testkit.Race || testing.Short() {
		t.Skip("too slow for -short or -race")
	}
}

// thorough is slow for a test that also waits for LOCUS_THOROUGH.
func thorough(t *testing.T) {
	t.Helper()
	slow(t)
	if !testkit.Thorough {
		t.Skip("set LOCUS_THOROUGH=1 to run it")
	}
}

func mentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}
