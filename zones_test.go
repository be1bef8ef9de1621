package locus_test

import (
	"errors"
	"iter"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/slots"
)

// wrappers returns b in each kind of wrapper that keeps its zones.
func wrappers(b locus.Cluster) []locus.Balancer {
	all := []locus.Balancer{struct{ locus.Cluster }{b}, &struct{ locus.Cluster }{struct{ locus.Cluster }{b}}}
	if table, ok := b.(*partitions.Balancer); ok {
		all = append(all, struct{ *partitions.Balancer }{table})
	}
	return all
}

func TestEveryWayToZonesGivesTheDefinition(t *testing.T) {
	clusters := [][]int{
		{1}, {7}, {1, 1}, {2, 2, 2}, {1, 2, 6}, {40, 40}, {30, 30, 30}, {80, 1, 2}, {99, 1}, {1, 50, 50},
		slices.Repeat([]int{2}, 16), slices.Repeat([]int{2}, 17), slices.Repeat([]int{1}, 64), slices.Repeat([]int{1}, 65),
	}
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		rng := rand.New(rand.NewPCG(1, 0))
		for i, sizes := range slices.Concat(clusters, clusters) {
			b, nodes := a.Zero(), testkit.InZones(sizes...)
			if i >= len(clusters) { // again, with weights and nodes in no zone
				for k := range nodes {
					nodes[k].Weight = []int{1, 2, 3, 40}[rng.IntN(4)]
					nodes[k].Zone = strings.TrimSuffix(nodes[k].Zone, "z1")
				}
			}
			testkit.Must(t, b.Set(nodes...))
			for k, key := range someKeys[:24] {
				down := map[string]bool{}
				for _, node := range nodes {
					down[node.Name] = []bool{false, rng.IntN(8) == 0, node.Zone == "z0", node.Zone == "z0" && rng.IntN(20) > 0, node.Zone != "z2", rng.IntN(8) > 0}[k%6]
				}
				healthy := func(node string) bool { return !down[node] }
				want := testkit.ByRounds(slices.Collect(b.Candidates(key)), a.Name == "partitions", healthy)
				for _, n := range []int{1, 2, 3, 4, 8, 9, math.MaxInt} {
					asked := map[string]bool{}
					got := locus.AppendNZones([]string{"kept"}, b, key, n, func(node string) bool {
						if asked[node] {
							t.Errorf("asked twice about %s", node)
						}
						asked[node] = true
						return healthy(node)
					})
					if got[0] != "kept" || !slices.Equal(got[1:], want[:min(n, len(want))]) {
						t.Fatalf("zones of %v, %d for %q: got %q, want %q", sizes, n, key, got, want)
					}
				}
				for _, wrapper := range wrappers(b) {
					if got := locus.LocateNZones(wrapper, key, 4, healthy); !slices.Equal(got, want[:min(4, len(want))]) {
						t.Fatalf("zones of %v, through a %T: got %q, want %q", sizes, wrapper, got, want)
					}
				}
			}
		}
	})
}

// growStack uses about a kilobyte of stack for each level.
func growStack(levels int) byte {
	var frame [1024]byte
	if levels > 0 {
		frame[levels] = growStack(levels - 1)
	}
	return frame[levels/2]
}

// The race detector adds calls to the code, during which the collector may move a stack.
func TestLookupsSurviveAMovingStack(t *testing.T) {
	if !testkit.Race {
		t.Skip("it needs the race detector")
	}
	b := ours.All[0].With(t, 3)
	want := b.LocateN("k", 2)
	var done atomic.Bool
	defer done.Store(true)
	go func() {
		for !done.Load() {
			runtime.GC() // which shrinks the stack again
		}
	}()
	for range 200 {
		growStack(200)
		for range 2000 {
			if got, _ := locus.LocateWhere(b, "k", func(node string) bool { return node != want[0] }); got != want[1] {
				t.Fatalf("got %q, want %s", got, want[1])
			}
		}
	}
}

func TestAnUnownedSlotHasNoZonedReplicas(t *testing.T) {
	b := testkit.Value(slots.FromRanges(slots.Range{Start: 0, End: 4000, Master: "z0-0"}, slots.Range{Start: 4001, End: 8000, Master: "z1-0"}))(t)
	testkit.Must(t, b.Put(testkit.InZones(1, 1)...))
	for _, key := range someKeys[:100] {
		for n := 1; n <= 2; n++ {
			if got := locus.LocateNZones(b, key, n, nil); !slices.Equal(got, b.LocateN(key, n)) {
				t.Fatalf("slot %d has %q", slots.Of(key), got)
			}
		}
	}
}

func TestZonedIsAViewOfItsBalancer(t *testing.T) {
	type view interface {
		locus.Balancer
		Put(...locus.Node) error
		Set(...locus.Node) error
		Nodes() []locus.Node
		Candidates(string) iter.Seq[locus.Node]
	}
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		z := locus.Zoned(locus.Zoned(b)).(view)
		testkit.Must(t, errors.Join(z.Set(testkit.InZones(3, 2)...), z.Put(locus.Node{Name: "c", Zone: "z2"}), z.Add("x", "y"), z.Remove("z0-1")))
		if len(b.Nodes()) != 7 || !slices.Equal(z.Nodes(), b.Nodes()) {
			t.Errorf("the view has %v, and the balancer %v", z.Nodes(), b.Nodes())
		}
		for _, key := range someKeys[:50] {
			want := locus.LocateNZones(b, key, 9, nil)
			owner, _ := z.Locate(key)
			if owner != want[0] || !slices.Equal(z.LocateN(key, 9), want) || !slices.Equal(testkit.NamesOf(slices.Collect(z.Candidates(key))), want) {
				t.Fatalf("%q is on %s and %q, want %q", key, owner, z.LocateN(key, 9), want)
			}
		}
		bare := locus.Zoned(struct{ locus.Balancer }{b}).(view)
		testkit.Is(t, bare.Put(), errors.ErrUnsupported)
		testkit.Is(t, bare.Set(), errors.ErrUnsupported)
		if got, want := testkit.NamesOf(bare.Nodes()), testkit.NamesOf(b.Nodes()); !slices.Equal(got, want) {
			t.Errorf("a view of a bare balancer has %q, want %q", got, want)
		}
	})
}
