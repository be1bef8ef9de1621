package conformance

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// A suite is one run of the rules.
type suite struct {
	declared     Guarantees
	newBalancer  func() locus.Balancer
	requested    length
	hung         sync.Map     // names of the methods that have hung
	takesWeights atomic.Bool  // whether Put is known to work
	comparisons  atomic.Int64 // statistical tests made, against maxComparisons
}

// A length is what a run divides its numbers of keys by.
type length int

const (
	full  length = 1
	short length = 2
	quick length = 8
)

// scaleSteps returns how many of n changes, or of n costly lookups, a run of this length makes.
func (t *trial) scaleSteps(n int) int { return n / int(min(t.length, short)) }

// sample returns random keys: n of them in a full run.
func (t *trial) sample(n int) []string { return t.keys.random[:n/int(t.length)] }

// run applies one rule. If it exceeds an allowance, run tries it again to find a value
// that would be enough, or that no sound value is.
func (s *suite) run(r rule) Result {
	result := s.supervise(func(t *trial) { t.applyRule(r) })
	result.Rule, result.Why = r.name, r.why
	if result.exceeded == "" {
		return result
	}
	var fitted Guarantees
	second := s.supervise(func(t *trial) {
		t.fitting = true
		t.applyRule(r)
		fitted = t.Guarantees
	})
	switch {
	case second.Status == Passed:
		result.Needs = raised(s.declared, fitted)
	case second.exceeded != "":
		result.markFault(second.exceeded)
	}
	return result
}

// applyRule looks at what kind of balancer is under test, and applies the rule if it can.
func (t *trial) applyRule(r rule) {
	if b, ok := t.fresh().b.(adapter.Adapted); ok {
		t.kind = b.AdapterKind()
	}
	for why, names := range inapplicable[t.kind] {
		require(!slices.Contains(names, r.name), why)
	}
	t.length = t.requested
	if t.kind == adapter.Program { // whose lookups are slow; the stated power is a short run's
		t.length = max(t.length, short)
	}
	t.keys = keysFor(t.kind, t.length)
	defer t.dropRemotes()
	r.check(t)
}

func (t *trial) dropRemotes() {
	last := t.last
	for _, remote := range t.remotes {
		t.enter(call{method: "Drop"})
		remote.Drop()
	}
	t.enter(last) // restored, because a failure may still name it
}
