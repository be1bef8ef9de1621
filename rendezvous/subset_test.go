package rendezvous_test

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

func balancerOf(t *testing.T, c rendezvous.Config, nodes []locus.Node) *rendezvous.Balancer {
	t.Helper()
	b := testkit.Value(rendezvous.New(c))(t)
	testkit.Must(t, b.Set(nodes...))
	return b
}

// randomNode has one of 12 weights and one of 4 zones, of which one is the empty zone.
func randomNode(rng *rand.Rand, name string) locus.Node {
	return locus.Node{Name: name, Weight: 1 + rng.IntN(12), Zone: []string{"", "a", "a", "a", "b", "b", "c"}[rng.IntN(7)]}
}

func randomNodes(rng *rand.Rand, n int) (nodes []locus.Node) {
	for _, name := range testkit.Names("node-", n) {
		nodes = append(nodes, randomNode(rng, name))
	}
	return nodes
}

// missingFrom counts the nodes that others lacks.
func missingFrom(others, nodes []locus.Node) (count int) {
	for _, node := range nodes {
		if testkit.Index(others, node.Name) < 0 {
			count++
		}
	}
	return count
}

func zoneSizes(nodes []locus.Node) map[string]int {
	sizes := map[string]int{}
	for _, node := range nodes {
		sizes[node.Zone]++
	}
	return sizes
}

func TestSubsetIsABalancerOfTheChosenNodes(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	keys := append(testkit.Names("key-", 50), testkit.Names("{tag}", 5)...)
	for _, config := range []rendezvous.Config{{}, {Hash: xxhash.Sum64String, HashTag: "{}"}} {
		nodes := randomNodes(rng, 60)
		b := balancerOf(t, config, nodes)
		for _, tenant := range []string{"", "acme", "{acme}:eu"} {
			for _, n := range []int{math.MinInt, -1, 0, 1, 2, 6, 9, 17, 40, 60, 61, math.MaxInt} {
				var chosen []locus.Node
				for _, name := range locus.LocateNZones(b, tenant, n, nil) {
					chosen = append(chosen, nodes[testkit.Index(nodes, name)])
				}
				got, want := b.Subset(tenant, n), balancerOf(t, config, chosen)
				if len(chosen) != min(max(n, 0), 60) || testkit.Saved(t, got) != testkit.Saved(t, want) {
					t.Fatalf("Subset(%q, %d) has %v, want %v", tenant, n, got.Nodes(), chosen)
				}
				for _, key := range keys {
					if !slices.Equal(locus.LocateNZones(got, key, 3, nil), locus.LocateNZones(want, key, 3, nil)) {
						t.Fatalf("Subset(%q, %d) misplaces %q", tenant, n, key)
					}
				}
			}
		}
	}
}

func TestSubsetOfNoMembersIsUsable(t *testing.T) {
	subset := new(rendezvous.Balancer).Subset("acme", 3)
	if node, ok := subset.Locate("key"); ok {
		t.Errorf("the owner is %q", node)
	}
	testkit.Must(t, subset.Add("a"))
	if node, _ := subset.Locate("key"); node != "a" {
		t.Errorf("the owner is %q, want a", node)
	}
}

func TestSubsetChangesIndependently(t *testing.T) {
	b := balancerOf(t, rendezvous.Config{}, testkit.InZones(3, 3))
	subset := b.Subset("acme", 4)
	testkit.UnchangedBy(t, b, func() { testkit.Must(t, subset.Remove(subset.Nodes()[0].Name)) })
	testkit.UnchangedBy(t, subset, func() { testkit.Must(t, b.Set()) })
}

func TestSubsetsAreEvenOverZonesAndNested(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for _, tenant := range testkit.Names("tenant-", 100) {
		nodes := randomNodes(rng, 1+rng.IntN(40))
		b, available := balancerOf(t, rendezvous.Config{}, nodes), zoneSizes(nodes)
		var smaller []locus.Node
		for n := 1; n <= len(nodes); n++ {
			subset := b.Subset(tenant, n).Nodes()
			if len(subset) != n || missingFrom(subset, smaller) > 0 {
				t.Fatalf("%s: the subset of %d is %v, and one smaller is %v", tenant, n, subset, smaller)
			}
			taken := zoneSizes(subset)
			for zone, size := range available {
				for _, other := range taken {
					if taken[zone] < size && other > taken[zone]+1 {
						t.Fatalf("%s: took %v from zones of %v", tenant, taken, available)
					}
				}
			}
			smaller = subset
		}
	}
}

func TestAChangeReplacesAtMostOneMemberOfASubset(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	b := new(rendezvous.Balancer)
	names, replaced := testkit.Names("node-", 24), 0
	for range 200 {
		// Zones appear and empty, and some changes give a member a new weight or zone.
		before, node := b.Clone(), randomNode(rng, names[rng.IntN(len(names))])
		limit := 1
		if old := testkit.Index(b.Nodes(), node.Name); rng.IntN(2) == 0 {
			testkit.Must(t, b.Remove(node.Name))
		} else {
			if old >= 0 && b.Nodes()[old].Zone != node.Zone {
				limit = 2 // a departure from one zone, and a join to another
			}
			testkit.Must(t, b.Put(node))
		}
		for _, tenant := range testkit.Names("tenant-", 10) {
			for _, n := range []int{1, 2, 4, 6, 7, 11} {
				was, is := before.Subset(tenant, n).Nodes(), b.Subset(tenant, n).Nodes()
				changed := max(missingFrom(was, is), missingFrom(is, was))
				if changed > limit {
					t.Fatalf("%s: a change to %s took the subset from %v to %v", tenant, node.Name, was, is)
				}
				replaced += changed
			}
		}
	}
	if replaced == 0 {
		t.Error("no subset ever changed")
	}
}

