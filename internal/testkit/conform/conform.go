// Package conform runs the conformance suite on this module's balancers, at the length that
// the test run asks for.
//
// Outside this module, conformance.Run(t, newBalancer, guarantees) is all that a test needs.
// What this adds is that a rule cannot be skipped unseen.
package conform

import (
	"slices"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit"
)

// The rules that are skipped unless a property is declared.
var (
	OrderRules         = []string{"order", "restart", "replica-order", "replica-restart", "weighted-order", "weighted-restart"}
	FailoverRules      = []string{"failover", "weighted-failover"}
	StableReplicaRules = []string{"stable-replicas", "weighted-stable-replicas", "weighted-failover"}
)

var (
	bucketRules = []string{"powers-of-two"} // always skipped, as our nodes have names
	shortRules  = []string{"members", "remove-last", "hot-node", "replica-first", "replica-load", "weights", "zones-apart"}
	raceRules   = []string{"concurrency", "weighted-concurrency"} // the others use one goroutine at a time
	zonedRules  = []string{
		"replica-count", "replica-prefix", "replica-weights", "append-n", "weighted-replica-lists", "weighted-zones",
		"candidates", "zones-apart", "zone-agreement", "zone-load", "zone-disruption",
	}
)

// Check fails the test unless exactly the rules in skipped and in bucketRules are skipped, and
// all the others pass. It checks a [locus.Zoned] view too.
func Check(t *testing.T, newBalancer func() locus.Balancer, g conformance.Guarantees, skipped ...[]string) {
	t.Helper()
	options := conformance.Options{Quick: !testkit.Thorough}
	switch {
	case testkit.Race:
		options.Rules = raceRules
	case testing.Short():
		options.Rules = shortRules
	default:
		t.Run("zoned", func(t *testing.T) {
			newView := func() locus.Balancer { return locus.Zoned(newBalancer()) }
			expect(t, newView, g, conformance.Options{Quick: true, Rules: zonedRules}, nil)
		})
	}
	expect(t, newBalancer, g, options, slices.Concat(append(skipped, bucketRules)...))
}

func expect(t *testing.T, newBalancer func() locus.Balancer, g conformance.Guarantees, o conformance.Options, skipped []string) {
	t.Helper()
	g.Timeout = 5 * time.Minute // so that a busy machine does not skip large-cluster
	report := testkit.Value(conformance.CheckWith(newBalancer, g, o))(t)
	for _, result := range report.Results {
		want := conformance.Passed
		if slices.Contains(skipped, result.Rule) {
			want = conformance.Skipped
		}
		if result.Status != want {
			t.Errorf("want %s, got %v", want, result)
		}
	}
}
