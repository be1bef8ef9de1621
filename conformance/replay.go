package conformance

// Making sure that a failure's steps reproduce it. They list only the changes, and a balancer that
// caches or rebuilds lazily also depends on when it was asked.

import (
	"fmt"
	"slices"
)

// A recordedChange is one of a subject's changes, with the last lookup made before it, if any.
type recordedChange struct {
	lookup *call
	repeat func(*subject)
}

// record notes a change that s is about to make.
func (s *subject) record(repeat func(*subject)) {
	change := recordedChange{repeat: repeat}
	if lookup := s.lastLookup; lookup.method != "" {
		change.lookup = &lookup
	}
	s.changes, s.lastLookup = append(s.changes, change), call{}
}

// stepsToReproduce replays the failure's changes on new balancers. It returns them with the lookups
// that the failure needs, or with a warning if it cannot be reproduced.
func (t *trial) stepsToReproduce(failure Result) []string {
	failed := failure.subject
	if failed == nil || len(failed.changes) == 0 || len(failed.changes) != len(failure.Steps) {
		return failure.Steps // they include something other than changes, and the rule has described that
	}
	last := t.lastCall()
	defer t.enter(last)
	keys := append([]string{last.key}, t.keys.random[:128]...)
	n := 0
	if last.method == "LocateN" {
		n = last.n
	}
	// A balancer that has panicked may still hold a lock, so it is not asked again.
	var want []string
	if !failure.unanswered {
		if t.try(func() { want = failed.rawAnswers(keys, n) }).Status != Passed {
			return failure.Steps
		}
	}
	var steps []string
	reproduces := func(changes []recordedChange) (same bool) {
		s := t.fresh()
		result := t.try(func() {
			s.replay(changes)
			same = slices.Equal(s.rawAnswers(keys, n), want)
		})
		if same = same || failure.unanswered && result.unanswered; same {
			steps = s.steps
		}
		return same
	}

	changes := failed.changes
	if reproduces(withoutLookups(changes, 0, len(changes))) {
		return failure.Steps
	}
	if !reproduces(changes) {
		return append(slices.Clone(failure.Steps), "// A replay of these calls gave other answers, so the failure also depends on earlier lookups, on other balancers or on chance.")
	}
	// Dropping ever shorter runs of lookups leaves the few that matter, within a limit on replays.
	const maxReplays = 32
	replays := 0
	for length := (len(changes) + 1) / 2; length > 0; length /= 2 {
		for from := 0; from < len(changes) && replays < maxReplays; from += length {
			to := min(from+length, len(changes))
			if !slices.ContainsFunc(changes[from:to], func(c recordedChange) bool { return c.lookup != nil }) {
				continue
			}
			replays++
			if fewer := withoutLookups(changes, from, to); reproduces(fewer) {
				changes = fewer
			}
		}
	}
	return steps
}

func withoutLookups(changes []recordedChange, from, to int) []recordedChange {
	changes = slices.Clone(changes)
	for i := from; i < to; i++ {
		changes[i].lookup = nil
	}
	return changes
}

// replay makes the changes and their lookups, and adds them to s's steps.
func (s *subject) replay(changes []recordedChange) {
	for _, change := range changes {
		if l := change.lookup; l != nil {
			s.steps = append(s.steps, "b."+l.String())
			s.rawAnswers([]string{l.key}, l.n)
		}
		change.repeat(s)
	}
}

// rawAnswers returns what Locate says of each key, or LocateN if n is not 0, whether right or wrong.
func (s *subject) rawAnswers(keys []string, n int) (all []string) {
	if n == 0 {
		s.askEach(keys, func(_, node string, ok bool) { all = append(all, fmt.Sprint(node, ok)) })
	} else {
		s.askEachN(keys, n, func(_ string, nodes []string) { all = append(all, fmt.Sprintf("%q", nodes)) })
	}
	return all
}
