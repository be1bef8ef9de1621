package maglev_test

import (
	"math"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit/conform"
	"github.com/locushash/locus/maglev"
)

func TestConformance(t *testing.T) {
	newBalancer := func() locus.Balancer { return new(maglev.Balancer) }
	guarantees := conformance.Guarantees{
		TableSize:        65537,
		ExtraMovement:    2.5 / math.Sqrt(65537),
		OrderIndependent: true,
		Concurrent:       true,
		Zones:            true,
	}
	conform.Check(t, newBalancer, guarantees, conform.FailoverRules, conform.StableReplicaRules)
}
