package conformance

import (
	"math"
	"slices"
)

// eachAnswer calls LocateN over fleets, keys and counts, valid or not.
func (t *trial) eachAnswer(check func(s *subject, key string, n int, answer []string)) {
	for nodes := range fleets(allSizes...) {
		s, size := t.fresh(nodes...), len(nodes)
		s.add(nodes[0])
		for _, n := range []int{1, 2, 3, size / 2, size - 1, size, size + 1, 0, -1, math.MinInt, math.MaxInt} {
			// Long answers cost more, and get fewer keys.
			for i := 0; i < len(t.keys.varied); i += 1 + max(min(n, size), 0)/2 {
				check(s, t.keys.varied[i], n, s.locateN(t.keys.varied[i], n))
			}
		}
	}
}

func checkReplicaCount(t *trial) {
	count := func(s *subject, key string, n int, answer []string) {
		if want := max(min(n, len(s.members)), 0); len(answer) != want {
			s.fail("LocateN(%q, %d) gave %d nodes of %d members, want %d", key, n, len(answer), len(s.members), want)
		}
	}
	empty := t.fresh()
	for _, n := range []int{1, 3, 0, -1, math.MaxInt} {
		count(empty, "key", n, empty.locateN("key", n))
	}
	t.eachAnswer(count)
}

func checkReplicaDistinct(t *trial) {
	t.eachAnswer(func(s *subject, key string, n int, answer []string) {
		for i, node := range answer {
			if s.weights[node] == 0 || slices.Contains(answer[:i], node) {
				s.fail("LocateN(%q, %d) = %q, in which %q is repeated or not a member", key, n, answer, node)
			}
		}
	})
}

func checkReplicaFirst(t *trial) {
	t.eachAnswer(func(s *subject, key string, n int, answer []string) {
		if owner := s.locate(key); len(answer) > 0 && answer[0] != owner {
			s.fail("LocateN(%q, %d) starts with %q, but Locate gives %q", key, n, answer[0], owner)
		}
	})
}

func checkReplicaPrefix(t *trial) {
	t.eachAnswer(func(s *subject, key string, n int, answer []string) {
		if n <= 0 || n >= len(s.members) {
			return
		}
		answer = slices.Clone(answer)
		longer := min(2*n, len(s.members))
		if more := s.locateN(key, longer); len(more) < len(answer) || !slices.Equal(more[:len(answer)], answer) {
			s.fail("LocateN(%q, %d) = %q, but with n = %d it is %q", key, n, answer, longer, more)
		}
	})
}

func checkSecondChoices(t *trial) {
	keys := t.keys.random[:t.scale(1<<16)]
	for _, n := range pairSizes {
		nodes := pods.first(n)
		s := t.fresh(nodes...)
		backups := map[string]*flow{}
		for _, node := range nodes {
			backups[node] = newFlow()
		}
		for _, key := range keys {
			backups[s.locate(key)].note(s.second(key), key)
		}
		for _, node := range nodes {
			s.spreads(backups[node], node, nodes, "the keys of %q whose second choice is %q")
		}
	}
}
