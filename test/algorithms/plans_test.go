package algorithms_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

// checkPlans compares each plan in a history with brute force: the owners at
// every position that positions names, and the change in every node's share.
func checkPlans[B interface {
	locus.Cluster
	Clone() B
}](t *testing.T, b B, plan func(B, B) ([]locus.Transfer, error), space float64,
	position func(key string) uint64, owner func(b B, position uint64) string, positions func([]locus.Transfer) []uint64,
) {
	t.Helper()
	emptied := testkit.Step{Verb: "Set"}
	for _, step := range append(testkit.History(6, 25, 40, 3), emptied) {
		before := b.Clone()
		step.Apply(t, b)
		transfers := testkit.Value(plan(before, b))(t)
		check := func(p uint64, from, to string) {
			i, _ := slices.BinarySearchFunc(transfers, p, func(x locus.Transfer, p uint64) int { return cmp.Compare(x.End, p) })
			listed := i < len(transfers) && transfers[i].Start <= p
			if listed != (from != to) || listed && (transfers[i].From != from || transfers[i].To != to) {
				t.Fatalf("position %d goes from %q to %q, against the plan %v", p, from, to, transfers[i:min(i+1, len(transfers))])
			}
		}
		for _, p := range positions(transfers) {
			check(p, owner(before, p), owner(b, p))
		}
		was, is := testkit.Owners(before, someKeys), testkit.Owners(b, someKeys)
		for i, key := range someKeys {
			check(position(key), was[i], is[i])
		}
		shares := before.Shares()
		for i, x := range transfers {
			if i > 0 && (x.Start <= transfers[i-1].End || x.Start == transfers[i-1].End+1 && x.From == transfers[i-1].From && x.To == transfers[i-1].To) {
				t.Fatalf("%v and %v are out of order, or should be one", transfers[i-1], x)
			}
			share := (float64(x.End-x.Start) + 1) / space
			shares[x.From], shares[x.To] = shares[x.From]-share, shares[x.To]+share
		}
		for name, share := range b.Shares() {
			if math.Abs(share-shares[name]) > 1e-9 { // rounding in some thousands of sums
				t.Fatalf("%s has share %v, and the plan gives it %v", name, share, shares[name])
			}
		}
	}
}

func every(n uint64) func([]locus.Transfer) []uint64 {
	return func([]locus.Transfer) (all []uint64) {
		for p := range n {
			all = append(all, p)
		}
		return all
	}
}

func nameOnly(name string, _ bool) string { return name }

func TestRingPlan(t *testing.T) {
	edges := func(transfers []locus.Transfer) []uint64 {
		list := []uint64{0, math.MaxUint64}
		for _, x := range transfers {
			list = append(list, x.Start-1, x.Start, x.End, x.End+1)
		}
		return list
	}
	const undoScale = 0xf1de83e19937733d // the inverse of the factor from hash to position
	b := new(ring.Balancer)
	checkPlans(t, b, ring.Plan, 1<<64, b.Position, func(b *ring.Balancer, p uint64) string { return nameOnly(b.LocateHash(p * undoScale)) }, edges)

	b = testkit.Value(ring.New(ring.Config{Layout: ring.Twemproxy}))(t)
	checkPlans(t, b, ring.Plan, 1<<64, b.Position, func(b *ring.Balancer, p uint64) string { return nameOnly(b.LocateHash(p >> 32)) },
		func(transfers []locus.Transfer) (list []uint64) {
			for _, p := range edges(transfers) {
				list = append(list, p>>32<<32, (p>>32+1)<<32) // only these can be a key's
			}
			return list
		})
}

func TestMaglevPlan(t *testing.T) {
	b := testkit.Value(maglev.New(maglev.Config{TableSize: 5003}))(t)
	checkPlans(t, b, maglev.Plan, float64(b.TableSize()), b.Position, func(b *maglev.Balancer, p uint64) string { return nameOnly(b.LocateHash(p)) }, every(5003))
}

func TestSlotsPlan(t *testing.T) {
	b := new(slots.Balancer)
	checkPlans(t, b, slots.Plan, slots.Count, b.Position, func(b *slots.Balancer, p uint64) string { return nameOnly(b.Owner(int(p))) }, every(slots.Count))
}

func TestPlansNeedOneKeySpace(t *testing.T) {
	for _, c := range []ring.Config{{Layout: ring.Nginx}, {HashTag: "{}"}, {Hash: xxhash.Sum64String}} {
		_, err := ring.Plan(new(ring.Balancer), testkit.Value(ring.New(c))(t))
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
	for _, c := range []maglev.Config{{TableSize: 7}, {Hash: xxhash.Sum64String}} {
		_, err := maglev.Plan(new(maglev.Balancer), testkit.Value(maglev.New(c))(t))
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
}

func TestSharesForetellLoads(t *testing.T) {
	testkit.Slow(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, keys, loads := a.Zero(), testkit.Names("user:", 200_000), map[string]int{}
		testkit.Must(t, b.Set(testkit.Weighted(1, 2, 5, 100)...))
		for _, owner := range testkit.Owners(b, keys) {
			loads[owner]++
		}
		for name, load := range loads {
			if !testkit.Near(load, len(keys), b.Shares()[name]) {
				t.Errorf("%s has %d keys, and share %v", name, load, b.Shares()[name])
			}
		}
	})
}
