package conformance

// Balancers that are right while their nodes are equal, and wrong once they have weights.

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

func (b *toy) hasWeights() bool {
	return slices.ContainsFunc(b.nodes, func(n toyNode) bool { return n.weight != 1 })
}

func (b *toy) heaviest() int {
	return int(slices.MaxFunc(b.nodes, func(x, y toyNode) int { return cmp.Compare(x.weight, y.weight) }).weight)
}

// onceWeighted plants a defect in scores that shows only while some weight is not 1.
func onceWeighted(plant func(*toy)) func() locus.Balancer {
	return broken(func(b *toy) {
		plant(b)
		hashKey, score, active := b.hashKey, b.score, false
		put := b.put
		b.put = func(nodes []locus.Node) error { err := put(nodes); active = b.hasWeights(); return err }
		b.hashKey = func(key string) uint64 {
			if active {
				return hashKey(key)
			}
			return xxh3.HashString(key)
		}
		b.score = func(h uint64, n toyNode) float64 {
			if active {
				return score(h, n)
			}
			return fairScore(h, n)
		}
	})
}

// storing passes each weight through store, which may refuse it.
func storing(store func(weight int) (int, error)) func() locus.Balancer {
	return broken(func(b *toy) {
		b.put = func(nodes []locus.Node) (err error) {
			nodes = slices.Clone(nodes)
			for i := range nodes {
				if nodes[i].Weight, err = store(nodes[i].Weight); err != nil {
					return err
				}
			}
			return b.soundPut(nodes)
		}
	})
}

// rememberingWeights keeps a node's weight after Remove, and restores it on Add.
func rememberingWeights(b *toy) {
	weights := map[string]int{}
	b.put = func(nodes []locus.Node) error {
		for _, node := range nodes {
			weights[node.Name] = node.Weight
		}
		return b.soundPut(nodes)
	}
	b.add = func(names []string) (err error) {
		for _, name := range names {
			err = errors.Join(err, b.soundPut([]locus.Node{{Name: name, Weight: weights[name]}}))
		}
		return err
	}
}

// pointRing adapts a ring, given how many points a node has and where each is.
func pointRing(hash func(string) uint64, points func(node locus.Node, all []locus.Node) int) func() locus.Balancer {
	type point struct {
		position uint64
		node     string
	}
	return AdaptWeights(func(nodes []locus.Node) func(string) string {
		var ring []point
		for _, node := range nodes {
			for i := range points(node, nodes) {
				ring = append(ring, point{hash(fmt.Sprint(node.Name, "#", i)), node.Name})
			}
		}
		slices.SortFunc(ring, func(a, b point) int { return cmp.Compare(a.position, b.position) })
		return func(key string) string {
			i, _ := slices.BinarySearchFunc(ring, hash(key), func(p point, h uint64) int { return cmp.Compare(p.position, h) })
			return ring[i%len(ring)].node
		}
	})
}

var scaledByTheLightest = pointRing(xxh3.HashString, func(node locus.Node, all []locus.Node) int {
	return 100 * node.Weight / lightestOf(all)
})

// rigWeighted is rig for an edit that applies only while some weight is not 1.
func rigWeighted(edit func(b *rigged, key string, all []locus.Node)) func() locus.Balancer {
	return rig(func(b *rigged, key string, all []locus.Node) {
		if totalWeight(all) > len(all) {
			edit(b, key, all)
		}
	})
}

// redrawWeighted is redrawing for weighted nodes.
func redrawWeighted(place int, salt func(b *rigged, all []locus.Node) int) func() locus.Balancer {
	return rigWeighted(func(b *rigged, key string, all []locus.Node) {
		shuffle(all[min(place, len(all)):], fmt.Sprint(salt(b, all), key))
	})
}

func editWeighted(edit func(b *toy, n int, answer []string) []string) func() locus.Balancer {
	return broken(func(b *toy) {
		b.locateN = func(key string, n int) []string {
			if !b.hasWeights() || len(b.nodes) < 2 || n < 1 {
				return b.soundLocateN(key, n)
			}
			return edit(b, n, b.soundLocateN(key, n))
		}
	})
}

func lightestOf(all []locus.Node) int {
	return slices.MinFunc(all, func(a, b locus.Node) int { return a.Weight - b.Weight }).Weight
}

