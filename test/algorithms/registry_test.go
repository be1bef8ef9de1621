package algorithms_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ranking"
	"github.com/locushash/locus/internal/registry"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

func TestOnlyOurOwnTypesAreRegistered(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		b := v.create(t)
		if registry.TableOf(b) != nil {
			t.Error("an empty balancer has a table")
		}
		testkit.Must(t, b.Add("c", "f", "a", "d", "b", "e"))
		testkit.Must(t, b.Remove("f"))
		if registry.TableOf(struct{ locus.Cluster }{b}) != nil || registry.TableOf(locus.Zoned(b)) != nil {
			t.Error("a wrapper has a table")
		}
		table := ranking.TableOf(b)
		for _, key := range someKeys {
			if want, _ := b.Locate(key); table.Shared().Names[table.OwnerIndex(key)] != want {
				t.Fatalf("%q has index %d, and owner %s", key, table.OwnerIndex(key), want)
			}
		}
	})
}

// zoneShapes reach each way of applying the zone rule. In the last, the small zones are
// so rarely drawn that most algorithms give up drawing first.
var zoneShapes = [][]int{{5, 4, 3}, {60, 58, 2}, {70, 3, 3, 1}, {30, 30, 30}, slices.Repeat([]int{2}, 16), {8, 8, 2, 2}}

// eachZoneShape gives test a balancer of each shape, and its order of preference for some keys.
func eachZoneShape(t *testing.T, test func(t *testing.T, b locus.Cluster, key string, byZone func(accept func(string) bool) []string)) {
	eachVariant(t, func(t *testing.T, v variant) {
		for i, sizes := range zoneShapes {
			b, nodes := v.create(t), testkit.InZones(sizes...)
			if i == len(zoneShapes)-1 {
				for k := range nodes[:16] {
					nodes[k].Weight = min(v.maxWeight, 30)
				}
			}
			// The zones come second, so that they change under a table that is not rebuilt.
			zoneless := slices.Clone(nodes)
			for k := range zoneless {
				zoneless[k].Zone = ""
			}
			testkit.Must(t, b.Set(zoneless...))
			testkit.Must(t, b.Set(nodes...))
			for _, key := range someKeys[:40] {
				ranked := slices.Collect(b.Candidates(key))
				test(t, b, key, func(accept func(string) bool) []string { return testkit.ByRounds(ranked, false, accept) })
			}
		}
	})
}

func TestFastZoneLookupsMatchTheDefinition(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	eachZoneShape(t, func(t *testing.T, b locus.Cluster, key string, byZone func(func(string) bool) []string) {
		table := ranking.TableOf(b)
		base := table.Shared()
		down, pattern := make([]bool, len(base.Nodes)), rng.IntN(5)
		for i, node := range base.Nodes {
			down[i] = []bool{false, rng.IntN(4) == 0, node.Zone == "z0", node.Zone == "z1" && rng.IntN(10) > 0, rng.IntN(10) > 0}[pattern]
		}
		isUp := func(name string) bool {
			i, _ := base.Find(name)
			return !down[i]
		}
		want, up := byZone(isUp), base.Zones.Without(down)
		wantFiltered := slices.DeleteFunc(byZone(func(string) bool { return true }), func(name string) bool { return !isUp(name) })
		for _, n := range []int{1, 2, 3, 4, 7, 12, math.MaxInt} {
			first := want[:min(n, len(want))]
			if got := locus.LocateNZones(b, key, n, isUp); !slices.Equal(got, first) {
				t.Fatalf("%d for %q: got %q, want %q", n, key, got, first)
			}
			if got := ranking.AppendNZonesAmong(nil, base.Names, table, up, table.KeyHash(key), n); !slices.Equal(got, first) {
				t.Fatalf("%d for %q among those up: got %q, want %q", n, key, got, first)
			}
			if got := locus.LocateNWhere(locus.Zoned(b), key, n, isUp); !slices.Equal(got, wantFiltered[:len(first)]) {
				t.Fatalf("%d for %q on a view: got %q, want %q", n, key, got, wantFiltered)
			}
		}
	})
}

func TestEveryAlgorithmRunsConformance(t *testing.T) {
	for _, a := range ours.All {
		if _, err := os.Stat(filepath.Join("../..", a.Name, "conformance_test.go")); err != nil {
			t.Errorf("declare what %s guarantees: %v", a.Name, err)
		}
	}
}
