package conformance

// Rules that hold weighted nodes' replicas to what equal nodes' must do.

import (
	"fmt"
	"maps"
	"slices"
)

func checkReplicaWeights(t *trial) {
	for _, c := range []struct {
		nodes   int
		weights []int
	}{{6, []int{1, 2, 5}}, {24, []int{1, 1, 1, 10}}} {
		t.freshWeighted(pods.first(c.nodes), c.weights...).fairCopies(t.sample(1<<14), "random")
	}
}

func checkReplicaReweight(t *trial) {
	nodes := addresses.first(32)
	s := t.freshWeighted(nodes, 1, 2, 5)
	after := s.follow(t.keys.mixed[:2048])
	for _, weight := range []int{3, 1, 10} {
		s.fewCopies(after(func() { s.put(nodes[1:2], weight) }))
	}
	s.fairCopies(t.sample(1<<13), "random")
}

// checkWeightedReplicaLists is replica-count, -distinct, -first and -prefix, append-n and
// result-ownership with weights.
func checkWeightedReplicaLists(t *trial) {
	for s := range t.weightedClusters(1, 3, 10) {
		appends := s.appends()
		s.eachCount(func(keys []string, n int) {
			keys = everyNth(keys, 4)
			for i, answer := range s.answers(keys, n) {
				s.hasCount(keys[i], n, answer)
				s.isDistinct(keys[i], n, answer)
				if appends {
					s.appendAgrees(keys[i], n, answer)
				}
			}
			s.ownerIsFirst(keys, n)
			s.extendsToLonger(keys, n)
		})
		if t.kind == 0 { // an adapter copies every result
			s.resultsAreTheCallers()
		}
	}
}

// checkWeightedReplicaAgreement is replica-determinism and replica-idle-changes with
// weights and, if OrderIndependent is declared, replica-order and replica-restart.
func checkWeightedReplicaAgreement(t *trial) {
	keys := t.keys.varied
	for s := range t.weightedClusters(10) {
		want := s.lists(keys, depth)
		t.freshOf(s.nodes()).listsAgree(keys, want, "in another balancer given the same calls")
		if t.OrderIndependent {
			for _, other := range s.reordered() {
				other.listsAgree(keys, want, other.situation)
			}
		}
		for _, change := range s.idleChanges() {
			change()
			s.listsAgree(keys[:256], want, "before the last call, which changed no member or weight")
		}
	}
	if t.OrderIndependent {
		t.eachWeightedRestart(func(s, restarted *subject) {
			s.listsAgree(keys[:256], restarted.lists(keys[:256], depth), "in a new balancer given just the members and their weights")
		})
	}
}

// checkWeightedReplicaDisruption is replica-disruption and replica-history with weights.
func checkWeightedReplicaDisruption(t *trial) {
	s := t.freshWeighted(addresses.first(32), 2, 2, 4)
	after := s.follow(t.keys.random[:512])
	for _, st := range append(weightedJoinsAndDepartures(s.members), weightedHistory(10, t.weightedSteps(6), 4)...) {
		s.fewCopies(after(func() { s.apply(st) }))
	}
}

// checkWeightedReplicaLoad is replica-shapes, replica-handover and replica-churn with weights.
func checkWeightedReplicaLoad(t *trial) {
	keys := t.sample(1 << 13)
	s := t.freshWeighted(pods.first(8), 2, 5)
	for _, shape := range t.keys.shapes {
		s.fairCopies(shape.keys[:512], shape.name)
	}
	s.put(newNodes[:1], 5)
	s.fairCopies(keys, "random")
	s.apply(weightedHistory(11, t.weightedSteps(12), 4)...)
	s.fairCopies(keys, "random")
}

// checkWeightedReplicaSpread is second-choices and replica-spread with weights. Sound
// designs differ in how they pair light nodes with heavy ones, but each treats nodes of
// one weight alike.
func checkWeightedReplicaSpread(t *trial) {
	const places = 3
	keys := t.sample(1 << 14)
	s := t.freshWeighted(pods.first(6), 2, 5)
	lists, classes := s.lists(keys, places), s.weightClasses()
	for later := 1; later < places; later++ {
		for earlier := range later {
			partners := s.partners(keys, lists, earlier, later)
			for _, from := range classes {
				for _, to := range classes {
					s.spreadsAmongEquals(partners, from, to, len(keys), earlier, later)
				}
			}
		}
	}
}

