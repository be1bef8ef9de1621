package rendezvous

import (
	"math"
	"slices"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
	"github.com/locushash/locus/internal/testkit"
)

// weightings give the weight of node i of n.
var weightings = map[string]func(i, n int) int{
	"equal":        func(int, int) int { return 1 },
	"most classes": func(i, _ int) int { return 1 + i%maxClasses },
	"one more":     func(i, _ int) int { return 1 + i%(maxClasses+1) },
	"all close":    func(i, _ int) int { return membership.MaxWeight - i },
	"far apart":    func(i, n int) int { return int(math.Pow(membership.MaxWeight, float64(i)/float64(n))) },
	"two giants": func(i, _ int) int {
		if i < 2 {
			return membership.MaxWeight
		}
		return 1 + i%20
	},
}

func cluster(n int, weight func(i, n int) int) []locus.Node {
	weights := make([]int, n)
	for i := range weights {
		weights[i] = weight(i, n)
	}
	return testkit.Weighted(weights...)
}

// Between them, the sizes and counts take each of Rank's ways, on both sides of
// where it changes from one to another.
func TestBestNodesAreThoseOfAFullSort(t *testing.T) {
	for name, weight := range weightings {
		for _, n := range []int{2, 9, 33, 100, kernel.Batch + 13} {
			nodes := cluster(n, weight)
			var b Balancer
			testkit.Must(t, b.Set(nodes...))
			for _, key := range testkit.Names("k", 2+500/n) {
				want := model(nodes, xxh3.HashString, key)
				if got, _ := b.Locate(key); got != want[0] {
					t.Fatalf("%s, %d nodes: %q is on %s, want %s", name, n, key, got, want[0])
				}
				for _, picks := range []int{1, 2, 3, 16, 17, maxLeaders, maxLeaders + 1} {
					if got := b.LocateN(key, picks); !slices.Equal(got, want[:min(picks, n)]) {
						t.Fatalf("%s, %d nodes: %q has %q, want %q", name, n, key, got, want[:min(picks, n)])
					}
				}
			}
		}
	}
}

func TestFirstAcceptedIsThatOfAFullSort(t *testing.T) {
	tied := func(s string) uint64 { return xxh3.HashString(s) % 7 }
	for name, weight := range weightings {
		for _, n := range []int{1, 2, 9, 100, kernel.Batch + 13} {
			for _, hash := range []func(string) uint64{xxh3.HashString, tied} {
				nodes, b := cluster(n, weight), testkit.Value(New(Config{Hash: hash}))(t)
				testkit.Must(t, b.Set(nodes...))
				tbl := b.cell.Load()
				for _, key := range testkit.Names("k", 2+200/n) {
					order, place := model(nodes, hash, key), map[string]int{}
					for i, node := range order {
						place[node] = i
					}
					for _, rejected := range []int{0, 1, 2, 20, 70, n / 2, n - 1, n} {
						got := tbl.FirstAccepted(hash(key), func(node int32) bool { return place[tbl.Names[node]] >= rejected })
						if (got == membership.Absent) != (rejected >= n) || rejected < n && tbl.Names[got] != order[rejected] {
							t.Fatalf("%s, %d nodes: after %d rejections, %q has node %d", name, n, rejected, key, got)
						}
					}
				}
			}
		}
	}
}

// A node just beyond the reach must not cost less than one that was accepted.
func TestNoUnmarkedNodeIsBelowTheLimit(t *testing.T) {
	for _, weight := range []int{1, 3, 1000, membership.MaxWeight} {
		for reach := float32(0.001); reach*float32(weight) < fullReach; reach *= 1.1 {
			gap := (uint64(reach*float32(weight)) + 1) << kernel.GapShift
			closest := class{seeds: []uint64{^gap * kernel.Inverse}, weight: weight}
			if cost := closest.bid(0, 0).Cost; cost < minUnmarkedCost(reach) {
				t.Fatalf("weight %d, reach %g: cost %d is below %d", weight, reach, cost, minUnmarkedCost(reach))
			}
		}
	}
}

// Each key's leaders must not depend on the reach, and the first reach must
// usually be enough, or lookups would be right but slow.
func TestReach(t *testing.T) {
	const keys = 400
	for name, weight := range weightings {
		var b Balancer
		testkit.Must(t, b.Set(cluster(100, weight)...))
		tbl := b.cell.Load()
		for _, picks := range []int{1, 3, maxLeaders} {
			got, want := make([]ranking.Bid, picks), make([]ranking.Bid, picks)
			short := 0
			for _, key := range testkit.Names("k", keys) {
				seed := xxh3.HashString(key)
				tbl.leadersWithin(want, seed, fullReach, nil)
				found := tbl.leadersWithin(got, seed, tbl.reaches[picks-1], nil)
				if !slices.Equal(got[:found], want[:found]) {
					t.Fatalf("%s: %q has the leaders %v, want %v", name, key, got[:found], want)
				}
				if found < picks {
					short++
				}
			}
			// One in 20 makes 20, with a standard deviation of 4.4. Allow five.
			if short > 42 {
				t.Errorf("%s, %d picks: the first reach fell short for %d of %d keys", name, picks, short, keys)
			}
		}
	}
}
