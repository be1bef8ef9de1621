package conformance

import "slices"

func checkOrder(t *trial) {
	t.requireOrderIndependent()
	for nodes := range clusters(allSizes[1:]...) {
		keys := t.keys.mixedFor(nodes)
		want := t.fresh(nodes...).owners(keys)
		slices.Reverse(nodes)
		t.fresh(nodes...).agrees(keys, want, "when the nodes are added in the reverse order")
		t.freshInBatches(nodes).agrees(keys, want, "when the nodes are added in one call, in the reverse order")
	}
}

func checkRestart(t *trial) {
	t.eachRestart(func(s, restarted *subject) {
		keys := t.keys.mixedFor(s.members)
		s.agrees(keys, restarted.owners(keys), "in a new balancer given just the members")
	})
}

// eachRestart pairs balancers that have seen changes with new ones of the same members.
func (t *trial) eachRestart(check func(s, restarted *subject)) {
	t.requireOrderIndependent()
	compare := func(s *subject) { check(s, t.fresh(s.members...)) }
	for nodes := range clusters(4) {
		s := t.fresh(nodes[:3]...)
		s.remove(nodes[1])
		compare(s)
		s.add(nodes[3])
		compare(s)
	}
	s := t.fresh()
	for steps := range slices.Chunk(history(3, t.scaleSteps(40), 30), 10) {
		s.apply(steps...)
		compare(s)
	}
}

func checkFailover(t *trial) {
	t.requireFailover()
	for nodes := range clusters(allSizes[1:]...) {
		leaving := slices.Compact([]string{nodes[len(nodes)-1], nodes[len(nodes)/2], nodes[0]})
		t.fresh(nodes...).failsOver(t.keys.mixedFor(nodes), leaving...)
	}
}

// failsOver removes the nodes in turn, down to the last member, and fails unless the keys
// of each go to their second choices.
func (s *subject) failsOver(keys []string, nodes ...string) {
	for _, leaving := range nodes {
		if len(s.members) < 2 {
			return
		}
		held := s.held(leaving, keys)
		var backups []string
		for _, two := range s.lists(held, 2) {
			backups = append(backups, two[1])
		}
		s.remove(leaving)
		s.agrees(held, backups, "by its second choice before the last change")
	}
}