// heavyNodesLoseZones reports no zone for a node whose weight is above 1.
type heavyNodesLoseZones struct{ locus.Cluster }

func (b heavyNodesLoseZones) Candidates(key string) iter.Seq[locus.Node] {
	nodes := slices.Collect(b.Cluster.Candidates(key))
	for i := range nodes {
		if nodes[i].Weight > 1 {
			nodes[i].Zone = nodes[i].Name
		}
	}
	return slices.Values(nodes)
}

var weightDefects = []struct {
	rule, defect, says string
	newBalancer        func() locus.Balancer
}{
	{"repeated-put", "adds a repeated weight to the old one", "changed no member or weight", broken(func(b *toy) {
		b.put = func(nodes []locus.Node) error {
			if i := b.index(nodes[0].Name); i >= 0 {
				nodes[0].Weight += int(b.nodes[i].weight)
			}
			return b.soundPut(nodes)
		}
	})},
	{"repeated-put", "sorts the caller's slice by weight", "changed its argument", broken(func(b *toy) {
		b.put = func(nodes []locus.Node) error {
			slices.SortFunc(nodes, func(x, y locus.Node) int { return x.Weight - y.Weight })
			return b.soundPut(nodes)
		}
	})},
	{"repeated-put", "reads weights from the caller's slice", "reused its slice", broken(func(b *toy) {
		var first []locus.Node
		b.put = func(nodes []locus.Node) error {
			if first == nil {
				first = nodes
			}
			return b.soundPut(nodes)
		}
		b.score = func(h uint64, n toyNode) float64 {
			n.weight = 1
			if i := testkit.Index(first, n.name); i >= 0 {
				n.weight = float64(first[i].Weight)
			}
			return fairScore(h, n)
		}
	})},
	{"weighted-determinism", "seeds each instance's weighted scores differently", "in another balancer", onceWeighted(func(b *toy) {
		seed := instances.Add(1)
		b.hashKey = func(key string) uint64 { return xxh3.HashStringSeed(key, seed) }
	})},
	{"weighted-determinism", "ignores weights in LocateBytes", "LocateBytes", broken(func(b *toy) {
		equal := newToy()
		b.put = func(nodes []locus.Node) error {
			return errors.Join(equal.Add(testkit.NamesOf(nodes)...), b.soundPut(nodes))
		}
		b.bytes = equal.bytes
	})},
	{"weighted-disruption", "scales a ring's points by the lightest weight", "needlessly", scaledByTheLightest},
	{"weighted-disruption", "moves one key in 1,000 when the heaviest weight changes", "needlessly",
		broken(rehashing((*toy).heaviest))},
	{"weighted-disruption", "moves one key in 1,000 when a weighted node leaves", "needlessly",
		onceWeighted(rehashing(func(b *toy) int { return b.removals }))},
	{"weighted-spread", "gives a weighted node that joins a weight of 1", `the load of "pod-10a"`, broken(func(b *toy) {
		b.put = func(nodes []locus.Node) error {
			if len(b.nodes) > 0 && b.index(nodes[0].Name) < 0 {
				return b.soundAdd(testkit.NamesOf(nodes))
			}
			return b.soundPut(nodes)
		}
	})},
	{"weighted-spread", "gives each weighted node one range of hashes", "what the new node", broken(func(b *toy) {
		b.locate = func(key string) (string, bool) {
			total := 0.0
			for _, n := range b.nodes {
				total += n.weight
			}
			position := float64(b.hashKey(key)>>11) / (1 << 53) * total
			for _, n := range b.nodes {
				if position -= n.weight; position < 0 {
					return n.name, true
				}
			}
			return "", false
		}
	})},
	{"weighted-spread", "shares a departed node's keys equally, whatever the weights", "what the departed", broken(func(b *toy) {
		gone := map[string]bool{}
		b.remove = func(names []string) error { gone[names[0]] = true; return nil }
		b.locate = func(key string) (string, bool) {
			node, ok := b.soundLocate(key)
			for seed := uint64(1); gone[node]; seed++ {
				node = b.nodes[xxh3.HashStringSeed(key, seed)%uint64(len(b.nodes))].name
			}
			return node, ok
		}
	})},
	{"weighted-history", "moves keys when it compacts weighted nodes, every 4th removal", "needlessly", broken(func(b *toy) {
		b.hashKey = func(key string) uint64 {
			return xxh3.HashStringSeed(key, uint64(b.removals/4)*uint64(when(b.hasWeights(), 2)-1))
		}
	})},
	{"weighted-skew", "puts half of the weighted nodes 14% off", "standard deviation",
		onceWeighted(favouring(func(_ *toy, n toyNode) float64 { return when(n.hash%2 == 0, 1.14) }))},
	{"weighted-shapes", "hashes only a key's first 64 bytes under weights", "shared-prefix keys", onceWeighted(func(b *toy) {
		b.hashKey = func(key string) uint64 { return xxh3.HashString(key[:min(len(key), 64)]) }
	})},
	{"weighted-shapes", "hashes weighted names in lower case", "/run/", onceWeighted(knownBy(strings.ToLower))},
	{"weighted-churn", "keeps a node's weight after Remove and Add", `the load of "pod-8"`, broken(rememberingWeights)},
	{"weighted-churn", "forgets weights once three nodes have left", "32768 random keys",
		broken(favouring(func(b *toy, n toyNode) float64 { return when(b.removals >= 3, 1/n.weight) }))},
	{"weighted-churn", "keeps its last node if that has a weight", "with no members", broken(func(b *toy) {
		b.remove = func(names []string) error {
			if len(b.nodes) == 1 && b.hasWeights() {
				return nil
			}
			return b.soundRemove(names)
		}
	})},
	{"large-weights", "keeps a weight in 8 bits", "on 3 nodes", storing(func(w int) (int, error) { return w % (1 << 8), nil })},
	{"large-weights", "keeps a weight in 10 bits", "on 4 nodes", storing(func(w int) (int, error) { return w % (1 << 10), nil })},
	{"large-weights", "moves one key in 50 when it rescales weights above 1,000", "needlessly", broken(func(b *toy) {
		b.hashKey = func(key string) uint64 {
			if b.heaviest() > 1000 && oneKeyIn(50, key) {
				key += "rescaled"
			}
			return xxh3.HashString(key)
		}
	})},
	{"weighted-order", "settles weighted near ties by arrival", "reverse order", onceWeighted(func(b *toy) {
		b.score = func(h uint64, n toyNode) float64 { return float64(int(fairScore(h, n) * 2000)) }
	})},
	{"weighted-order", "scores a node by whether Add or Put brought it", "from the start", broken(func(b *toy) {
		added := map[string]bool{}
		b.add = func(names []string) error {
			for _, name := range names {
				added[name] = true
			}
			return b.soundAdd(names)
		}
		favouring(func(_ *toy, n toyNode) float64 { return when(added[n.name] && n.weight > 2, 1.1) })(b)
	})},
	{"weighted-restart", "keeps a node's weight after Remove and Add", "in a new balancer", broken(rememberingWeights)},
	{"weighted-failover", "ranks second choices without their weights", "by its second choice",
		redrawWeighted(1, func(*rigged, []locus.Node) int { return 0 })},
	{"weighted-concurrency", "changes a weight by removing the node and putting it back", "during the last change", broken(func(b *toy) {
		b.put = func(nodes []locus.Node) error {
			err := b.soundRemove(testkit.NamesOf(nodes))
			time.Sleep(5 * time.Millisecond)
			return errors.Join(err, b.soundPut(nodes))
		}
	})},

	{"weighted-replica-lists", "limits n by the total weight", "want 3", editWeighted(func(b *toy, n int, answer []string) []string {
		if n > len(b.nodes) {
			return append(answer, answer[0])
		}
		return answer
	})},
	{"weighted-replica-lists", "lists a heavy node twice", "is repeated",
		editWeighted(func(_ *toy, _ int, answer []string) []string { answer[len(answer)-1] = answer[0]; return answer })},
	{"weighted-replica-lists", "lists weighted nodes in the order added", "but Locate gives",
		editWeighted(func(b *toy, _ int, answer []string) []string {
			for i := range answer {
				answer[i] = b.nodes[i].name
			}
			return answer
		})},
	{"weighted-replica-lists", "sorts weighted replicas by name", "but with n =",
		editWeighted(func(_ *toy, _ int, answer []string) []string { slices.Sort(answer[1:]); return answer })},
	{"weighted-replica-lists", "reuses one buffer under weights", "during the next call", func() locus.Balancer {
		buf := make([]string, 0, 16)
		return editWeighted(func(_ *toy, _ int, answer []string) []string { return append(buf, answer...) })()
	}},
	{"weighted-replica-lists", "drops dst under weights", "AppendN", broken(func(b *toy) {
		b.appendN = func(dst []string, key string, n int) []string {
			if b.hasWeights() {
				dst = nil
			}
			return append(dst, b.LocateN(key, n)...)
		}
	})},
	{"weighted-replica-agreement", "seeds each instance's weighted replicas differently", "in another balancer",
		redrawWeighted(3, func(b *rigged, _ []locus.Node) int { return int(b.instance) })},
	{"weighted-replica-agreement", "draws weighted replicas by the first to arrive", "reverse order",
		redrawWeighted(3, func(b *rigged, _ []locus.Node) int { return len(b.arrivals[0]) })},
	{"weighted-replica-agreement", "redraws weighted replicas on any Remove", "changed no member or weight",
		redrawWeighted(3, func(b *rigged, _ []locus.Node) int { return b.removals })},
	{"weighted-replica-agreement", "draws weighted replicas by how many nodes have left", "in a new balancer",
		redrawWeighted(1, func(b *rigged, _ []locus.Node) int { return b.removals / 2 })},
	{"weighted-replica-load", "draws weighted replicas from a key's first 64 bytes", "shared-prefix keys",
		rigWeighted(func(_ *rigged, key string, all []locus.Node) {
			if len(key) > 64 {
				shuffle(all[1:], key[:64])
			}
		})},
	{"weighted-replica-load", "gives a weighted node that joins no replicas", "on 9 nodes",
		rigWeighted(func(_ *rigged, _ string, all []locus.Node) {
			if i := testkit.Index(all, newNodes[0]); i > 0 {
				slices.Reverse(all[i:])
			}
		})},
	{"weighted-replica-load", "ignores weights in replicas once a node has left", "random keys",
		rigWeighted(func(b *rigged, key string, all []locus.Node) {
			if b.removals > 0 {
				shuffle(all[1:], key)
			}
		})},
	{"weighted-replica-spread", "pairs each node with the next of its weight", "whose second is",
		rigWeighted(func(b *rigged, _ string, all []locus.Node) {
			next := b.arrivals[(slices.Index(b.arrivals, all[0].Name)+2)%len(b.arrivals)]
			promote(all, 1, func(node locus.Node) bool { return node.Name == next })
		})},
	{"weighted-replica-disruption", "redraws replicas when the lightest weight changes", "copies",
		redrawWeighted(1, func(_ *rigged, all []locus.Node) int { return lightestOf(all) })},
	{"weighted-stable-replicas", "redraws one key in 100's fifth choice when the lightest weight changes", "StableReplicas allows",
		rigWeighted(func(_ *rigged, key string, all []locus.Node) {
			if len(all) > 5 && oneKeyIn(100, key) {
				shuffle(all[4:], fmt.Sprint(lightestOf(all), key))
			}
		})},
	{"weighted-zones", "ignores weights in the later zones", "as second choice",
		redrawWeighted(1, func(*rigged, []locus.Node) int { return 0 })},
	{"weighted-zones", "loses the zones of heavy nodes", "", func() locus.Balancer { return heavyNodesLoseZones{new(rendezvous.Balancer)} }},
	{"weighted-zones", "redraws many zones' replicas when the lightest weight changes", "copies",
		rigWeighted(func(_ *rigged, key string, all []locus.Node) {
			if len(all) > 9 {
				shuffle(all[1:], fmt.Sprint(lightestOf(all), key))
			}
		})},
}

