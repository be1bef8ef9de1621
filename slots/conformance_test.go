package slots_test

import (
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit/conform"
	"github.com/locushash/locus/slots"
)

func TestConformance(t *testing.T) {
	newBalancer := func() locus.Balancer { return new(slots.Balancer) }
	guarantees := conformance.Guarantees{
		TableSize:  slots.Count,
		Concurrent: true,
		Zones:      true,
	}
	conform.Check(t, newBalancer, guarantees, conform.OrderRules, conform.FailoverRules, conform.StableReplicaRules)
}
