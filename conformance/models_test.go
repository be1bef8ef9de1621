package conformance

// Sound hashes of each kind that docs/conformance.md has a declaration for.

import (
	"flag"
	"fmt"
	"math"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

// A hashedTable sends each key to a cell, and has another hash give out the cells.
type hashedTable struct {
	locus.Cluster
	cells []string
}

func (b hashedTable) cell(key string) string {
	return b.cells[xxh3.HashString(key)%uint64(len(b.cells))]
}

func (b hashedTable) Locate(key string) (string, bool)   { return b.Cluster.Locate(b.cell(key)) }
func (b hashedTable) LocateN(key string, n int) []string { return b.Cluster.LocateN(b.cell(key), n) }

func overTable(size int, c candidate) candidate {
	cells, claims := testkit.Names("cell ", size), c.claims
	claims.TableSize, claims.HashedTable = size, true
	return candidate{func() locus.Balancer { return hashedTable{c.newBalancer().(locus.Cluster), cells} }, claims}
}

func soundModels(seed uint64) map[string]candidate {
	hash := func(s string) uint64 { return xxh3.HashStringSeed(s, seed) }
	hrw := candidate{maker(rendezvous.New, rendezvous.Config{Hash: hash}), rendezvousClaims}
	models := map[string]candidate{
		"rendezvous": hrw,
		"jump":       {maker(jump.New, jump.Config{Hash: hash, Variant: jump.JumpBack}), jumpClaims},
	}
	for _, points := range []int{1, 10, 160} {
		models[fmt.Sprint("ring-", points)] = candidate{maker(ring.New, ring.Config{Hash: hash, VNodes: points}), ringClaims(float64(points))}
	}
	for _, size := range []int{271, 1021, 16381} {
		models[fmt.Sprint("maglev-", size)] = candidate{maker(maglev.New, maglev.Config{Hash: hash, TableSize: size}), maglevClaims(size)}
	}
	for _, size := range []int{64, 271, 1024, 4096, 16384} {
		models[fmt.Sprint("hashed-", size)] = overTable(size, hrw)
	}
	models["hashed-1024-over-a-ring"] = overTable(1024, models["ring-160"])
	return models
}

var statistical = []string{
	"add-share", "add-sources", "remove-last", "remove-spread", "hot-node", "skew", "key-shapes", "name-shapes", "churn",
	"second-choices", "weights", "reweight", "replica-load", "replica-shapes", "replica-churn", "replica-spread",
	"replica-disruption", "replica-handover", "replica-history", "replica-weights", "replica-reweight", "zone-load", "zone-disruption",
	"weighted-disruption", "weighted-spread", "weighted-history", "weighted-skew", "weighted-shapes", "weighted-churn", "large-weights",
	"every-size", "long-churn", "large-cluster", "hot-keys", "long-keys", "braced-keys",
	"weighted-replica-load", "weighted-replica-spread", "weighted-replica-disruption",
}

var seeds = flag.Uint64("seeds", 2, "how many seeds each sound model is tried with, under LOCUS_THOROUGH=1")

func TestNoFalseAlarmsOnSoundModels(t *testing.T) {
	thorough(t)
	for seed := range *seeds {
		for name, c := range soundModels(seed + 1) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				t.Parallel()
				c.passes(t, []length{quick, short, quick, full}[seed%4], statistical...)
			})
		}
	}
}

func TestAHashedTableMustSaySo(t *testing.T) {
	thorough(t)
	t.Parallel()
	for _, size := range []int{271, 1024, 4096, 16384} {
		c := soundModels(0)[fmt.Sprint("hashed-", size)]
		c.passes(t, short, "skew", "replica-load")
		c.claims.HashedTable = false
		if c.apply(t, short, "skew").Status != Failed {
			t.Errorf("%d cells given out by a hash pass for an even table", size)
		}
	}
}

func TestASmallEvenTableIsHeldToItsCells(t *testing.T) {
	t.Parallel()
	// Three nodes have 90 or 91 of 271 cells each. This one gives the first a tenth more.
	lopsided := broken(favouring(func(b *toy, n toyNode) float64 { return when(len(b.nodes) == 3 && n == b.nodes[0], 1.16) }))
	result := candidate{lopsided, Guarantees{TableSize: 271}}.apply(t, short, "hot-node")
	mentions(t, result.String(), "FAIL hot-node", "on 3 nodes", "with an even table of 271 cells")
}

func TestSharesOfCopies(t *testing.T) {
	for _, c := range []struct {
		weights             []int
		own, n              int
		drawn, proportional float64
	}{
		{[]int{1, 1, 1, 1}, 1, 3, 0.75, 0.75},
		// First, or second after one of the other two: 1/4 + 1/4 * 1/3 + 2/4 * 1/2.
		{[]int{1, 1, 2}, 1, 2, 7.0 / 12, 0.5},
		{[]int{1, 1, 2}, 2, 2, 5.0 / 6, 1},
		{[]int{1, 1, 8}, 8, 2, 0.8 + 0.2*8/9, 1},
		{[]int{1, 1, 8}, 1, 2, 0.1 + 0.1/9 + 0.8/2, 0.5},
		{[]int{1, 2, 5}, 1, 3, 1, 1},
	} {
		drawn, proportional := drawnShare(c.weights, c.own, c.n), proportionalShare(c.weights, c.own, c.n)
		if math.Abs(drawn-c.drawn)+math.Abs(proportional-c.proportional) > 1e-12 {
			t.Errorf("%+v: drawn %v, proportional %v", c, drawn, proportional)
		}
	}
}
