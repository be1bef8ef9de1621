package conformance

// Designs that other libraries have: sound ones that must pass, and faults whose cause must be named.

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	gojump "github.com/dgryski/go-jump"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

func jumpHash(h uint64, n int) int { return int(gojump.Hash(h, n)) }

func TestJumpPassesAsBuckets(t *testing.T) {
	slow(t)
	t.Parallel()
	report := quickReport(t, AdaptBuckets(jumpHash), Guarantees{Timeout: time.Hour})
	testkit.Must(t, report.Err())
	mentions(t, report.String(), "pass powers-of-two", "pass every-size", "pass large-cluster", "pass remove-spread", "pass churn",
		"pass history: only the last nodes were removed", "skip remove-disruption: Remove: unsupported operation: only the last bucket can leave")
}

func TestOnlyRemovalsFromTheMiddlePointToAdaptBuckets(t *testing.T) {
	t.Parallel()
	report := func(bucket func(h uint64, n int) int) string {
		return quickReport(t, Adapt(func(nodes []string) func(string) string {
			return func(key string) string { return nodes[bucket(xxh3.HashString(key), len(nodes))] }
		}), Guarantees{}, "remove-disruption", "history").String()
	}
	jumping, dividing := report(jumpHash), report(func(h uint64, n int) int { return int(h % uint64(n)) })
	mentions(t, jumping, "About remove-disruption, history: Only removals", "use AdaptBuckets")
	mentions(t, dividing, "No sound design")
	if strings.Contains(jumping, "No sound design") || strings.Contains(jumping, "This is a fault") || strings.Contains(dividing, "AdaptBuckets") {
		t.Errorf("jump:\n%s\nmod n:\n%s", jumping, dividing)
	}
}

type point struct {
	position uint64
	node     string
}

// A circle is the points of a ring, in order.
type circle []point

func newCircle(nodes []string, points int, position func(node string, i int) uint64) (c circle) {
	for _, node := range nodes {
		for i := range points {
			c = append(c, point{position(node, i), node})
		}
	}
	slices.SortStableFunc(c, func(a, b point) int { return cmp.Compare(a.position, b.position) })
	return c
}

func (c circle) after(h uint64) point {
	i, _ := slices.BinarySearchFunc(c, h, func(p point, h uint64) int { return cmp.Compare(p.position, h) })
	return c[i%len(c)]
}

func labelledRing(label func(node, i string) string) func() locus.Balancer {
	return Adapt(func(nodes []string) func(string) string {
		c := newCircle(nodes, 100, func(node string, i int) uint64 { return xxh3.HashString(label(node, strconv.Itoa(i))) })
		return func(key string) string { return c.after(xxh3.HashString(key)).node }
	})
}

func TestAnAmbiguousLabelIsNamed(t *testing.T) {
	slow(t)
	t.Parallel()
	claims := Guarantees{Imbalance: 0.1, OrderIndependent: true}
	for want, label := range map[string]func(node, i string) string{
		"prefixes": func(node, i string) string { return node + i },
		"suffixes": func(node, i string) string { return i + node },
	} {
		report := quickReport(t, labelledRing(label), claims, "order")
		mentions(t, report.String(), "FAIL order", "Only names that are "+want+" of each other", "no separator")
		advisesNothing(t, report)
	}
	undeclared := quickReport(t, labelledRing(func(node, i string) string { return node + i }), Guarantees{}, "skew").String()
	if mentions(t, undeclared, "names that are prefixes of each other share points", "declare Imbalance"); strings.Contains(undeclared, "hash function") {
		t.Error(undeclared)
	}
	// These fail on nested names too, but no more than on others.
	for _, newBalancer := range []func() locus.Balancer{fnvRing, maker(ring.New, ring.Config{VNodes: 3})} {
		if text := quickReport(t, newBalancer, claims, "add-share", "add-sources").String(); !strings.Contains(text, "FAIL") || strings.Contains(text, "separator") {
			t.Error(text)
		}
	}
}