func checkWeightedStableReplicas(t *trial) {
	t.requireStableReplicas()
	for s := range t.weightedClusters(3, 12) {
		keys := t.keys.varied
		if len(s.members) > depth {
			keys = t.keys.few()
		}
		after := s.follow(keys)
		for _, st := range weightedJoinsAndDepartures(s.members) {
			s.stable(after(func() { s.apply(st) }))
		}
	}
}

// checkWeightedZones is candidates, zones-apart, zone-load and zone-disruption with weights.
func checkWeightedZones(t *trial) {
	// Every zone has the same weights, so each place in a list is shared by weight.
	weigh := func(sizes ...int) *subject {
		nodes := inZones(sizes...)
		for i := range nodes {
			nodes[i].Weight = []int{4, 2, 6}[i%3]
		}
		return t.freshByZone(nodes)
	}
	s := weigh(3, 3, 3)
	for _, c := range s.placeCensuses(t.sample(1<<12), "random", s.zoneCount()) {
		s.fairShares(c)
	}
	s.apart(t.keys.varied[:256])
	s.byZone = false
	for _, key := range t.keys.varied[:64] {
		s.ranksEveryMember(key)
	}

	s = weigh(slices.Repeat([]int{3}, 8)...)
	keys, joiner := t.keys.random[:t.scaleSteps(512)], weightedNodes(newNodes[1:2], 1)[0]
	joiner.Zone = zoneName(0)
	s.joinsAndDepartures(keys, func() { s.putNodes(joiner) }, s.fewCopies)
	s.apart(keys)
}

// weightClasses groups the members by weight, the lightest first.
func (s *subject) weightClasses() (classes [][]string) {
	byWeight := map[int][]string{}
	for _, node := range s.members {
		byWeight[s.weights[node]] = append(byWeight[s.weights[node]], node)
	}
	for _, weight := range slices.Sorted(maps.Keys(byWeight)) {
		classes = append(classes, byWeight[weight])
	}
	return classes
}

// fairCopies fails unless, for each n, the members hold what their weights call for
// among the keys' first n nodes.
func (s *subject) fairCopies(keys []string, kind string) {
	classes, copies := s.weightClasses(), census{loads: map[string]int{}, keys: keys, kind: kind}
	for _, c := range s.placeCensuses(keys, kind, depth) {
		copies.place = c.place
		for node, count := range c.loads {
			copies.loads[node] += count
		}
		if c.place == 0 {
			continue
		}
		for _, class := range classes {
			// The total for nodes of one weight varies less than each, so it shows a smaller bias.
			s.fairGroup(class, copies)
			for i := range class {
				s.fairGroup(class[i:i+1], copies)
			}
		}
	}
}

// fairGroup judges the copies that some members of equal weight hold between them. The
// census counts every place up to its own.
func (s *subject) fairGroup(group []string, copies census) {
	weight, n, held := s.weights[group[0]], copies.place+1, 0
	for _, node := range group {
		held += copies.loads[node]
	}
	expected := func() load { return s.expectedCopies(weight, n, len(copies.keys)).times(len(group)) }
	bounds := func() (low, high float64) { return expected().bounds(tolerance) }
	c := comparison{topic: "the copies held", name: "copies held", count: held, mean: expected().mean, most: len(copies.keys) * min(len(group), n)}
	s.within(c, bounds, func() string {
		who := fmt.Sprintf("the %d nodes", len(group))
		if len(group) == 1 {
			who = fmt.Sprintf("%q,", group[0])
		}
		return fmt.Sprintf("of %d %s keys with %d copies each, on %d nodes of total weight %d, the load of %s of weight %d",
			len(copies.keys), copies.kind, n, len(s.members), s.totalWeight, who, weight)
	})
}
