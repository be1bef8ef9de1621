package ring_test

import (
	"math"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit/conform"
	"github.com/locushash/locus/ring"
)

func TestConformance(t *testing.T) {
	newBalancer := func() locus.Balancer { return new(ring.Balancer) }
	guarantees := conformance.Guarantees{
		Imbalance:        1 / math.Sqrt(160), // for 160 points per node
		OrderIndependent: true,
		Failover:         true,
		StableReplicas:   true,
		Concurrent:       true,
		Zones:            true,
	}
	conform.Check(t, newBalancer, guarantees)
}
