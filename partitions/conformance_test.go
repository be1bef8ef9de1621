package partitions_test

import (
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit/conform"
	"github.com/locushash/locus/partitions"
)

func TestConformance(t *testing.T) {
	newBalancer := func() locus.Balancer { return new(partitions.Balancer) }
	guarantees := conformance.Guarantees{
		TableSize:     4096,
		ExtraMovement: 1.0 / 4096,
		Concurrent:    true,
		Zones:         true,
	}
	conform.Check(t, newBalancer, guarantees, conform.OrderRules, conform.FailoverRules, conform.StableReplicaRules)
}