// multiProbe is the design of Appleton and O'Reilly.
func multiProbe(probes int, seed uint64) candidate {
	return candidate{Adapt(func(nodes []string) func(string) string {
		c := newCircle(nodes, 1, func(node string, _ int) uint64 { return xxh3.HashStringSeed(node, seed) })
		return func(key string) (owner string) {
			h, nearest := xxh3.HashString(key), uint64(math.MaxUint64)
			for range probes {
				h = mix.Bits(h + 1)
				if p := c.after(h); p.position-h <= nearest {
					owner, nearest = p.node, p.position-h
				}
			}
			return owner
		}
	}), Guarantees{Imbalance: 1 / math.Sqrt(float64(2*probes-1)), OrderIndependent: true}}
}

func TestMultiProbePassesAsTheGuideDeclares(t *testing.T) {
	thorough(t)
	for _, probes := range []int{9, 21, 101} {
		for seed := range *seeds {
			if probes != 21 && seed > 0 { // to save time
				break
			}
			t.Run(fmt.Sprint(probes, "/", seed), func(t *testing.T) {
				t.Parallel()
				report := quickReport(t, multiProbe(probes, seed).newBalancer, multiProbe(probes, seed).claims)
				testkit.Must(t, report.Err())
				if probes == 21 {
					mentions(t, report.String(), "very light nodes are allowed for")
				}
			})
		}
	}
}

// The allowance for multi-probe hashing must not cover a light node in any other design.
func TestALightNodeFailsOtherDesigns(t *testing.T) {
	slow(t)
	t.Parallel()
	claims := multiProbe(21, 0).claims
	for name, points := range map[string]int{"a ring": 41, "nearly even": 1000} {
		if points > 100 && !testkit.Thorough {
			continue
		}
		starving := pointRing(xxh3.HashString, func(node locus.Node, all []locus.Node) int {
			if node == all[0] {
				return points / 20
			}
			return points
		})
		if result := (candidate{starving, claims}).apply(t, quick, "hot-node"); result.Status != Failed {
			t.Errorf("%s: %v", name, result)
		}
	}
}

func TestKeysAreNotBlamedForUnevenNodes(t *testing.T) {
	t.Parallel()
	mentions(t, quickReport(t, fnvRing, Guarantees{Imbalance: 0.05}, "long-keys", "braced-keys").String(), "skip 2 rules: load is uneven for random keys too")
}

func TestSkewReportsTheDeviationThatWasMeasured(t *testing.T) {
	t.Parallel()
	// One node of ten has a tenth of its share, and the others 1.1: sqrt((0.81 + 9*0.01) / 10) is 0.3.
	lopsided := broken(favouring(func(b *toy, n toyNode) float64 { return when(n == b.nodes[0], 1.0/11) }))
	result := candidate{lopsided, Guarantees{Imbalance: 0.05}}.apply(t, short, "skew")
	if m := result.Measurements[0]; result.Status != Failed || math.Abs(m.Observed-0.3) > 0.005 || m.Allowed >= m.Observed {
		t.Errorf("%v\n%v", result, m)
	}
}

// neighbours is a ring whose replicas are the nodes that follow the owner in a list.
var neighbours = AdaptReplicas(func(nodes []string) func(string, int) []string {
	c := newCircle(nodes, 20, func(node string, i int) uint64 { return xxh3.HashStringSeed(node, uint64(i)) })
	return func(key string, n int) []string {
		owner := slices.Index(nodes, c.after(xxh3.HashString(key)).node)
		return slices.Concat(nodes[owner:], nodes[:owner])[:n]
	}
})

func TestOneBackupForAllOfANodesKeysFails(t *testing.T) {
	t.Parallel()
	for _, claims := range []Guarantees{{Imbalance: 0.25}, {Imbalance: 0.25, TableSize: 271, HashedTable: true}} {
		report := quickReport(t, neighbours, claims, "second-choices", "replica-spread")
		mentions(t, report.String(), "FAIL second-choices: 100% of keys", "FAIL replica-spread: 100% of keys", causesOfPairing)
	}
}

