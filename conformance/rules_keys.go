package conformance

// Rules for keys that a hash may treat specially: long ones, ones with braces, and hot ones.

import (
	"fmt"
	"slices"
)

func checkLongKeys(t *trial) {
	s, hasReplicas := t.evenCluster(), t.hasReplicas()
	t.exceedPromise(fmt.Sprintf("keys of up to %d bytes, where it must take about 150", longestKey))
	for _, shape := range longShapes() {
		// To give a long key no owner is to refuse it.
		s.askEach(shape.keys[len(shape.keys)-1:], func(key, _ string, ok bool) {
			if !ok {
				s.failToAnswer("a key of %d bytes has no owner", len(key))
			}
		})
		s.evenOver(shape, hasReplicas)
	}
}

func checkBracedKeys(t *trial) {
	s, hasReplicas := t.evenCluster(), t.hasReplicas()
	for _, shape := range bracedShapes() {
		s.evenOver(shape, hasReplicas)
	}
}

// evenCluster returns a balancer that spreads random keys evenly, so that if it clumps others,
// the keys are the cause. Otherwise it skips the rule.
func (t *trial) evenCluster() *subject {
	s := t.fresh(addresses.first(12)...)
	random := s.ownerCensus(t.sample(1<<13), "random")
	isEven := t.try(func() { s.even(random) }).Status == Passed
	require(isEven, skip{"load is uneven for random keys too", "pass hot-node and skew"})
	return s
}

// evenOver fails unless a shape's keys are spread evenly, by every lookup that s has.
func (s *subject) evenOver(shape shape, hasReplicas bool) {
	keys := everyNth(shape.keys, int(s.length))
	s.even(s.ownerCensus(keys, shape.name))
	if hasReplicas {
		s.even(s.placeCensuses(keys, shape.name, 2)[1])
	}
	if s.locatesBytes() {
		s.bytesAgree(everyNth(keys, 16))
	}
}

// checkHotKeys asks about the same keys just before and just after each kind of change. The
// answers must be those of a balancer that had the same changes and was never asked.
func checkHotKeys(t *trial) {
	keys, script := t.keys.random[:256], t.eachKindOfChange()
	lookups := []lookup{{"Locate", (*subject).ownersAsLists}}
	if t.hasReplicas() {
		lookups = append(lookups, lookup{"LocateN", (*subject).firstThree})
	}
	// Each lookup has its own balancer, so that one cannot evict the other's keys.
	var hot []*subject
	for range lookups {
		hot = append(hot, t.freshAfter(script[:1]))
	}
	for done := 2; done <= len(script); done++ {
		cold := t.freshAfter(script[:done])
		for i, l := range lookups {
			want := l.ask(cold, keys)
			stale, got := hot[i].staleAfter(script[done-1], l, keys, want)
			if stale < 0 {
				continue
			}
			second := l.ask(t.freshAfter(script[:done]), keys)
			require(slices.EqualFunc(want, second, slices.Equal), skip{"balancers that are given the same calls disagree", "pass determinism"})
			hot[i].fail("%s gives %q for key %q, which it was also asked just before the last change; a balancer that was not asked gives %q. Look for a cache that the change does not clear",
				l.method, got, keys[stale], want[stale])
		}
	}
}

// A lookup is a way to ask a balancer about keys.
type lookup struct {
	method string
	ask    func(s *subject, keys []string) [][]string
}

func (s *subject) ownersAsLists(keys []string) [][]string {
	lists := slices.Collect(slices.Chunk(s.owners(keys), 1))
	if s.locatesBytes() {
		s.bytesAgree(keys)
	}
	return lists
}

func (s *subject) firstThree(keys []string) [][]string {
	lists := s.lists(keys, 3)
	if s.appends() {
		for i, key := range keys {
			s.appendAgrees(key, 3, lists[i])
		}
	}
	return lists
}

// eachKindOfChange returns the changes that the hash supports, after one that adds the first
// nodes. No lookup is made between the steps of one change.
func (t *trial) eachKindOfChange() [][]step {
	names := addresses.first(9)
	script := [][]step{{adding(names[:3])}, {adding(names[3:4])}, {adding(names[4:7])}}
	if t.canRemove() {
		script = append(script,
			[]step{removing(names[6:7])},
			[]step{removing(names[4:6])},
			[]step{removing(names[3:4]), adding(names[7:8])}, // which keeps the number of nodes
			[]step{adding(names[3:4])},                       // a node returns
		)
		if !t.onlyLastCanLeave() {
			script = append(script, []step{removing(names[:1])})
		}
	}
	if t.hasWeights() {
		script = append(script, []step{putting(names[8:], 2)}, []step{putting(names[8:], 4)}, []step{putting(names[8:], 1)})
	}
	return script
}

// freshAfter returns a new balancer that has had the changes. It looks up an unrelated key
// after each, in case the balancer defers its work until then.
func (t *trial) freshAfter(changes [][]step) *subject {
	s := t.fresh()
	for _, steps := range changes {
		s.apply(steps...)
		s.owners([]string{"cold"})
	}
	return s
}

// staleAfter makes a change between lookups of the keys. It returns the index of a key whose
// answer is then not the one wanted, with that answer, or -1.
func (s *subject) staleAfter(change []step, l lookup, keys []string, want [][]string) (stale int, got []string) {
	var moving []string
	for i, before := range l.ask(s, keys) {
		if !slices.Equal(before, want[i]) {
			moving = append(moving, keys[i])
		}
	}
	// A cache may admit a key only once it is repeated, and may hold only the latest one.
	for range 3 {
		l.ask(s, moving)
	}
	s.steps = append(s.steps, "// call "+l.method+" a few times for each key")
	s.apply(change...)
	moving = reversed(moving)
	for i, got := range l.ask(s, moving) {
		if at := slices.Index(keys, moving[i]); !slices.Equal(got, want[at]) {
			return at, got
		}
	}
	return -1, nil
}