// With two places in each zone, a node is in a subset if it is drawn first or second, by
// weight, from its zone.
func TestSubsetsFollowWeights(t *testing.T) {
	const tenants = 20_000
	nodes, totals := testkit.InZones(4, 5, 6), map[string]float64{}
	for i := range nodes {
		nodes[i].Weight = 1 + i%4*2
		totals[nodes[i].Zone] += float64(nodes[i].Weight)
	}
	b, counts := balancerOf(t, rendezvous.Config{}, nodes), map[string]int{}
	for _, tenant := range testkit.Names("tenant-", tenants) {
		for _, node := range b.Subset(tenant, 6).Nodes() {
			counts[node.Name]++
		}
	}
	for _, node := range nodes {
		weight, total := float64(node.Weight), totals[node.Zone]
		chance := weight / total
		for _, first := range nodes {
			if first.Zone == node.Zone && first != node {
				chance += float64(first.Weight) / total * weight / (total - float64(first.Weight))
			}
		}
		if !testkit.Near(counts[node.Name], tenants, chance) {
			t.Errorf("%v is in %d subsets, want about %.0f", node, counts[node.Name], chance*tenants)
		}
	}
}

// drawChances returns the chance of each set of n nodes, as a bit mask, when they are drawn
// by weight without replacement.
func drawChances(weights []int, n int) map[uint]float64 {
	chances := map[uint]float64{0: 1}
	for range n {
		next := map[uint]float64{}
		for set, chance := range chances {
			left := 0
			for i, weight := range weights {
				left += weight * int(^set>>i&1)
			}
			for i, weight := range weights {
				if set>>i&1 == 0 {
					next[set|1<<i] += chance * float64(weight) / float64(left)
				}
			}
		}
		chances = next
	}
	return chances
}

// overlapChances returns the exact chance that two tenants share 0, 1, 2... nodes, if each
// takes perZone from every one of some zones that all have the given weights. With one
// zone and equal weights, it is the hypergeometric distribution.
func overlapChances(weights []int, zones, perZone int) []float64 {
	inZone, sets := make([]float64, perZone+1), drawChances(weights, perZone)
	for a, p := range sets {
		for b, q := range sets {
			inZone[bits.OnesCount(a&b)] += p * q
		}
	}
	chances := []float64{1}
	for range zones {
		next := make([]float64, len(chances)+perZone)
		for i, p := range chances {
			for j, q := range inZone {
				next[i+j] += p * q
			}
		}
		chances = next
	}
	return chances
}

func TestSubsetOverlapHasTheExactDistribution(t *testing.T) {
	const pairs = 20_000 // no tenant is in two, so they are independent
	for _, c := range []struct {
		weights        []int
		zones, perZone int
		fullOverlap    float64 // worked out separately, as a check on overlapChances
	}{
		{slices.Repeat([]int{1}, 8), 1, 2, 1.0 / 28},
		{slices.Repeat([]int{1}, 12), 1, 4, 1.0 / 495},
		{slices.Repeat([]int{1}, 20), 3, 2, 1.0 / (190 * 190 * 190)},
		{[]int{1, 1, 2}, 3, 2, 27.0 / 512},
		{[]int{1, 2, 3, 4, 10}, 2, 1, 0.325 * 0.325},
	} {
		size, chances := c.zones*c.perZone, overlapChances(c.weights, c.zones, c.perZone)
		if math.Abs(chances[size]/c.fullOverlap-1) > 1e-9 {
			t.Errorf("%+v: the chance of full overlap is %v", c, chances[size])
		}
		nodes := testkit.InZones(slices.Repeat([]int{len(c.weights)}, c.zones)...)
		slices.SortStableFunc(nodes, func(a, b locus.Node) int { return strings.Compare(a.Zone, b.Zone) })
		for i := range nodes {
			nodes[i].Weight = c.weights[i%len(c.weights)]
		}
		b, counts := balancerOf(t, rendezvous.Config{}, nodes), make([]int, size+1)
		for i := range pairs {
			one, other := b.Subset(fmt.Sprint("tenant-", 2*i), size), b.Subset(fmt.Sprint("tenant-", 2*i+1), size)
			counts[size-missingFrom(one.Nodes(), other.Nodes())]++
		}
		for shared, count := range counts {
			if !testkit.Near(count, pairs, chances[shared]) {
				t.Errorf("%+v: %d pairs share %d nodes, want about %.1f", c, count, shared, chances[shared]*pairs)
			}
		}
	}
}

func TestSubsetSeesEachChangeWhole(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 0))
	memberships := [2][]locus.Node{randomNodes(rng, 30), randomNodes(rng, 12)}
	var subsets [2][]locus.Node
	for i, nodes := range memberships {
		subsets[i] = balancerOf(t, rendezvous.Config{}, nodes).Subset("acme", 6).Nodes()
	}
	b, done := balancerOf(t, rendezvous.Config{}, memberships[0]), make(chan struct{})
	go func() {
		defer close(done)
		for i := range 2000 {
			if err := b.Set(memberships[i%2]...); err != nil {
				t.Error(err)
			}
		}
	}()
	for range 5000 {
		if got := b.Subset("acme", 6).Nodes(); !slices.Equal(got, subsets[0]) && !slices.Equal(got, subsets[1]) {
			t.Errorf("%v belongs to neither membership", got)
			break
		}
	}
	<-done
}
