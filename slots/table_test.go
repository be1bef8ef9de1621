package slots

import (
	"maps"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func owners(b *Balancer) []string {
	list := make([]string, Count)
	for slot := range list {
		list[slot], _ = b.Owner(slot)
	}
	return list
}

func tally(owners []string) map[string]int {
	counts := map[string]int{}
	for _, name := range owners {
		counts[name]++
	}
	return counts
}

func TestRecordedClusterCreate(t *testing.T) {
	for _, file := range []string{"redis-create.json", "extras/redis-create-large.json"} {
		for _, c := range testkit.Vectors(t, file).Cases {
			var b Balancer
			testkit.Must(t, b.Set(c.Nodes...))
			var want []string
			for _, r := range c.Ranges {
				want = append(want, slices.Repeat([]string{r.Master}, r.End-r.Start+1)...)
			}
			if !slices.Equal(owners(&b), want) {
				t.Errorf("%s: the ranges differ from those recorded", c.Name)
			}
		}
	}
}

func TestFirstBatchIsEvenAtAnySize(t *testing.T) {
	for n := 1; n <= Count; n += 1 + n/8 {
		var b Balancer
		testkit.Must(t, b.Add(testkit.Names("n", n)...))
		counts := slices.Collect(maps.Values(tally(owners(&b))))
		if runs := len(b.cell.Load().owners.runs()); runs != n || slices.Max(counts)-slices.Min(counts) > 1 {
			t.Fatalf("%d nodes: %d ranges of %d to %d slots", n, runs, slices.Min(counts), slices.Max(counts))
		}
	}
}

// fewestMoves is the model: starting from nothing, it hands each slot of a
// balanced map to a node that holds one already, if any has room. It returns how
// many slots could not stay.
func fewestMoves(before map[string]int, members []locus.Node, weight int) int {
	stay, spare, canKeepOneMore := 0, Count, 0
	for _, node := range members {
		floor := Count * node.Weight / weight
		stay += min(before[node.Name], floor)
		spare -= floor
		if Count*node.Weight%weight != 0 && before[node.Name] > floor {
			canKeepOneMore++
		}
	}
	return Count - stay - min(spare, canKeepOneMore)
}

func TestAgainstModel(t *testing.T) {
	testkit.Slow(t)
	for seed, c := range []struct{ pool, maxWeight int }{{4, 1}, {30, 1}, {400, 1}, {6, 5}, {40, 3}, {40, 100}} {
		var b Balancer
		var was []locus.Node
		before := owners(&b)
		for i, step := range testkit.History(uint64(seed), 120, c.pool, c.maxWeight) {
			step.Apply(t, &b)
			after, weight, unchanged := owners(&b), 0, map[string]bool{}
			for _, node := range step.Members {
				weight += node.Weight
				if k := testkit.Index(was, node.Name); k >= 0 {
					unchanged[node.Name] = was[k].Weight == node.Weight
				}
			}
			moved := 0
			for slot := range after {
				if from, to := before[slot], after[slot]; from != to {
					if moved++; unchanged[from] && unchanged[to] {
						t.Fatalf("seed %d, step %d: slot %d moved between unchanged %s and %s", seed, i, slot, from, to)
					}
				}
			}
			counts := tally(after)
			for _, node := range step.Members {
				if off := counts[node.Name]*weight - Count*node.Weight; max(off, -off) >= weight {
					t.Fatalf("seed %d, step %d: %v of weight %d in all owns %d slots", seed, i, node, weight, counts[node.Name])
				}
			}
			if want := fewestMoves(tally(before), step.Members, weight); weight > 0 && moved != want {
				t.Fatalf("seed %d, step %d: %d slots moved, want %d", seed, i, moved, want)
			}
			was, before = step.Members, after
		}
	}
}

func TestRangesStayFew(t *testing.T) {
	var b Balancer
	ranges := 0
	for n, name := range testkit.Names("n", 40) {
		testkit.Must(t, b.Add(name))
		now := len(b.cell.Load().owners.runs())
		// Each giver parts with one end of at most one range.
		if now > ranges+max(n, 1) {
			t.Fatalf("node %d took the ranges from %d to %d", n+1, ranges, now)
		}
		ranges = now
	}
}

func TestEveryMemberOwnsASlot(t *testing.T) {
	var b Balancer
	testkit.Must(t, b.Set(testkit.Weighted(1_000_000, 500_000)...))
	testkit.Must(t, b.Add(testkit.Names("light", 1384)...))
	if counts := tally(owners(&b)); len(counts) != 1386 || counts["n0"] != 10_000 || counts["n1"] != 5000 {
		t.Errorf("%d nodes own slots, n0 %d and n1 %d", len(counts), counts["n0"], counts["n1"])
	}
}

func TestOneTagSharesReplicas(t *testing.T) {
	var b Balancer
	testkit.Must(t, b.Add(testkit.Names("n", 100)...))
	if x, y := b.LocateN("{u7}:cart", 100), b.LocateN("name{u7}", 100); !slices.Equal(x, y) {
		t.Errorf("the orders differ: %q and %q", x, y)
	}
}

func TestOwnerOfNoSlot(t *testing.T) {
	var b Balancer
	testkit.Must(t, b.Add("a"))
	for _, slot := range []int{-1, Count} {
		if node, ok := b.Owner(slot); ok {
			t.Errorf("Owner(%d) = %q", slot, node)
		}
	}
}
