package conformance

// Rules on the form of LocateN's answers.

import (
	"math"
	"slices"
)

// eachCount calls check for clusters of every size and many counts, with the keys to try.
func (t *trial) eachCount(check func(s *subject, keys []string, n int)) {
	for nodes := range clusters(allSizes...) {
		s := t.fresh(nodes...)
		s.add(nodes[0])
		s.eachCount(func(keys []string, n int) { check(s, keys, n) })
	}
}

// eachCount calls check for many counts, valid or not, with the keys to try.
func (s *subject) eachCount(check func(keys []string, n int)) {
	size := len(s.members)
	var tried []int
	for _, n := range []int{1, 2, 3, size / 2, size - 1, size, size + 1, 0, -1, math.MinInt, math.MaxInt} {
		if slices.Contains(tried, n) {
			continue
		}
		tried = append(tried, n)
		// Long answers cost more, and get fewer keys.
		stride := 1 + max(min(n, size), 0)/2
		if s.length == quick {
			stride *= int(quick)
		}
		check(everyNth(s.keys.varied, stride), n)
	}
}

func everyNth(keys []string, n int) (some []string) {
	for i := 0; i < len(keys); i += n {
		some = append(some, keys[i])
	}
	return some
}

// eachAnswer calls check with each of LocateN's answers to eachCount's questions.
func (t *trial) eachAnswer(check func(s *subject, key string, n int, answer []string)) {
	t.eachCount(func(s *subject, keys []string, n int) {
		s.askEachN(keys, n, func(key string, answer []string) { check(s, key, n, answer) })
	})
}

// answers returns a copy of LocateN's answer for each key, whatever it is.
func (s *subject) answers(keys []string, n int) [][]string {
	answers := make([][]string, 0, len(keys))
	s.askEachN(keys, n, func(_ string, answer []string) { answers = append(answers, slices.Clone(answer)) })
	return answers
}

func checkReplicaCount(t *trial) {
	empty := t.fresh()
	for _, n := range []int{1, 3, 0, -1, math.MaxInt} {
		empty.hasCount("key", n, empty.askN("key", n))
	}
	t.eachAnswer((*subject).hasCount)
}

func (s *subject) hasCount(key string, n int, answer []string) {
	if want := max(min(n, len(s.members)), 0); len(answer) != want {
		s.fail("LocateN(%q, %d) gave %d nodes of %d members, want %d", key, n, len(answer), len(s.members), want)
	}
}

func checkReplicaDistinct(t *trial) { t.eachAnswer((*subject).isDistinct) }

func (s *subject) isDistinct(key string, n int, answer []string) {
	if i := s.firstInvalid(answer); i >= 0 {
		s.fail("LocateN(%q, %d) = %q, in which %q is repeated or not a member", key, n, answer, answer[i])
	}
}

func checkReplicaFirst(t *trial) { t.eachCount((*subject).ownerIsFirst) }

func (s *subject) ownerIsFirst(keys []string, n int) {
	if n <= 0 {
		return
	}
	owners := s.owners(keys)
	for i, answer := range s.answers(keys, n) {
		if len(answer) > 0 && answer[0] != owners[i] {
			s.fail("LocateN(%q, %d) starts with %q, but Locate gives %q", keys[i], n, answer[0], owners[i])
		}
	}
}

func checkReplicaPrefix(t *trial) { t.eachCount((*subject).extendsToLonger) }

// extendsToLonger fails unless each answer of n nodes is a prefix of a longer answer.
func (s *subject) extendsToLonger(keys []string, n int) {
	if n <= 0 || n >= len(s.members) {
		return
	}
	longer := min(2*n, len(s.members))
	shorter := s.answers(keys, n)
	for i, more := range s.answers(keys, longer) {
		answer := shorter[i]
		if len(more) < len(answer) || !slices.Equal(more[:len(answer)], answer) {
			s.fail("LocateN(%q, %d) = %q, but with n = %d it is %q", keys[i], n, answer, longer, more)
		}
	}
}

func checkSecondChoices(t *trial) {
	keys := t.sample(1 << 16)
	for _, n := range pairSizes {
		s := t.fresh(pods.first(n)...)
		s.placesMix(keys, s.lists(keys, 2), 0, 1)
	}
}
