package migrate_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/noescape"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/rendezvous"
)

var phases = []migrate.Phase{migrate.NotStarted, migrate.Copying, migrate.Switched, migrate.Done}

// fixed gives every key the same order of preference. It embeds one of our balancers, as
// a user's wrapper would, so its tests also show that a wrapper is not bypassed.
type fixed struct {
	*rendezvous.Balancer
	order []string
}

func inOrder(nodes string) fixed { return fixed{new(rendezvous.Balancer), strings.Fields(nodes)} }

func (f fixed) LocateN(_ string, n int) []string {
	return slices.Clone(f.order[:max(0, min(n, len(f.order)))])
}

func TestEachPhase(t *testing.T) {
	abc, dbe, empty := inOrder("a b c"), inOrder("d b e"), inOrder("")
	const all = "a b c d e"
	for _, c := range []struct {
		before, after        locus.Balancer
		replicas             int
		phase                migrate.Phase
		reads, writes, keeps string
	}{
		{abc, dbe, 2, migrate.NotStarted, "a b", "a b", "a b"},
		{abc, dbe, 2, migrate.Copying, "a b", "a b d", "a b d"},
		{abc, dbe, 2, migrate.Switched, "d b", "d b a", "a b d"},
		{abc, dbe, 2, migrate.Done, "d b", "d b", "b d"},
		{abc, dbe, math.MaxInt, migrate.Copying, "a b c", all, all},
		// The balancer that a phase does not use may be nil.
		{abc, nil, 1, migrate.NotStarted, "a", "a", "a"},
		{nil, dbe, 1, migrate.Done, "d", "d", "d"},
		// The number of replicas changes.
		{migrate.FirstN(abc, 2), abc, 3, migrate.Copying, "a b", "a b c", "a b c"},
		{abc, migrate.FirstN(abc, 2), 3, migrate.Switched, "a b", "a b c", "a b c"},
		{abc, migrate.FirstN(abc, 2), 3, migrate.Done, "a b", "a b", "a b"},
		{abc, migrate.FirstN(migrate.FirstN(abc, 1), 2), 3, migrate.Done, "a", "a", "a"},
		// Nothing may be deleted if one side has no holders.
		{empty, dbe, 2, migrate.NotStarted, "", "", all},
		{empty, dbe, 2, migrate.Copying, "", "d b", all},
		{abc, empty, 2, migrate.Copying, "a b", "a b", all},
		{abc, empty, 2, migrate.Done, "", "", all},
	} {
		m := migrate.Migration{Before: c.before, After: c.after, Replicas: c.replicas, Phase: c.phase}
		testkit.Must(t, m.Validate())
		// What dst holds already is kept, and does not count as a repeat.
		if got, want := m.AppendReads([]string{"d"}, "k"), strings.Fields("d "+c.reads); !slices.Equal(got, want) {
			t.Errorf("%v: reads are %q, want %q", c, got, want)
		}
		if got, want := m.AppendWrites([]string{"d"}, "k"), strings.Fields("d "+c.writes); !slices.Equal(got, want) {
			t.Errorf("%v: writes are %q, want %q", c, got, want)
		}
		for _, node := range strings.Fields(all) {
			if got := m.Keeps(node, "k"); got != strings.Contains(c.keeps, node) {
				t.Errorf("%v: Keeps(%q) is %v", c, node, got)
			}
		}
		if !m.Keeps("", "k") {
			t.Errorf("%v: a node with no name may delete its data", c)
		}
	}
}

func TestInvalidMigrationKeepsEverything(t *testing.T) {
	b := inOrder("a b c")
	invalid := map[string][]migrate.Migration{
		"Replicas is 0":   {{}, {Before: b, After: b}},
		"Replicas is -1":  {{Before: b, After: b, Replicas: -1}},
		"Phase -1":        {{Before: b, After: b, Replicas: 1, Phase: -1}},
		"loses b's zones": {{Before: locus.Zoned(migrate.FirstN(b, 1)), After: b, Replicas: 2}},
		"n below 1":       {{Before: migrate.FirstN(b, 0), After: b, Replicas: 2}},
		"Phase 4":         {{Before: b, After: b, Replicas: 1, Phase: 4}},
	}
	var pointer *rendezvous.Balancer
	for _, none := range []locus.Balancer{nil, pointer, locus.Zoned(nil), locus.Zoned(pointer), migrate.FirstN(nil, 1), migrate.FirstN(locus.Zoned(pointer), 1)} {
		for i := range 3 {
			invalid["Before is nil"] = append(invalid["Before is nil"], migrate.Migration{Before: none, After: b, Replicas: 1, Phase: phases[i]})
			invalid["After is nil"] = append(invalid["After is nil"], migrate.Migration{Before: b, After: none, Replicas: 1, Phase: phases[i+1]})
		}
	}
	for message, migrations := range invalid {
		for _, m := range migrations {
			err := m.Validate()
			testkit.Is(t, err, locus.ErrInvalidConfig)
			if err == nil || !strings.Contains(err.Error(), message) {
				t.Errorf("%+v: error is %v, want %q", m, err, message)
			}
			if got := m.AppendWrites(m.AppendReads([]string{"x"}, "k"), "k"); !slices.Equal(got, []string{"x"}) {
				t.Errorf("%+v: appended %q", m, got)
			}
			if !m.Keeps("c", "k") {
				t.Errorf("%+v: a node may delete its data", m)
			}
		}
	}
}

