package partitions_test

import (
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/conform"
	"github.com/locushash/locus/partitions"
)

var guarantees = conformance.Guarantees{
	TableSize:     4096,
	ExtraMovement: 1.0 / 4096,
	Concurrent:    true,
	Zones:         true,
}

func TestConformance(t *testing.T) {
	newBalancer := func() locus.Balancer { return new(partitions.Balancer) }
	conform.Check(t, newBalancer, guarantees, conform.OrderRules, conform.FailoverRules, conform.StableReplicaRules)
}

func maker(t *testing.T, c partitions.Config, o partitions.Options) func() locus.Balancer {
	t.Helper()
	empty := testkit.Value(partitions.NewWith(c, o))(t)
	return func() locus.Balancer { return empty.Clone() }
}

func TestConformanceWithNestedZones(t *testing.T) {
	newBalancer := maker(t, partitions.Config{}, partitions.Options{NestedZones: true})
	conform.Check(t, newBalancer, guarantees, conform.OrderRules, conform.FailoverRules, conform.StableReplicaRules)
}

// Under FixedPositions, ownership cannot pass between two holders. These rules need it to,
// because they change clusters so small that a node holds every partition.
var needOwnersToPass = []string{"add-share", "reweight", "weighted-disruption", "weighted-spread", "weighted-churn", "large-weights"}

func TestConformanceWithFixedPositions(t *testing.T) {
	testkit.Slow(t)
	if testkit.Race {
		t.Skip("it takes seconds, and concurrency does not depend on the option")
	}
	newBalancer := maker(t, partitions.Config{}, partitions.Options{NestedZones: true, FixedPositions: true})
	report := testkit.Value(conformance.CheckWith(newBalancer, guarantees, conformance.Options{Quick: !testkit.Thorough}))(t)
	for _, result := range report.Results {
		if (result.Status == conformance.Failed) != slices.Contains(needOwnersToPass, result.Rule) {
			t.Errorf("unexpected: %v", result)
		}
	}
}
