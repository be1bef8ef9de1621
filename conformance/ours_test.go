package conformance

import (
	"math"
	"slices"
	"testing"

	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

// Each algorithm's own package checks it under its default settings. These tests check other
// settings, and that none can claim more.

func ringClaims(points float64) Guarantees {
	g := rendezvousClaims
	g.Imbalance = 1 / math.Sqrt(points)
	return g
}

func maglevClaims(entries int) Guarantees {
	return Guarantees{TableSize: entries, ExtraMovement: 2.5 / math.Sqrt(float64(entries)), OrderIndependent: true, Concurrent: true, Zones: true}
}

var (
	jumpClaims       = Guarantees{Failover: true, Concurrent: true, Zones: true}
	rendezvousClaims = Guarantees{OrderIndependent: true, Failover: true, StableReplicas: true, Concurrent: true, Zones: true}
)

func TestOurVariants(t *testing.T) {
	thorough(t)
	for name, c := range map[string]candidate{
		"ring-10":     {maker(ring.New, ring.Config{VNodes: 10}), ringClaims(10)},
		"jumpback":    {maker(jump.New, jump.Config{Variant: jump.JumpBack}), jumpClaims},
		"guava":       {maker(jump.New, jump.Config{Variant: jump.Guava}), jumpClaims},
		"maglev-5003": {maker(maglev.New, maglev.Config{TableSize: 5003}), maglevClaims(5003)},
		"maglev-5003, declared by its imbalance": {
			maker(maglev.New, maglev.Config{TableSize: 5003}),
			Guarantees{Imbalance: 150.0 / 5003, ExtraMovement: 2.5 / math.Sqrt(5003)},
		},
		"partitions-1024x2": {
			maker(partitions.New, partitions.Config{Count: 1024, Replicas: 2}),
			Guarantees{TableSize: 1024, ExtraMovement: 1.0 / 1024, Zones: true},
		},
		"slots, with nothing declared": {maker(slots.New, slots.Config{}), Guarantees{}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.passes(t, short)
		})
	}
}

func TestOursCanClaimNoMore(t *testing.T) {
	thorough(t)
	t.Parallel()
	everything := rendezvousClaims
	historyAndMore := []string{"order", "restart", "replica-order", "replica-restart", "stable-replicas"}
	for _, c := range []struct {
		name string
		candidate
		fails []string
	}{
		{"ring", candidate{maker(ring.New, ring.Config{}), ringClaims(4 * 160)}, []string{"skew"}},
		{"ring-10", candidate{maker(ring.New, ring.Config{VNodes: 10}), ringClaims(160)}, []string{"hot-node", "skew"}},
		{"jump", candidate{maker(jump.New, jump.Config{}), everything}, historyAndMore},
		{"maglev", candidate{maker(maglev.New, maglev.Config{}), Guarantees{ExtraMovement: 0.002, Failover: true, StableReplicas: true}},
			[]string{"add-disruption", "failover", "stable-replicas"}},
		{"slots", candidate{maker(slots.New, slots.Config{}), everything}, append(historyAndMore, "failover")},
		{"partitions", candidate{maker(partitions.New, partitions.Config{}), everything}, append(historyAndMore, "failover")},
	} {
		for _, name := range c.fails {
			if c.apply(t, short, name).Status != Failed {
				t.Errorf("%s passes %s", c.name, name)
			}
		}
	}
}

func TestLayoutsHaveOnlyTheirSystemsFlaws(t *testing.T) {
	thorough(t)
	// Ketama's number of points per node depends on the number of nodes.
	resizing := []string{"add-disruption", "remove-last", "remove-disruption", "history", "every-size", "failover", "stable-replicas"}
	// It also depends on the total weight.
	reweighting := []string{"reweight", "weighted-disruption", "weighted-history", "large-weights", "weighted-failover", "weighted-stable-replicas"}
	for layout, flaws := range map[ring.Layout][]string{
		ring.Libmemcached: slices.Concat(resizing, reweighting),
		ring.Spymemcached: reweighting,
		ring.Twemproxy:    slices.Concat(resizing, reweighting, []string{"key-shapes", "long-keys", "replica-shapes", "weighted-shapes", "weighted-replica-load"}),
		ring.TwemproxyMD5: slices.Concat(resizing, reweighting),
		ring.Nginx:        nil,
		ring.Libketama:    slices.Concat(reweighting, []string{"every-size"}), // it rounds at fewer sizes
		ring.Groupcache: {
			"remove-spread", "long-churn", "hot-node", "skew", "key-shapes", "churn",
			"replica-load", "replica-churn", "replica-handover", "order", "replica-order", "zone-load",
		},
	} {
		t.Run(layout.String(), func(t *testing.T) {
			t.Parallel()
			c := candidate{maker(ring.New, ring.Config{Layout: layout, VNodes: 160}), ringClaims(156)}
			if got := c.failures(t, short); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(flaws))) {
				t.Errorf("fails %q, want %q", got, flaws)
			}
		})
	}
}

// ExHashRing refuses a cluster with names such as 1 and 11, which most rules try.
func TestExHashRingPassesOnAddresses(t *testing.T) {
	thorough(t)
	t.Parallel()
	c := candidate{maker(ring.New, ring.Config{Layout: ring.ExHashRing}), ringClaims(512)}
	c.passes(t, short, append([]string{"remove-spread", "hot-node", "replica-load", "replica-handover"}, zoneRules...)...)
}
