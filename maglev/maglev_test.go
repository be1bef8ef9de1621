package maglev

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dchest/siphash"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func TestRecordedGoMaglev(t *testing.T) {
	for _, c := range testkit.Vectors(t, "go-maglev.json").Cases {
		for _, weight := range []int{1, 7} {
			for i := range c.Nodes {
				c.Nodes[i].Weight = weight
			}
			b := testkit.Value(New(Config{TableSize: c.TableSize}))(t)
			testkit.Must(t, b.Set(c.Nodes...))
			c.Check(t, b.Locate)
		}
	}
}

// model lists every turn in order, and searches each node's preferences from
// the start.
func model(members []locus.Node, size uint64) []string {
	type turn struct {
		due float64
		locus.Node
	}
	var turns []turn
	for _, node := range members {
		turns = append(turns, turn{0, node})
		for k := range size {
			turns = append(turns, turn{(float64(k) + 1.5) / float64(node.Weight), node})
		}
	}
	slices.SortFunc(turns, func(a, b turn) int {
		return cmp.Or(cmp.Compare(a.due, b.due), a.Weight-b.Weight, strings.Compare(a.Name, b.Name))
	})
	entries := make([]string, size)
	for _, turn := range turns[:min(int(size), len(turns))] {
		h := siphash.Hash(0xdeadbeefcafebabe, 0, []byte(turn.Name))
		e := h >> 32 % size
		for entries[e] != "" {
			e = (e + h%(1<<32)%(size-1) + 1) % size
		}
		entries[e] = turn.Name
	}
	return entries
}

func TestAgainstModel(t *testing.T) {
	for seed, size := range []uint64{2, 3, 13, 101, 503} {
		b := testkit.Value(New(Config{TableSize: int(size)}))(t)
		for i, step := range testkit.History(uint64(seed), 100, min(int(size), 20), 1+3*seed) {
			step.Apply(t, b)
			want := model(step.Members, size)
			for e := range size {
				if got, _ := b.LocateHash(e); got != want[e] {
					t.Fatalf("size %d, step %d: entry %d is %q, want %q", size, i, e, got, want[e])
				}
			}
			for _, key := range testkit.Names("k", 10) {
				if got, _ := b.Locate(key); got != want[xxh3.HashString(key)%size] {
					t.Fatalf("size %d, step %d: %q is on %q", size, i, key, got)
				}
			}
		}
	}
}

func TestModulus(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, m := range []uint64{2, 3, 7, 65521, 655373, defaultSize, maxSize} {
		d := newModulus(int(m))
		for i := range uint64(10_000) {
			for _, x := range []uint64{i, math.MaxUint64 - i, rng.Uint64(), rng.Uint64()/m*m + i%4} {
				if d.of(x) != x%m || d.near(x) > m+1 {
					t.Fatalf("%d mod %d = %d", x, m, d.of(x))
				}
			}
		}
	}
}

func TestInputOrderChangesNoEntry(t *testing.T) {
	var forward, backward Balancer
	names := testkit.Names("n", 50)
	testkit.Must(t, forward.Add(names...))
	slices.Reverse(names)
	testkit.Must(t, backward.Add(names...))
	if !slices.Equal(forward.cell.Load().entries, backward.cell.Load().entries) {
		t.Error("the tables differ")
	}
}

func TestEveryMemberHoldsAnEntry(t *testing.T) {
	b := testkit.Value(New(Config{TableSize: 7}))(t)
	testkit.Must(t, b.Set(testkit.Weighted(1, 1_000_000, 1, 2)...))
	if held := slices.Compact(slices.Sorted(slices.Values(b.cell.Load().entries))); len(held) != 4 {
		t.Errorf("only nodes %v hold entries", held)
	}
}

func TestBuildStoresNoPermutations(t *testing.T) {
	var b Balancer
	names := testkit.Names("n", 1000)
	const allowed = 4*defaultSize + 200*1000 // twice the table, and five Nodes' worth per node
	if got := testkit.Allocated(func() { testkit.Must(t, b.Add(names...)) }); got > allowed {
		t.Errorf("allocated %d bytes, want at most %d", got, allowed)
	}
}

func TestRefusedSizes(t *testing.T) {
	for _, size := range []int{-7, 1, 49, 65536, maxSize + 46, math.MaxInt} {
		_, err := New(Config{TableSize: size})
		testkit.Is(t, err, locus.ErrInvalidConfig)
		_, err = NewEnvoy(size)
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
	b := testkit.Value(New(Config{TableSize: 7}))(t)
	testkit.Must(t, b.Add(testkit.Names("n", 7)...))
	if testkit.Is(t, b.Add("eighth"), locus.ErrLimit); len(b.Nodes()) != 7 {
		t.Errorf("a refused Add left %v", b.Nodes())
	}
}
