package algorithms_test

import (
	"math"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/slots"
)

type replacer interface {
	locus.Cluster
	Replace(old string, node locus.Node) error
}

// eachReplacer runs test on a cluster with a history, in which most nodes are so light
// that their order of preference falls back on scores.
func eachReplacer(t *testing.T, test func(*testing.T, ours.Algorithm, replacer)) {
	t.Helper()
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, ok := a.Zero().(replacer)
		if ok != a.KeepsHistory {
			t.Fatalf("it keeps a history: %v; it has Replace: %v", a.KeepsHistory, ok)
		}
		if ok {
			nodes := testkit.InZones(3, 3, 3)
			nodes[0].Weight, nodes[4].Weight = 3000, 2
			testkit.Must(t, b.Set(nodes...))
			testkit.Must(t, b.Remove("z2-0"))
			test(t, a, b)
		}
	})
}

func TestASuccessorTakesExactlyTheOldPlace(t *testing.T) {
	eachReplacer(t, func(t *testing.T, a ours.Algorithm, b replacer) {
		// The new names sort before, after and among the others, and one is an old name.
		for _, pair := range [][2]string{{"z1-1", "a"}, {"z0-0", "zz"}, {"a", "z0-5"}, {"z2-2", "z1-1"}, {"zz", "z0-0"}} {
			before := a.Clone(b)
			testkit.Must(t, b.Replace(pair[0], locus.Node{Name: pair[1]}))
			loaded := a.Zero()
			testkit.Must(t, loaded.UnmarshalJSON([]byte(testkit.Saved(t, b))))
			want := before.Nodes()[testkit.Index(before.Nodes(), pair[0])]
			want.Name = pair[1]
			if !slices.Contains(b.Nodes(), want) || len(b.Nodes()) != 8 || b.Revision() != before.Revision()+1 {
				t.Fatalf("after %q the members are %v, at revision %d", pair, b.Nodes(), b.Revision())
			}
			for _, key := range someKeys[:100] {
				for _, view := range []func(locus.Balancer) locus.Balancer{locus.Zoned, func(b locus.Balancer) locus.Balancer { return b }} {
					want := view(before).LocateN(key, math.MaxInt)
					want[slices.Index(want, pair[0])] = pair[1]
					if got := view(b).LocateN(key, math.MaxInt); !slices.Equal(got, want) || !slices.Equal(view(loaded).LocateN(key, math.MaxInt), want) {
						t.Fatalf("after %q, %q is on %q, and once loaded on %q; want %q", pair, key, got, view(loaded).LocateN(key, math.MaxInt), want)
					}
				}
			}
		}
	})
}

func TestAReplacedNodeThatReturnsIsIndependentOfItsSuccessor(t *testing.T) {
	eachReplacer(t, func(t *testing.T, _ ours.Algorithm, b replacer) {
		testkit.Must(t, b.Replace("z1-0", locus.Node{Name: "heir"}))
		testkit.Must(t, b.Put(locus.Node{Name: "z1-0", Zone: "z1"}))
		const keys = 400
		ahead := 0
		for _, key := range someKeys[:keys] {
			if all := b.LocateN(key, 9); slices.Index(all, "heir") < slices.Index(all, "z1-0") {
				ahead++
			}
		}
		if !testkit.Near(ahead, keys, 0.5) {
			t.Errorf("the successor is ahead for %d of %d keys", ahead, keys)
		}
	})
}

func TestARefusedReplacementChangesNothing(t *testing.T) {
	eachReplacer(t, func(t *testing.T, _ ours.Algorithm, b replacer) {
		testkit.UnchangedBy(t, b, func() {
			testkit.Is(t, b.Replace("unknown", locus.Node{Name: "new"}), locus.ErrInvalidNode)
			for _, node := range []locus.Node{{Name: "z1-0"}, {Name: "z1-1"}, {}, {Name: "\xff"}, {Name: "new", Weight: 1}, {Name: "new", Weight: -2}} {
				testkit.Is(t, b.Replace("z1-1", node), locus.ErrInvalidNode)
			}
		})
	})
}

func TestAPromotedRedisReplicaIsNoLongerOne(t *testing.T) {
	b := testkit.Value(slots.FromRanges(slots.Range{Start: 0, End: 9, Master: "m", Replicas: []string{"r1", "r2"}}, slots.Range{Start: 10, End: 999, Master: "n"}))(t)
	testkit.Must(t, b.Replace("m", locus.Node{Name: "r1", Zone: "new"}))
	if got := b.Ranges(); len(got) != 2 || got[0].End != 9 || got[0].Master != "r1" || !slices.Equal(got[0].Replicas, []string{"r2"}) || b.Nodes()[1].Zone != "new" {
		t.Errorf("the map is %v, of %v", got, b.Nodes())
	}
}
