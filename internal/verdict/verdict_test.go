package verdict

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/testkit"
)

// flawless is a result at 100 nodes and a million keys with nothing wrong but its speed.
func flawless(lookup float64) Result {
	moves, copies := Movement{Moved: 0.01, Least: 0.01}, Copying{Made: 0.03, Least: 0.03}
	return Result{
		Nodes: 100, Locate: lookup, Memory: 1e4,
		Deviation: 0.01, Noise: 0.01, OnAdd: moves, OnRemove: moves,
		CopyDeviation: 0.006, CopyNoise: 0.006, CopiesOnAdd: copies, CopiesOnRemove: copies,
	}
}

func TestTheVerdictFollowsTheFigures(t *testing.T) {
	// The winners are for caches, shards, replicated storage, load balancing and memory.
	for _, c := range []struct {
		name, want string
		change     func(*Result, *Subject)
	}{
		{"nothing", "fast fast fast fast fast", func(*Result, *Subject) {}},
		{"shared state", "slow fast fast slow fast", func(_ *Result, e *Subject) { e.SharedState = true }},
		{"no removal but the last", "slow fast slow slow fast", func(_ *Result, e *Subject) { e.LastOnly = true }},
		{"no removal", "slow slow fast fast fast", func(r *Result, _ *Subject) { r.OnRemove.Moved = math.NaN() }},
		{"a baseline", "slow slow slow slow slow", func(_ *Result, e *Subject) { e.Baseline = true }},
		{"a refusal", "slow slow slow slow slow", func(r *Result, _ *Subject) { r.Refused = "no" }},
		{"uneven keys", "slow slow fast slow fast", func(r *Result, _ *Subject) { r.Deviation = math.Hypot(0.021, r.Noise) }},
		{"nearly even keys", "fast fast fast fast fast", func(r *Result, _ *Subject) { r.Deviation = math.Hypot(0.019, r.Noise) }},
		{"extra moves", "slow slow fast fast fast", func(r *Result, _ *Subject) { r.OnRemove.Extra = 0.001 }},
		{"extra copies", "fast fast slow fast fast", func(r *Result, _ *Subject) { r.CopiesOnAdd.Made = 0.032 }},
		{"uneven copies", "fast fast slow fast fast", func(r *Result, _ *Subject) { r.CopyDeviation = 0.03 }},
		{"no replicas", "fast fast slow fast fast", func(r *Result, _ *Subject) { r.CopiesOnAdd.Made = math.NaN() }},
		{"more memory", "fast slow fast fast slow", func(r *Result, _ *Subject) { r.Memory = 2e4 }},
	} {
		results, subjects := []Result{flawless(21), flawless(20)}, []Subject{{Name: "slow"}, {Name: "fast"}}
		c.change(&results[1], &subjects[1])
		var winners []string
		for _, choice := range New(Report{Keys: 1e6, Results: results}, Report{}, subjects).Choices {
			winners = append(winners, choice.Winners...)
		}
		if got := strings.Join(winners, " "); got != c.want {
			t.Errorf("with %s the winners are %s, want %s", c.name, got, c.want)
		}
	}
}

func TestASmallClusterIsJudgedAfterGrowthToo(t *testing.T) {
	subjects := []Subject{{Name: "slow"}, {Name: "fast"}}
	grown := Report{Keys: 1e6, Results: []Result{flawless(21), flawless(20)}}
	grown.Results[1].OnAdd.Extra = 0.005
	for nodes, want := range map[int]string{3: "slow", GrownSize: "fast"} {
		results := []Result{flawless(21), flawless(20)}
		results[0].Nodes, results[1].Nodes = nodes, nodes
		choices := New(Report{Keys: 1e6, Results: results}, grown, subjects).Choices
		if caches, balancing := choices[0].Winners[0], choices[3].Winners[0]; caches != want || balancing != "fast" {
			t.Errorf("at %d nodes, caches get %s and load balancing %s", nodes, caches, balancing)
		}
	}
}

