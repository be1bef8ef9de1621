package conformance

import (
	"hash/fnv"
	"strings"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

// fnvRing is badly skewed, because FNV puts labels that differ at the end close together.
var fnvRing = pointRing(func(s string) uint64 {
	h := fnv.New64a()
	h.Write([]byte(s))
	return h.Sum64()
}, func(node locus.Node, _ []locus.Node) int { return 100 * node.Weight })

func quickReport(t *testing.T, newBalancer func() locus.Balancer, g Guarantees, rules ...string) Report {
	t.Helper()
	return testkit.Value(CheckWith(newBalancer, g, Options{Quick: true, Rules: rules}))(t)
}

func advisesNothing(t *testing.T, r Report) {
	t.Helper()
	if text := r.String(); r.Needs() != (Guarantees{}) || strings.Contains(text, "by design") || strings.Contains(text, "Declaring") {
		t.Errorf("it advises a declaration:\n%s", text)
	}
}

func TestABadlySkewedRingIsAFault(t *testing.T) {
	slow(t)
	t.Parallel()
	for name, newBalancer := range map[string]func() locus.Balancer{"FNV": fnvRing, "3 points": maker(ring.New, ring.Config{VNodes: 3})} {
		t.Run(name, func(t *testing.T) {
			report := quickReport(t, newBalancer, Guarantees{}, "add-share", "remove-spread", "skew", "name-shapes", "weights")
			mentions(t, report.Err().Error(), "This is a fault", "No sound design fails", "a weak hash function or too few points")
			advisesNothing(t, report)
		})
	}
}

func TestOneFaultWithdrawsTheAdviceOfOtherRules(t *testing.T) {
	t.Parallel()
	mildOnlyWhileSmall := broken(favouring(func(b *toy, n toyNode) float64 {
		return when(n == b.nodes[0], when(len(b.nodes) > 3, 10)*1.2)
	}))
	if quickReport(t, mildOnlyWhileSmall, Guarantees{}, "name-shapes").Needs().Imbalance == 0 {
		t.Error("name-shapes alone should advise an Imbalance")
	}
	advisesNothing(t, quickReport(t, mildOnlyWhileSmall, Guarantees{}, "hot-node", "name-shapes"))
}

// Each of these needs less Imbalance than a sound ring may, but none with equal nodes and
// random keys.
func TestImbalanceIsNotAdvisedForWhatItDoesNotExplain(t *testing.T) {
	slow(t)
	t.Parallel()
	clumping := broken(func(b *toy) {
		b.hashKey = func(key string) uint64 {
			if strings.HasPrefix(key, "user:") && oneKeyIn(20, key) {
				return 0
			}
			return xxh3.HashString(key)
		}
	})
	misweighing := broken(favouring(func(_ *toy, n toyNode) float64 { return when(n.weight > 1, 1.5) }))
	for _, c := range []struct {
		newBalancer func() locus.Balancer
		rule, cause string
	}{{clumping, "key-shapes", causesWithShapes}, {misweighing, "weights", causesOfWeighting}} {
		if quickReport(t, c.newBalancer, Guarantees{}, c.rule).Needs().Imbalance == 0 {
			t.Errorf("%s alone should advise an Imbalance", c.rule)
		}
		report := quickReport(t, c.newBalancer, Guarantees{}, "skew", c.rule)
		mentions(t, report.String(), "pass skew", "FAIL "+c.rule, c.cause)
		advisesNothing(t, report)
	}
}

func TestAPassUnderALooseDeclarationSaysSo(t *testing.T) {
	t.Parallel()
	sound := maker(ring.New, ring.Config{})
	for _, c := range []struct {
		candidate
		rule, loose string
	}{
		{candidate{fnvRing, Guarantees{Imbalance: 1}}, "add-share", "Imbalance 1"},
		{candidate{sound, Guarantees{ExtraMovement: 0.5}}, "remove-last", "ExtraMovement 0.5"},
		{candidate{sound, Guarantees{TableSize: 32, HashedTable: true}}, "add-share", "a hashed table of 32 cells"},
		{candidate{sound, Guarantees{Imbalance: 1}}, "remove-last", ""}, // which does not depend on it
		{candidate{sound, ringClaims(16)}, "add-share", ""},
		{candidate{sound, maglevClaims(271)}, "remove-last", ""},
	} {
		report := quickReport(t, c.newBalancer, c.claims, "members", c.rule)
		testkit.Must(t, report.Err())
		switch text := report.String(); {
		case c.loose != "":
			mentions(t, text, "pass members\n", "pass "+c.rule+": this shows little, as "+c.loose, "Warning: "+c.loose)
		case strings.Contains(text, "little"):
			t.Errorf("a needless warning:\n%s", text)
		}
	}
}
