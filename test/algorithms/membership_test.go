package algorithms_test

// The rules on changes, which all the algorithms must follow alike.

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

var someKeys = testkit.Names("user:", 2000)

func TestNodesFollowAHistory(t *testing.T) {
	testkit.Slow(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		for _, step := range testkit.History(1, 100, 12, 3) {
			step.Apply(t, b)
			want := slices.SortedFunc(slices.Values(step.Members), func(x, y locus.Node) int { return strings.Compare(x.Name, y.Name) })
			if !slices.Equal(b.Nodes(), want) {
				t.Fatalf("Nodes() = %v, want %v", b.Nodes(), want)
			}
			clear(b.Nodes())
		}
	})
}

func TestBadChangesAreRefusedWhole(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, good := a.With(t, 3), locus.Node{Name: "good"}
		testkit.UnchangedBy(t, b, func() {
			for _, name := range []string{"", "\xff"} {
				testkit.Is(t, b.Add("good", name), locus.ErrInvalidNode)
				testkit.Is(t, b.Remove("n0", name), locus.ErrInvalidNode)
			}
			for _, change := range []func(...locus.Node) error{b.Put, b.Set} {
				for _, bad := range []locus.Node{{}, {Name: "x", Weight: -1}, {Name: "x", Zone: "\xff"}, {Name: "good", Weight: 2}, {Name: "good", Zone: "z"}} {
					testkit.Is(t, change(good, bad), locus.ErrInvalidNode)
				}
				testkit.Is(t, change(testkit.Weighted(math.MaxInt, math.MaxInt)...), locus.ErrLimit)
				testkit.Is(t, change(testkit.Weighted(1_000_001)...), locus.ErrLimit)
			}
		})
	})
}

func TestAChangeThatChangesNothingPublishesNothing(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Must(t, b.Set(testkit.Weighted(1, 5, 2)...))
		reversed := b.Nodes()
		slices.Reverse(reversed)
		testkit.UnchangedBy(t, b, func() {
			for _, err := range []error{
				b.Add(), b.Add("n1", "n1"), b.Remove(), b.Remove("unknown"), b.Put(), b.Set(reversed...),
				b.Put(locus.Node{Name: "n0"}, locus.Node{Name: "n0", Weight: 1}),
			} {
				testkit.Must(t, err)
			}
		})
	})
}

func TestAZoneMovesNoKey(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.With(t, 5)
		before, revision := testkit.Owners(b, someKeys), b.Revision()
		testkit.Must(t, b.Put(locus.Node{Name: "n2", Zone: "eu"}))
		if b.Nodes()[2].Zone != "eu" || b.Revision() <= revision || !slices.Equal(testkit.Owners(b, someKeys), before) {
			t.Errorf("nodes %v at revision %d, or keys moved", b.Nodes(), b.Revision())
		}
	})
}

func TestRepeatsLeaveNoTrace(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Must(t, b.Add("p", "q", "p"))
		testkit.Must(t, b.Add("p"))
		if got := b.LocateN("k", 3); len(got) != 2 {
			t.Errorf("LocateN of 3 = %q", got)
		}
		testkit.Must(t, b.Remove("p", "q", "r"))
		if node, ok := b.Locate("k"); ok || testkit.Saved(t, b) != testkit.Saved(t, a.Zero()) {
			t.Errorf("Locate = %q, %v, with state %s", node, ok, testkit.Saved(t, b))
		}
	})
}

func TestRemovalMovesNoKeyBetweenWeightedSurvivors(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		before := a.Zero()
		testkit.Must(t, before.Set(testkit.Weighted(1, 2, 5)...))
		after, strays, allowed := a.Clone(before), 0, 0
		testkit.Must(t, after.Remove("n2"))
		if a.Name == "maglev" {
			allowed = len(someKeys) / 100
		}
		for m := range locus.Moves(before, after, slices.Values(someKeys)) {
			if m.From != "n2" {
				strays++
			}
		}
		if strays > allowed {
			t.Errorf("%d keys moved between n0 and n1", strays)
		}
	})
}

func TestClonesChangeIndependently(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		testkit.Must(t, a.Clone(a.Zero()).Add("x"))
		b := a.With(t, 40)
		testkit.Must(t, b.Remove("n3", "n7"))
		clone, before := a.Clone(b), testkit.Owners(b, someKeys)
		if size := testkit.AllocatedPerCall(func() { a.Clone(b) }); size > 1024 {
			t.Errorf("Clone allocates %d bytes", size)
		}
		testkit.UnchangedBy(t, b, func() {
			for _, step := range testkit.History(2, 20, 50, 2) {
				step.Apply(t, clone)
			}
		})
		if !slices.Equal(testkit.Owners(b, someKeys), before) {
			t.Error("changing the clone moved the original's keys")
		}
	})
}

func TestConcurrentWritersLoseNothing(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		var wg sync.WaitGroup
		for _, name := range testkit.Names("n", 16) {
			wg.Add(1)
			go func() {
				defer wg.Done()
				testkit.Is(t, b.Add(name, name+"-brief"), nil)
				for node := range b.Candidates(name) {
					b.LocateBytes([]byte(node.Name))
				}
				state, err := a.Clone(b).MarshalJSON()
				testkit.Is(t, err, nil)
				testkit.Is(t, a.Zero().UnmarshalJSON(state), nil)
				testkit.Is(t, b.Remove(name+"-brief"), nil)
			}()
		}
		if wg.Wait(); len(b.Nodes()) != 16 || b.Revision() != 32 {
			t.Errorf("revision %d has members %v", b.Revision(), b.Nodes())
		}
	})
}