func TestAVerySlowLookupIsNeverChosen(t *testing.T) {
	for lookup, want := range map[float64]string{490: "even", 510: "fast"} {
		results := []Result{flawless(lookup), flawless(10)}
		results[1].Deviation = 0.08
		v := New(Report{Keys: 1e6, Results: results}, Report{}, []Subject{{Name: "even"}, {Name: "fast"}})
		if got := v.Choices[0].Winners[0]; got != want {
			t.Errorf("at %v ns, caches get %s", lookup, got)
		}
	}
}

func TestNoWinnerIsMadeUp(t *testing.T) {
	v := New(Report{Keys: 900, Results: []Result{flawless(20)}}, Report{}, []Subject{{Name: "only", SharedState: true}})
	for i, want := range []string{NoneFits, TooFewKeys, TooFewKeys, NoneFits, "only"} {
		if got := v.Choices[i].Winners[0]; got != want {
			t.Errorf("%s: got %q, want %q", v.Choices[i].Job, got, want)
		}
	}
}

func TestEstimatesAreMarked(t *testing.T) {
	for want, got := range map[string]Reading{
		"<3.7%":  readLoad(run{Result: Result{Nodes: 1000, Deviation: 0.088, Noise: 0.087}}),
		"~40%":   readLoad(run{Result: Result{Nodes: 1000, Deviation: 0.5, Noise: 0.3}}),
		"12 ns":  readLookup(run{Result: Result{Locate: 12}}),
		"12 ns!": readLookup(run{Result: Result{Locate: 12, NoisyLocate: true}}),
		"25%":    readCopyLoad(run{Result: Result{Nodes: 3, CopyDeviation: 0.25}}),
		"~4.0%":  readCopyLoad(run{Result: Result{Nodes: 1000, CopyDeviation: 0.05, CopyNoise: 0.03}}),
		"<2.1%":  readCopyLoad(run{Result: Result{Nodes: 1000, CopyDeviation: 0.052, CopyNoise: 0.05}}),
		"0.0%":   readCopyLoad(run{Result: Result{Nodes: 3, CopyDeviation: 1e-16}}),
	} {
		if got.Text != want {
			t.Errorf("got %s, want %s", got.Text, want)
		}
	}
}

func TestChanceSeldomPassesItsLimit(t *testing.T) {
	// Ten even loads are each counted with a normal error. More than 20 in 10,000 would refute a rate of 1 in 1,000.
	const nodes, trials, sampling = 10, 10_000, 0.05
	limit := limitOfChance(sampling, nodes+1) // these ten errors are independent
	random := rand.New(rand.NewPCG(1, 2))
	over, near := 0, 0
	for range trials {
		variance := 0.0
		for range nodes {
			miss := sampling * random.NormFloat64()
			variance += miss * miss / nodes
		}
		if math.Sqrt(variance) > limit {
			over++
		}
		if math.Sqrt(variance) > 0.8*limit {
			near++
		}
	}
	if over > 20 || near == 0 {
		t.Errorf("%d counts passed the limit, and %d came near it", over, near)
	}
}

func TestDescribe(t *testing.T) {
	for _, want := range []Subject{
		{Name: "ring"},
		{Name: "jump", SharedState: true},
		{Name: "jumpback", SharedState: true},
		{Name: "rendezvous"},
		{Name: "maglev"},
		{Name: "slots", SharedState: true},
		{Name: "partitions", SharedState: true},
	} {
		create := func() locus.Balancer { return testkit.Value(algorithm.New(want.Name))(t) }
		if got := testkit.Value(Describe(want.Name, create))(t); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestAReadingAtTheMarginIsAsGoodAsTheBest(t *testing.T) {
	m := &Measure{factor: 2, margin: 1}
	readings := []Reading{{Value: 7.5, Known: true}, {Value: 7, Known: true}, {Value: 3, Known: true}}
	if got := m.leaders(readings, []int{0, 1, 2}); len(got) != 2 || got[0] != 1 {
		t.Errorf("the leaders are %v", got)
	}
}
