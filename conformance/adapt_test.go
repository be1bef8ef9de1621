package conformance

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

func buildRendezvous(nodes []locus.Node) func(string, int) []string {
	b := new(rendezvous.Balancer)
	if err := b.Set(nodes...); err != nil {
		panic(err)
	}
	return b.LocateN
}

func TestAdaptBuildsFromTheMembersInOrder(t *testing.T) {
	var built []string
	b := Adapt(func(nodes []string) func(string) string {
		built = append(built, fmt.Sprint(nodes))
		slices.Sort(nodes) // the list is its own
		return func(string) string { return nodes[0] }
	})()
	testkit.Must(t, errors.Join(b.Add(), b.Add("c", "a", "c"), b.Add("a"), b.Add("b"), b.Remove("x"), b.Remove("a", "a"), b.Add("a")))
	testkit.Is(t, b.Add("d", ""), locus.ErrInvalidNode)
	if got := b.LocateN("key", 1); !slices.Equal(got, []string{"a"}) {
		t.Errorf("the owner is %q", got)
	}
	testkit.Must(t, b.Remove("a", "b", "c"))
	if want := []string{"[c a]", "[c a b]", "[c b]", "[c b a]"}; !slices.Equal(built, want) {
		t.Errorf("built %q, want %q", built, want)
	}
	if node, ok := b.Locate("key"); ok {
		t.Errorf("%q is left", node)
	}
}

func TestAdaptWeightsPassesOnEachChange(t *testing.T) {
	var last []locus.Node
	b := AdaptWeights(func(nodes []locus.Node) func(string) string {
		last = nodes
		return func(string) string { return nodes[0].Name }
	})().(*adaptedWithWeights)
	heavy := locus.Node{Name: "b", Weight: 4, Zone: "east"}
	testkit.Must(t, errors.Join(b.Add("b", "a"), b.Put(locus.Node{Name: "c"}, heavy, heavy), b.Add("b")))
	testkit.Is(t, b.Put(locus.Node{Name: "d", Weight: -1}), locus.ErrInvalidNode)
	testkit.Is(t, b.Put(locus.Node{Name: "d"}, locus.Node{Name: "d", Weight: 2}), locus.ErrInvalidNode)
	if want := []locus.Node{heavy, {Name: "a", Weight: 1}, {Name: "c", Weight: 1}}; !slices.Equal(last, want) {
		t.Errorf("built from %v, want %v", last, want)
	}
}

func TestAFailedBuildChangesNothing(t *testing.T) {
	b := AdaptReplicas(func(nodes []string) func(string, int) []string {
		if len(nodes) > 2 {
			return nil
		}
		return func(_ string, n int) []string { return nodes[:n] }
	})()
	testkit.Must(t, b.Add("a", "b"))
	testkit.Is(t, b.Add("c"), locus.ErrInvalidConfig)
	if got := b.LocateN("key", 9); !slices.Equal(got, []string{"a", "b"}) {
		t.Errorf("the members are %q", got)
	}
	mentions(t, Check(Adapt(nil), Guarantees{}).Err().Error(), "newBalancer is nil")
}

// The adapter itself must pass the rules that are skipped for its users.
func TestTheAdapterPassesWhatItSkips(t *testing.T) {
	t.Parallel()
	adapted := AdaptWeightedReplicas(buildRendezvous)
	type unmarked interface {
		locus.Balancer
		putter
		ranker
	}
	disguised := func() locus.Balancer { return struct{ unmarked }{adapted().(unmarked)} }
	for _, name := range inapplicable[adapter.Function][testsOnlyAdapter] {
		mentions(t, candidate{adapted, rendezvousClaims}.result(t, name).String(), "skip "+name+": "+testsOnlyAdapter.reason)
		mentions(t, candidate{disguised, rendezvousClaims}.result(t, name).String(), "pass "+name)
	}
	candidate{adapted, rendezvousClaims}.passes(t, quick, "concurrency", "replica-count", "weights")
}

func TestEveryInapplicableRuleExists(t *testing.T) {
	for _, reasons := range inapplicable {
		for _, names := range reasons {
			testkit.Value(chooseRules(names))(t)
		}
	}
}

func TestAnAdaptedHashMayFindNoOwner(t *testing.T) {
	b := Adapt(func([]string) func(string) string { return func(string) string { return "" } })()
	testkit.Must(t, b.Add("a"))
	if node, ok := b.Locate("k"); ok || len(b.LocateN("k", 1)) > 0 {
		t.Errorf("got %q and %q", node, b.LocateN("k", 1))
	}
}

func TestANewNodeThatTakesNothingHasNoSources(t *testing.T) {
	firstOnly := Adapt(func(nodes []string) func(string) string { return func(string) string { return nodes[0] } })
	report := testkit.Value(CheckWith(firstOnly, Guarantees{}, Options{Quick: true, Rules: []string{"add-sources"}}))(t)
	if got := report.Results[0]; got.Status != Failed || !strings.Contains(got.Detail, "has no keys to spread") {
		t.Errorf("got %v", got)
	}
}

func TestANonMemberAtTheHeadOfAListFails(t *testing.T) {
	unknownFirst := AdaptReplicas(func(nodes []string) func(string, int) []string {
		return func(_ string, n int) []string { return append([]string{"unknown"}, nodes[1:n]...) }
	})
	report := testkit.Value(CheckWith(unknownFirst, Guarantees{}, Options{Quick: true, Rules: []string{"replica-determinism"}}))(t)
	if got := report.Results[0]; got.Status != Failed || !strings.Contains(got.Detail, "distinct nodes of the") {
		t.Errorf("got %v", got)
	}
}
