package jump_test

import (
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit/conform"
	"github.com/locushash/locus/jump"
)

func TestConformance(t *testing.T) {
	newBalancer := func() locus.Balancer { return new(jump.Balancer) }
	guarantees := conformance.Guarantees{
		Failover:   true,
		Concurrent: true,
		Zones:      true,
	}
	conform.Check(t, newBalancer, guarantees, conform.OrderRules, conform.StableReplicaRules)
}
