package conformance

// Rules that hold weighted nodes' keys to even load and little movement.

import "slices"

func checkWeights(t *trial) {
	keys := t.sample(1 << 17)
	for _, c := range []struct {
		nodes   int
		weights []int
	}{{2, []int{0, 3}}, {3, []int{1, 2, 5}}, {4, []int{1, 1, 1, 10}}, {20, []int{2, 3, 4, 7}}} {
		s := t.freshWeighted(pods.first(c.nodes), c.weights...)
		s.fairShares(s.ownerCensus(keys, "random"))
	}
}

func checkReweight(t *trial) {
	keys := t.keys.mixed
	for _, n := range []int{3, 10, 32} {
		nodes := addresses.first(n)
		s := t.freshWeighted(nodes, 1, 2, 5)
		owners := s.owners(keys)
		for _, weight := range []int{3, 6, 1} {
			owners = s.minimalFrom(keys, owners, func() { s.put(nodes[1:2], weight) })
			s.fairShare(nodes[1], s.ownerCensus(t.sample(1<<15), "random"))
		}
		owners = s.minimalFrom(keys, owners, func() { s.add(nodes[2]) }) // a member keeps its weight
		s.minimalFrom(keys, owners, func() { s.remove(nodes[2]) })
	}
}

func checkWeightedDisruption(t *trial) {
	for s := range t.weightedClusters(3, 10, 32) {
		keys, first := t.keysAmong(len(s.members)), s.members[:1]
		steps := append(weightedJoinsAndDepartures(s.members),
			putting(first, 1), // the lightest weight falls,
			putting(first, 3), // and rises
			putting([]string{"batch-1", "batch-2"}, 7, 1),
			removing([]string{"batch-2", first[0]}),
		)
		owners := s.owners(keys)
		for _, st := range steps {
			owners = s.minimalFrom(keys, owners, func() { s.apply(st) })
		}
	}
}

// checkWeightedHistory keeps some members throughout, so that no node has much over a
// quarter of the weight. In a table of replicas, a node with a copy of every key can
// force ownership to pass between other holders.
func checkWeightedHistory(t *trial) {
	permanent := putting(addresses.first(6), 4, 6)
	t.minimalThroughout(t.keys.varied, append([]step{permanent}, weightedHistory(7, t.weightedSteps(24), 5)...))
}

// checkWeightedSpread is add-share, add-sources and remove-spread with weights.
func checkWeightedSpread(t *trial) {
	keys := t.sample(1 << 15)
	for s := range t.weightedClusters(2, 5) {
		joiner, leaver := newNodes[1], s.members[0]
		before := s.owners(keys)
		s.put([]string{joiner}, 5)
		after := s.owners(keys)
		taken, loads := newFlow(joiner, len(s.members), 0), map[string]int{}
		var held []string
		for i, owner := range after {
			loads[owner]++
			switch owner {
			case joiner:
				taken.note(before[i], keys[i])
			case leaver:
				held = append(held, keys[i])
			}
		}
		s.fairShares(census{loads: loads, keys: keys, kind: "random"})
		s.spreadsByWeight(taken, s.nodes(), "what the new node %q took from %q")

		nodes := s.nodes()
		s.remove(leaver)
		s.spreadsByWeight(s.successors(leaver, held), nodes, "what the departed %q left to %q")
	}
}

func checkWeightedSkew(t *trial) {
	s := t.freshWeighted(addresses.first(100), 1, 2, 3)
	s.even(s.ownerCensus(t.sample(1<<16), "random"))
}

func checkWeightedShapes(t *trial) {
	const few = 4096
	s := t.freshWeighted(pods.first(6), 1, 2, 5)
	for _, shape := range t.keys.shapes {
		s.even(s.ownerCensus(shape.keys[:min(len(shape.keys), few)], shape.name))
	}
	for _, names := range lookalikes {
		s := t.freshWeighted(names, 2, 2, 3)
		s.even(s.ownerCensus(t.sample(few), "random"))
	}
}

func checkWeightedChurn(t *trial) {
	keys := t.sample(1 << 14)
	names := pods.first(4)
	returning := names[:1]
	// A node that comes back has the weight that it is given then, and 1 from Add.
	for _, comeBack := range []step{adding(returning), putting(returning, 2)} {
		s := t.freshWeighted(names, maxSmallWeight, 1, 2, 3)
		s.apply(removing(returning), comeBack)
		s.fairShares(s.ownerCensus(keys, "random"))
	}

	s := t.fresh()
	s.apply(weightedHistory(8, t.weightedSteps(18), 6)...)
	s.even(s.ownerCensus(t.sample(1<<15), "random"))
	for _, node := range slices.Backward(s.members) {
		s.owners(t.keys.varied[:256])
		s.remove(node)
	}
	s.isEmpty()
}
