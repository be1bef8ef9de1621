package rendezvous_test

import (
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit/conform"
	"github.com/locushash/locus/rendezvous"
)

func TestConformance(t *testing.T) {
	newBalancer := func() locus.Balancer { return new(rendezvous.Balancer) }
	guarantees := conformance.Guarantees{
		OrderIndependent: true,
		Failover:         true,
		StableReplicas:   true,
		Concurrent:       true,
		Zones:            true,
	}
	conform.Check(t, newBalancer, guarantees)
}