// zonedPair returns 40 nodes in zones, and the same after two leave and one joins.
func zonedPair(tb testing.TB, a ours.Algorithm) (before, after locus.Cluster) {
	tb.Helper()
	before = a.Zero()
	testkit.Must(tb, before.Set(testkit.InZones(14, 13, 13)...))
	after = a.Clone(before)
	testkit.Must(tb, after.Remove("z0-1", "z1-2"))
	testkit.Must(tb, after.Put(locus.Node{Name: "new", Zone: "z2", Weight: 3}))
	return before, after
}

func TestAgreesWithCopies(t *testing.T) {
	keys := testkit.Names("key", 100)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		before, after := zonedPair(t, a)
		for _, replicas := range []int{1, 3, 16, 17} {
			m := migrate.Migration{Before: locus.Zoned(before), After: migrate.FirstN(locus.Zoned(after), 16), Replicas: replicas}
			moved := 0
			for c := range locus.Copies(m.Before, m.After, replicas, slices.Values(keys)) {
				moved++
				m.Phase = migrate.Copying
				if got, want := m.AppendWrites(nil, c.Key), slices.Concat(c.From, c.Gain); !slices.Equal(got, want) {
					t.Fatalf("%q is written to %q, want %q", c.Key, got, want)
				}
				m.Phase = migrate.Done
				dropped := slices.DeleteFunc(c.From, func(node string) bool { return m.Keeps(node, c.Key) })
				if !slices.Equal(dropped, c.Lose) {
					t.Fatalf("%q is deleted from %q, want %q", c.Key, dropped, c.Lose)
				}
			}
			if moved == 0 {
				t.Errorf("no key moved with %d replicas", replicas)
			}
		}
	})
}

func TestLookupsDoNotAllocate(t *testing.T) {
	if !noescape.Enabled {
		t.Skip("buffers escape under the purego tag")
	}
	views := map[string]func(locus.Balancer) locus.Balancer{
		"plain":  func(b locus.Balancer) locus.Balancer { return b },
		"zoned":  locus.Zoned,
		"firstN": func(b locus.Balancer) locus.Balancer { return migrate.FirstN(locus.Zoned(b), 20) },
	}
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		before, after := zonedPair(t, a)
		for name, view := range views {
			for _, replicas := range []int{1, 3, 16, 17, 40, math.MaxInt} {
				for _, phase := range phases {
					m := migrate.Migration{Before: view(before), After: view(after), Replicas: replicas, Phase: phase}
					writes := len(m.AppendWrites(nil, "key"))
					testkit.NoAllocs(t, fmt.Sprintf("%s, %d replicas, %v", name, replicas, phase), func() {
						var room [41]string
						m.AppendReads(room[:0], "key")
						m.AppendWrites(room[:0:writes], "key") // no room to spare
						m.Keeps("non-member", "key")
					})
				}
			}
		}
	})
}

func TestConcurrentLookupsShareNoBuffer(t *testing.T) {
	before, after := zonedPair(t, ours.All[0])
	m := migrate.Migration{Before: before, After: after, Replicas: 20, Phase: migrate.Copying}
	var running sync.WaitGroup
	for _, key := range testkit.Names("key", 8) {
		want := m.AppendWrites(nil, key)
		running.Add(1)
		go func() {
			defer running.Done()
			for range 200 {
				if got := m.AppendWrites(nil, key); !slices.Equal(got, want) || !m.Keeps(want[len(want)-1], key) {
					t.Errorf("%q is written to %q, want %q", key, got, want)
					return
				}
			}
		}()
	}
	running.Wait()
}

// BenchmarkAppendWrites compares a move's lookup with the two that it consists of.
func BenchmarkAppendWrites(b *testing.B) {
	before, after := zonedPair(b, ours.All[0])
	dst := make([]string, 0, 6)
	b.Run("two AppendN", func(b *testing.B) {
		for b.Loop() {
			after.AppendN(before.AppendN(dst, "key", 3), "key", 3)
		}
	})
	b.Run("Copying", func(b *testing.B) {
		m := migrate.Migration{Before: before, After: after, Replicas: 3, Phase: migrate.Copying}
		for b.Loop() {
			m.AppendWrites(dst, "key")
		}
	})
}

func TestPhaseAsText(t *testing.T) {
	const want = `["not-started","copying","switched","done"]`
	if got := testkit.Value(json.Marshal(phases))(t); string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
	var loaded []migrate.Phase
	testkit.Must(t, json.Unmarshal([]byte(want), &loaded))
	if !slices.Equal(loaded, phases) {
		t.Errorf("loaded %v", loaded)
	}
	phase := migrate.Switched
	testkit.Is(t, phase.UnmarshalText([]byte("finished")), locus.ErrInvalidConfig)
	if phase != migrate.Switched {
		t.Errorf("an unknown name changed the phase to %v", phase)
	}
	_, err := migrate.Phase(4).MarshalText()
	testkit.Is(t, err, locus.ErrInvalidConfig)
}
