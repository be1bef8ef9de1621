package testkit

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/locushash/locus"
)

// A Step is one call in a history.
type Step struct {
	Verb    string // Add, Remove, Put or Set
	Nodes   []locus.Node
	Members []locus.Node // the membership afterwards, in the order listed
}

// Apply makes the call on b.
func (s Step) Apply(tb testing.TB, b locus.Cluster) {
	tb.Helper()
	switch s.Verb {
	case "Add":
		Must(tb, b.Add(NamesOf(s.Nodes)...))
	case "Remove":
		Must(tb, b.Remove(NamesOf(s.Nodes)...))
	case "Put":
		Must(tb, b.Put(s.Nodes...))
	default:
		Must(tb, b.Set(s.Nodes...))
	}
}

// NamesOf returns the nodes' names.
func NamesOf(nodes []locus.Node) []string {
	names := make([]string, len(nodes))
	for i, node := range nodes {
		names[i] = node.Name
	}
	return names
}

// Index returns where the named node is in nodes, or -1.
func Index(nodes []locus.Node, name string) int {
	return slices.IndexFunc(nodes, func(n locus.Node) bool { return n.Name == name })
}

// History returns random changes among pool names. The frozen digests depend on
// its every draw.
func History(seed uint64, steps, pool, maxWeight int) []Step {
	rng := rand.New(rand.NewPCG(seed, 0))
	var history []Step
	var members []locus.Node
	for range steps {
		s := Step{Verb: []string{"Add", "Add", "Remove", "Remove", "Remove", "Put", "Put", "Set"}[rng.IntN(8)]}
		for _, i := range rng.Perm(pool)[:1+rng.IntN(min(pool, 3))] {
			node := locus.Node{Name: "n" + strconv.Itoa(i), Weight: 1}
			if s.Verb != "Add" {
				node.Weight, node.Zone = 1+rng.IntN(maxWeight), "z"+strconv.Itoa(rng.IntN(3))
			}
			s.Nodes = append(s.Nodes, node)
		}
		if s.Verb == "Set" {
			for _, node := range members {
				if Index(s.Nodes, node.Name) < 0 && rng.IntN(8) > 0 {
					s.Nodes = append(s.Nodes, node)
				}
			}
			members = nil
		}
		members = slices.Clone(members)
		for _, node := range s.Nodes {
			switch i := Index(members, node.Name); {
			case s.Verb == "Remove":
				members = slices.DeleteFunc(members, func(n locus.Node) bool { return n.Name == node.Name })
			case i < 0:
				members = append(members, node)
			case s.Verb == "Put":
				members[i] = node
			}
		}
		s.Members = members
		history = append(history, s)
	}
	return history
}

// Agree fails the test unless Locate, LocateN and AppendN all follow want.
func Agree(tb testing.TB, b locus.Cluster, key string, want []string) {
	tb.Helper()
	if got, ok := b.Locate(key); ok != (len(want) > 0) || ok && got != want[0] {
		tb.Fatalf("Locate(%q) = %q, %v; the model ranks %q", key, got, ok, want)
	}
	for _, n := range []int{1, 2, 3, 9, len(want)} {
		for _, got := range [][]string{b.LocateN(key, n), b.AppendN(make([]string, 0, n), key, n)} {
			if !slices.Equal(got, want[:min(n, len(want))]) {
				tb.Fatalf("the first %d for %q are %q; the model ranks %q", n, key, got, want)
			}
		}
	}
}

// Saved returns b's saved state.
func Saved(t *testing.T, b locus.Cluster) string {
	t.Helper()
	return string(Value(b.MarshalJSON())(t))
}

// UnchangedBy fails the test if f changes b in any way.
func UnchangedBy(t *testing.T, b locus.Cluster, f func()) {
	t.Helper()
	revision, state := b.Revision(), Saved(t, b)
	f()
	if b.Revision() != revision || Saved(t, b) != state {
		t.Errorf("the state went from %.200s to %.200s", state, Saved(t, b))
	}
}