// With 16 points per node declared, no single pair's flow can be told from chance.
func TestOneNeighbourForEveryChangeFails(t *testing.T) {
	t.Parallel()
	c := candidate{broken(onePoint), Guarantees{Imbalance: 0.25}}
	mentions(t, c.apply(t, quick, "add-sources").String(), "FAIL add-sources", "came from its main source")

	c.newBalancer = broken(func(b *toy) {
		b.remove = func(names []string) error {
			heir := b.nodes[(b.index(names[0])+1)%len(b.nodes)].name
			for i := range b.nodes {
				if b.nodes[i].name == names[0] {
					b.nodes[i].name = heir
				}
			}
			return nil
		}
	})
	mentions(t, c.apply(t, quick, "remove-spread").String(), "FAIL remove-spread", "went to its main successor")
}

func TestWhatCannotFailIsNoPass(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		claims Guarantees
		rule   string
	}{
		{Guarantees{Imbalance: 0.8}, "second-choices"},
		{Guarantees{Imbalance: 0.8}, "add-sources"},
		{Guarantees{Imbalance: 1}, "name-shapes"},
		{Guarantees{ExtraMovement: 0.99}, "remove-last"},
		{Guarantees{ExtraMovement: 0.5}, "replica-disruption"},
	} {
		mentions(t, candidate{neighbours, c.claims}.result(t, c.rule).String(), "skip "+c.rule+": the declarations allow any outcome")
	}
	// No measurement of a pass has a bound beyond what is possible.
	for _, m := range (candidate{maker(ring.New, ring.Config{VNodes: 20}), ringClaims(20)}).result(t, "second-choices").Measurements {
		if !strings.Contains(m.Name, "main partner") || m.Allowed >= 1 {
			t.Error(m)
		}
	}
}

// The bound is checked at a surprise small enough for alarms to be counted.
func TestConcentrationBoundHoldsOnSimulatedRings(t *testing.T) {
	slow(t)
	t.Parallel()
	const trials, rate = 2000, 0.02
	rng := rand.New(rand.NewPCG(2, 0))
	for _, c := range []struct{ nodes, points int }{{3, 10}, {5, 4}, {10, 16}} {
		partners := float64(c.nodes - 1)
		limit := concentrationLimit(float64(c.nodes*c.points), 1/partners, -math.Log(rate)+float64(c.nodes)*math.Log(partners))
		alarms := 0
		for range trials {
			owners, arcs := rng.Perm(c.nodes*c.points), make([]float64, c.nodes*c.nodes)
			main, total := 0.0, 0.0
			for i, p := range owners {
				next := i
				for owners[next]%c.nodes == p%c.nodes {
					next = (next + 1) % len(owners)
				}
				arc := rng.ExpFloat64()
				arcs[p%c.nodes*c.nodes+owners[next]%c.nodes] += arc
				total += arc
			}
			for own := range slices.Chunk(arcs, c.nodes) {
				main += slices.Max(own)
			}
			alarms += oneIf(main/total > limit)
		}
		if limit >= 1 || alarms > rate*trials {
			t.Errorf("%+v: %d alarms in %d, at a limit of %v", c, alarms, trials, limit)
		}
	}
}

func TestAFaultyBucketFunctionGetsAdviceThatFitsIt(t *testing.T) {
	report := func(bucket func(h uint64, n int) int) string {
		options := Options{Quick: true, Rules: []string{"members", "add-disruption", "skew"}}
		return testkit.Value(CheckWith(AdaptBuckets(bucket), Guarantees{Timeout: time.Hour}, options))(t).String()
	}
	mentions(t, report(func(h uint64, n int) int { return jumpHash(h, n+1) }), "is in one that is out of range")
	straying := report(func(h uint64, n int) int {
		if h%100 == 0 {
			return int(h / 100 % uint64(n))
		}
		return jumpHash(h, n)
	})
	mentions(t, straying, "the bucket function's arithmetic")
	if strings.Contains(straying, "declare ExtraMovement") {
		t.Errorf("the report advises a declaration:\n%s", straying)
	}
}
