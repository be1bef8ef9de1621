package conformance

import (
	"math"
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/ring"
)

func TestWhatAFailureNeedsCoversIt(t *testing.T) {
	thorough(t)
	t.Parallel()
	o := Options{Quick: true, Rules: []string{"remove-last", "history", "add-sources", "hot-node", "skew", "replica-load"}}
	for _, c := range []struct {
		candidate // which claims what the guide says
		advice    string
	}{
		{candidate{maker(ring.New, ring.Config{VNodes: 25}), Guarantees{Imbalance: 0.2}}, "If that is by design, declare Imbalance: 0."},
		{candidate{maker(maglev.New, maglev.Config{TableSize: 16381}), Guarantees{ExtraMovement: 2.5 / 128}}, "If that is by design, declare ExtraMovement: 0.0"},
	} {
		report := testkit.Value(CheckWith(c.newBalancer, Guarantees{}, o))(t)
		mentions(t, report.Err().Error(), c.advice, "would cover")
		needs := report.Needs()
		// It is of the size that the guide gives, which has a margin, and asks for nothing else.
		if math.Abs(needs.Imbalance-c.claims.Imbalance) > c.claims.Imbalance/2 ||
			math.Abs(needs.ExtraMovement-c.claims.ExtraMovement) > c.claims.ExtraMovement*3/4 {
			t.Errorf("it needs %s, where the guide gives %s", needs.allowances(), c.claims.allowances())
		}
		testkit.Must(t, testkit.Value(CheckWith(c.newBalancer, needs, o))(t).Err())
	}
}

func TestNoDeclarationIsOfferedForAFault(t *testing.T) {
	t.Parallel()
	for name, plant := range map[string]func(*toy){
		"it moves most keys": func(b *toy) {
			b.score = func(h uint64, n toyNode) float64 { return fairScore(h+uint64(len(b.nodes)), n) }
		},
		"it moves a few, and later loses them all": func(b *toy) {
			rehashing(func(b *toy) int { return len(b.nodes) })(b)
			b.locate = func(key string) (string, bool) { node, _ := b.soundLocate(key); return node, len(b.nodes) != 10 }
		},
	} {
		result := candidate{broken(plant), Guarantees{}}.result(t, "remove-last")
		if result.exceeded == "" || result.Needs != (Guarantees{}) {
			t.Errorf("%s: %v", name, result)
		}
	}
}

func TestNextRound(t *testing.T) {
	for x, want := range map[float64]float64{0: 1e-5, 1e-5: 1.1e-5, 0.0791: 0.08, 0.08: 0.081, 0.099: 0.1, 0.1: 0.11, 0.29: 0.3, 0.57: 0.58} {
		if got := nextRound(x); got != want {
			t.Errorf("after %v comes %v, want %v", x, got, want)
		}
	}
}
