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
	for why, skipped := range inapplicable[adapter.Function] {
		for _, r := range rules {
			if r.traits.hasAny(skipped) {
				mentions(t, candidate{adapted, rendezvousClaims}.result(t, r.name).String(), "skip "+r.name+": "+why.reason)
				mentions(t, candidate{disguised, rendezvousClaims}.result(t, r.name).String(), "pass "+r.name)
			}
		}
	}
	candidate{adapted, rendezvousClaims}.passes(t, quick, "concurrency", "replica-count", "weights")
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

// methodsOf gives a balancer's own methods to AdaptMethods.
func methodsOf(b interface {
	locus.Balancer
	putter
}) Methods {
	must := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	return Methods{
		Add:     func(node string) { must(b.Add(node)) },
		Remove:  func(node string) { must(b.Remove(node)) },
		Put:     func(node locus.Node) { must(b.Put(node)) },
		Locate:  func(key string) string { node, _ := b.Locate(key); return node },
		LocateN: b.LocateN,
	}
}

func TestAdaptMethodsPassesOnOnlyRealChanges(t *testing.T) {
	var calls []string
	b := AdaptMethods(func() Methods {
		return Methods{
			Add:     func(node string) { calls = append(calls, "+"+node) },
			Remove:  func(node string) { calls = append(calls, "-"+node) },
			Put:     func(node locus.Node) { calls = append(calls, fmt.Sprint(node.Name, "=", node.Weight)) },
			LocateN: func(_ string, n int) []string { return []string{"b", "c"}[:n] },
		}
	})().(*adaptedWithWeights)
	testkit.Must(t, errors.Join(b.Add("a", "b", "a"), b.Add("b"), b.Put(locus.Node{Name: "b"}, locus.Node{Name: "c", Weight: 2}), b.Remove("x", "a")))
	testkit.Is(t, b.Add("d", ""), locus.ErrInvalidNode)
	if owner, _ := b.Locate("k"); owner != "b" || len(b.LocateN("k", 9)) != 2 {
		t.Errorf("got %q and %q", owner, b.LocateN("k", 9))
	}
	testkit.Must(t, b.Remove("c", "b"))
	if want := []string{"+a", "+b", "c=2", "-a", "-c", "-b"}; !slices.Equal(calls, want) {
		t.Errorf("the calls were %q, want %q", calls, want)
	}
}

func TestAdaptMethodsSaysWhatIsMissing(t *testing.T) {
	for want, omit := range map[string]func(*Methods){
		"FAIL remove-last: Add returned an error: " + locus.ErrInvalidConfig.Error() + ": Methods.Add is nil": func(m *Methods) { m.Add = nil },
		"Methods.Locate is nil":           func(m *Methods) { m.Locate, m.LocateN = nil, nil },
		"To run it, set Methods.Remove.":  func(m *Methods) { m.Remove = nil },
		"To run it, set Methods.LocateN.": func(m *Methods) { m.LocateN = nil },
		"skip weights: there is no Put":   func(m *Methods) { m.Put = nil },
	} {
		newBalancer := AdaptMethods(func() Methods {
			m := methodsOf(new(rendezvous.Balancer))
			omit(&m)
			return m
		})
		mentions(t, quickReport(t, newBalancer, Guarantees{}, "remove-last", "replica-determinism", "weights").String(), want)
	}
	mentions(t, Check(AdaptMethods(nil), Guarantees{}).Err().Error(), "newBalancer is nil")
}

func TestASoundLibraryPassesThroughItsMethods(t *testing.T) {
	t.Parallel()
	c := candidate{AdaptMethods(func() Methods { return methodsOf(new(rendezvous.Balancer)) }), rendezvousClaims}
	for _, name := range []string{"remove-all", "restart", "concurrency", "weighted-concurrency", "zone-load"} {
		mentions(t, c.result(t, name).String(), "pass "+name)
	}
}

func TestOnlyTheLastBucketsCanLeave(t *testing.T) {
	b := AdaptBuckets(func(_ uint64, n int) int { return min(n, 4) - 1 })()
	testkit.Must(t, b.Add("a", "b", "c", "d"))
	testkit.Is(t, b.Remove("d", "b"), errors.ErrUnsupported)
	if owner, _ := b.Locate("k"); owner != "d" {
		t.Errorf("after a refused change, the last bucket is %q", owner)
	}
	testkit.Must(t, b.Remove("c", "unknown", "d"))
	if owner, _ := b.Locate("k"); owner != "b" {
		t.Errorf("the last bucket is %q", owner)
	}
	for _, outside := range []int{-1, 1} {
		b := AdaptBuckets(func(uint64, int) int { return outside })()
		testkit.Must(t, b.Add("a"))
		if owner, ok := b.Locate("k"); ok {
			t.Errorf("bucket %d of 1 is %q", outside, owner)
		}
	}
	mentions(t, Check(AdaptBuckets(nil), Guarantees{}).Err().Error(), "newBalancer is nil")
}
