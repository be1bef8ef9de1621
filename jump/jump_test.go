package jump

import (
	"slices"
	"testing"

	gojump "github.com/dgryski/go-jump"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func TestEqualsGoJump(t *testing.T) {
	count := 50_000
	if testkit.Thorough {
		count = 1_000_000
	}
	keys, names := testkit.Names("key:", count), testkit.Names("n", 20_000)
	var b Balancer
	for _, n := range []int{1, 2, 3, 7, 10, 64, 65, 100, 1000, 20_000} {
		testkit.Must(t, b.Add(names[:n]...))
		for _, key := range keys {
			if got, _ := b.Locate(key); got != names[gojump.Hash(xxh3.HashString(key), n)] {
				t.Fatalf("%d nodes: %q is on %s", n, key, got)
			}
		}
	}
}

func TestRecordedFunctions(t *testing.T) {
	for _, c := range []struct {
		file    string
		variant Variant
		column  int
	}{
		{"jumpback.json", JumpBack, 2},
		{"guava.json", Guava, 2},
		{"extras/guava-vs-go-jump.json", Guava, 2},
		{"extras/guava-vs-go-jump.json", Classic, 3},
	} {
		for _, row := range testkit.Vectors(t, c.file).Rows {
			h, n, want := row[0].Uint(t), row[1].Uint(t), row[c.column].Uint(t)
			if got := c.variant.bucket(h, int32(n)); uint64(got) != want {
				t.Fatalf("%v(%d, %d) = %d, recorded %d", c.variant, h, n, got, want)
			}
			if n <= 100 {
				b, names := testkit.Value(New(Config{Variant: c.variant}))(t), testkit.Names("n", int(n))
				testkit.Must(t, b.Add(names...))
				if got, _ := b.LocateHash(h); got != names[want] {
					t.Fatalf("%v: hash %d among %d is on %s, recorded %d", c.variant, h, n, got, want)
				}
			}
		}
	}
}

func TestRemovingAMiddleNodeMovesOnlyItsKeys(t *testing.T) {
	var b Balancer
	keys := testkit.Names("k", 20_000)
	testkit.Must(t, b.Add(testkit.Names("n", 10)...))
	before := testkit.Owners(&b, keys)
	replaced := b.Clone()
	testkit.Must(t, b.Remove("n3"))
	testkit.Must(t, replaced.Set(append(b.Nodes(), locus.Node{Name: "heir"})...))
	heirs := testkit.Owners(replaced, keys)
	for i, after := range testkit.Owners(&b, keys) {
		if left := before[i] == "n3"; left == (after == before[i]) || left != (heirs[i] == "heir") {
			t.Fatalf("%q was on %s, is on %s without n3, and on %s with n3 replaced", keys[i], before[i], after, heirs[i])
		}
	}
}

func TestLocateNForetellsRemovals(t *testing.T) {
	for variant := range Guava + 1 {
		b := testkit.Value(New(Config{Variant: variant}))(t)
		for _, step := range testkit.History(3, 60, 16, 1) {
			step.Apply(t, b)
			for _, key := range testkit.Names("k", 20) {
				rest := b.Clone()
				for _, want := range b.LocateN(key, 16) {
					if got, _ := rest.Locate(key); got != want {
						t.Fatalf("%v: %q fails over to %s, out of the order %q", variant, key, got, b.LocateN(key, 16))
					}
					testkit.Must(t, rest.Remove(want))
				}
			}
		}
	}
}

// Here every removal is at position 0. A lookup that followed the heirs one by one
// would take a million steps, and this test an hour.
func TestShrinkingThroughOneHole(t *testing.T) {
	b := testkit.Value(New(Config{Variant: JumpBack}))(t)
	testkit.Must(t, b.Set(testkit.Weighted(1, 1, 1, 1_000_000)...))
	testkit.Must(t, b.Remove("n0", "n3"))
	loads := map[string]int{}
	for _, owner := range testkit.Owners(b, testkit.Names("k", 360_000)) {
		loads[owner]++
	}
	if gap := loads["n1"] - loads["n2"]; len(loads) != 2 || max(gap, -gap) > 6*600 { // six deviations
		t.Errorf("the loads are %v", loads)
	}
}

func TestVariantAsText(t *testing.T) {
	for want := range Guava + 1 {
		var got Variant
		testkit.Must(t, got.UnmarshalText(testkit.Value(want.MarshalText())(t)))
		if got != want {
			t.Errorf("%v reads back as %v", want, got)
		}
	}
	testkit.Is(t, new(Variant).UnmarshalText([]byte("leap")), locus.ErrInvalidConfig)
}

func TestRefusedVariant(t *testing.T) {
	for _, v := range []Variant{-1, Guava + 1} {
		_, err := New(Config{Variant: v})
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
}

// model keeps a full copy of the list of live buckets from either side of each
// removal, and so needs no links.
type model struct {
	owners   []string // "" if vacant
	live     []int32
	removals []modelRemoval
}

type modelRemoval struct {
	bucket        int32
	before, after []int32
}

func (m *model) vacate(b int32) {
	before, last := m.live, len(m.live)-1
	m.live = slices.Clone(before)
	m.live[slices.Index(before, b)] = before[last]
	m.live, m.owners[b] = m.live[:last], ""
	switch {
	case last == 0:
		*m = model{}
	case len(m.removals) == 0 && int(b) == last:
		m.owners = m.owners[:last]
	default:
		m.removals = append(m.removals, modelRemoval{b, before, m.live})
	}
}

func (m *model) occupy(name string) {
	if n := len(m.removals); n > 0 {
		r := m.removals[n-1]
		m.owners[r.bucket], m.live, m.removals = name, r.before, m.removals[:n-1]
		return
	}
	m.live, m.owners = append(slices.Clone(m.live), int32(len(m.owners))), append(m.owners, name)
}

func (m *model) bucket(v Variant, h uint64) int32 {
	b := v.bucket(h, int32(len(m.owners)))
	for _, r := range m.removals {
		if r.bucket == b {
			b = r.after[redraw(h, b, int32(len(r.after)))]
		}
	}
	return b
}

func (m *model) apply(s testkit.Step) {
	held := func(name string) int {
		return len(slices.DeleteFunc(slices.Clone(m.owners), func(o string) bool { return o != name }))
	}
	shed := func(only string) {
		for b := len(m.owners) - 1; b >= 0 && len(m.owners) > 0; b-- {
			name := m.owners[b]
			if i := testkit.Index(s.Members, name); name != "" && (only == "" || only == name) && (i < 0 || held(name) > s.Members[i].Weight) {
				m.vacate(int32(b))
			}
		}
	}
	if s.Verb == "Remove" {
		for _, node := range s.Nodes {
			shed(node.Name)
		}
		return
	}
	shed("")
	for _, node := range s.Nodes {
		for held(node.Name) < s.Members[testkit.Index(s.Members, node.Name)].Weight {
			m.occupy(node.Name)
		}
	}
}

// rank really vacates, in a copy, each bucket that the key lands on.
func (m *model) rank(v Variant, h uint64) (names []string) {
	rest := model{slices.Clone(m.owners), m.live, slices.Clone(m.removals)}
	for len(rest.live) > 0 {
		b := rest.bucket(v, h)
		if !slices.Contains(names, rest.owners[b]) {
			names = append(names, rest.owners[b])
		}
		rest.vacate(b)
	}
	return names
}

func TestAgainstModel(t *testing.T) {
	for seed := range uint64(9) {
		variant := Variant(seed % 3)
		b, m := testkit.Value(New(Config{Variant: variant}))(t), model{}
		for _, step := range testkit.History(seed, 200, 4+6*int(seed/3), 4) { // at most 64 buckets
			step.Apply(t, b)
			m.apply(step)
			for _, key := range testkit.Names("k", 25) {
				testkit.Agree(t, b, key, m.rank(variant, xxh3.HashString(key)))
			}
		}
	}
}
