package conformance

// Rules that hold replicas, like owners, to one answer.

import "slices"

func checkReplicaDeterminism(t *trial) {
	keys := t.keys.varied
	for nodes := range clusters(allSizes[2:]...) {
		s := t.fresh(nodes...)
		first := s.lists(keys, depth)
		s.listsAgree(reversed(keys), reversed(first), "when it was first asked")
		t.fresh(nodes...).listsAgree(keys, first, "in another balancer given the same calls")
	}
}

func checkReplicaIdleChanges(t *trial) {
	keys := t.keys.varied
	for _, n := range []int{4, 10} {
		nodes := addresses.first(n)
		s := t.fresh(nodes...)
		before := s.lists(keys, depth)
		for _, again := range [][]string{nodes[:1], nodes} {
			s.add(again...)
			s.listsAgree(keys, before, "before members were added again")
		}
		s.remove("unknown")
		s.listsAgree(keys, before, "before a node that is not a member was removed")
	}
}

func checkReplicaOrder(t *trial) {
	t.requireOrderIndependent()
	for nodes := range clusters(3, 10, 32, 100) {
		keys := t.keysAmong(len(nodes))
		want := t.fresh(nodes...).lists(keys, depth)
		slices.Reverse(nodes)
		t.fresh(nodes...).listsAgree(keys, want, "when the nodes are added in the reverse order")
		t.freshInBatches(nodes).listsAgree(t.keys.varied, want, "when the nodes are added in one call, in the reverse order")
	}
}

func checkReplicaRestart(t *trial) {
	t.eachRestart(func(s, restarted *subject) {
		keys := t.keys.varied
		s.listsAgree(keys, restarted.lists(keys, depth), "in a new balancer given just the members")
	})
}

// keysAmong returns the keys for a rule that compares many answers. To save time,
// only the cluster of ten gets enough keys to show a fault in one key of 1,000.
func (t *trial) keysAmong(members int) []string {
	if members == 10 {
		return t.keys.mixed
	}
	return t.keys.varied
}

func reversed[T any](list []T) []T {
	list = slices.Clone(list)
	slices.Reverse(list)
	return list
}