func TestEachWeightDefectIsCaughtByItsRule(t *testing.T) {
	slow(t)
	t.Parallel()
	for _, d := range weightDefects {
		t.Run(d.defect, func(t *testing.T) {
			result := candidate{d.newBalancer, toyClaims}.apply(t, full, d.rule)
			if result.Status != Failed || !strings.Contains(result.Detail, d.says) || strings.Contains(result.Detail, "panicked") {
				t.Errorf("want a failure that says %q, got %v", d.says, result)
			}
		})
	}
}

func TestNoDeclarationCoversARingScaledByItsLightestWeight(t *testing.T) {
	slow(t)
	t.Parallel()
	o := Options{Quick: true, Rules: []string{"reweight", "weighted-disruption", "weighted-history"}}
	report := testkit.Value(CheckWith(scaledByTheLightest, Guarantees{Imbalance: 0.1}, o))(t)
	mentions(t, report.String(), "pass reweight", "FAIL weighted-disruption", "This is a fault", "such as the lightest")
	if report.Needs() != (Guarantees{}) {
		t.Errorf("it advises %s", report.Needs().allowances())
	}
}

func TestLargeWeightsMayBeRefusedButNotCapped(t *testing.T) {
	t.Parallel()
	refusingOver := func(limit int) func() locus.Balancer {
		return storing(func(w int) (int, error) {
			if w > limit {
				return 0, errors.New("too heavy")
			}
			return w, nil
		})
	}
	cappedAt := func(limit int) func() locus.Balancer {
		return storing(func(w int) (int, error) { return min(w, limit), nil })
	}
	// adapted calls inspect with each weight as it builds.
	adapted := func(inspect func(weight int)) func() locus.Balancer {
		return AdaptWeightedReplicas(func(nodes []locus.Node) func(string, int) []string {
			for _, node := range nodes {
				inspect(node.Weight)
			}
			return buildRendezvous(nodes)
		})
	}
	for _, c := range []struct {
		newBalancer func() locus.Balancer
		want        string
	}{
		{adapted(func(w int) {
			if w > 100 {
				panic("too heavy")
			}
		}), "skip large-weights: the balancer refuses weights in the hundreds: too heavy"},
		{adapted(func(w int) { _ = make([]int, 256)[w] }), "FAIL large-weights: Put panicked at weight_defects_test.go"},
		{cappedAt(1_000_000), "pass large-weights"},
		{refusingOver(10), "skip large-weights: the balancer refuses weights in the hundreds: too heavy"},
		{refusingOver(1000), "pass large-weights: the balancer refuses weights in the thousands: too heavy"},
		{cappedAt(10), "FAIL large-weights: the balancer accepts a weight of"},
		{cappedAt(100), "FAIL large-weights: the balancer accepts a weight of"},
		{cappedAt(255), "as if weights were capped at about 2"},
		{AdaptMethods(func() Methods { return methodsOf(refusingOver(255)().(*toy)) }), "skip large-weights: the balancer refuses weights in the hundreds: too heavy"},
		{cappedAt(1000), "FAIL large-weights: the balancer accepts a weight of"},
	} {
		// The long timeout keeps a pause from being taken for a slow build.
		mentions(t, candidate{c.newBalancer, Guarantees{Timeout: time.Hour}}.apply(t, full, "large-weights").String(), c.want)
	}
}

func TestARingsImbalanceDoesNotHideACap(t *testing.T) {
	slow(t)
	t.Parallel()
	capped := pointRing(xxh3.HashString, func(node locus.Node, _ []locus.Node) int { return 40 * min(node.Weight, 255) })
	report := quickReport(t, capped, Guarantees{Imbalance: 0.1, Timeout: time.Hour}, "large-weights")
	mentions(t, report.String(), "FAIL large-weights", "capped at about")
	advisesNothing(t, report)
}

func TestASlowBuildIsNotGivenThousands(t *testing.T) {
	slow(t)
	t.Parallel()
	slowToBuild := storing(func(w int) (int, error) {
		if w == slices.Max(hundreds) {
			time.Sleep(500 * time.Millisecond)
		}
		if w > 1000 {
			panic("it would take too long")
		}
		return w, nil
	})
	mentions(t, candidate{slowToBuild, Guarantees{}}.apply(t, quick, "large-weights").String(), "pass large-weights: weights in the thousands were not tried")
}

func TestRoundingInAnEvenTableIsAllowedFor(t *testing.T) {
	s := &subject{trial: &trial{Guarantees: Guarantees{TableSize: 100}}, weights: map[string]int{"a": 2, "b": 17, "new": 1}, totalWeight: 20}
	// a's quota falls from 10.5 cells to 10, and b's from 89.5 to 85.
	if got := s.forcedCells(map[string]int{"new": 1}); got != 1 {
		t.Errorf("%d cells may have to move, want 1", got)
	}
}
