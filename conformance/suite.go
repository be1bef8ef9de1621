package conformance

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// A suite is one run of the rules.
type suite struct {
	declared     Guarantees
	newBalancer  func() locus.Balancer
	requested    length
	hung         sync.Map             // names of the methods that have hung
	firstHang    string               // the rule in which one first did
	renumbers    *bool                // the answer of renumbersNodes, once it is known
	ambiguous    *nameEnd             // that of ambiguousEnd
	multiProbe   atomic.Pointer[bool] // that of looksMultiProbe
	takesWeights atomic.Bool          // whether Put is known to work
	comparisons  atomic.Int64         // statistical tests made, against maxComparisons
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
func (t *trial) sample(n int) []string {
	if n /= int(t.length); n > len(t.keys.random) {
		return randomKeys(n)
	}
	return t.keys.random[:n]
}

// run applies one rule, and explains a failure as well as it can.
func (s *suite) run(r rule) Result {
	result := s.fit(r)
	switch {
	case result.Status != Failed:
		return result
	case result.hung != "":
		return s.failFirstHang(result)
	}
	if result.diagnosis = s.diagnose(r, result); result.diagnosis != "" {
		result.Needs, result.fault = Guarantees{}, ""
		result.Detail += ". " + result.diagnosis
	} else if result.fault != "" {
		result.markFault(result.fault)
	} else if result.Needs.Imbalance > 0 {
		result.ambiguous = s.ambiguousEnd()
	}
	return result
}

// failFirstHang returns the result of a run's first hang as it is, and makes a later one a skip.
// Those may have the same cause, or be the effect of the first call, which is still running.
func (s *suite) failFirstHang(hang Result) Result {
	s.hung.Store(hang.hung, true)
	if s.firstHang == "" {
		s.firstHang = hang.Rule
		return hang
	}
	result := skip{"a call did not return in time, as in " + s.firstHang, "fix that hang, or raise Timeout"}.result()
	result.Rule, result.Why, result.inconclusive = hang.Rule, hang.Why, true
	return result
}

// fit applies one rule. If it exceeds an allowance, fit tries it again to find a value
// that would be enough, or that no sound value is.
func (s *suite) fit(r rule) Result {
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
		result.fault, result.names = second.exceeded, second.names
	}
	return result
}

// applyRule looks at what kind of balancer is under test, and applies the rule if it can.
func (t *trial) applyRule(r rule) {
	t.kind = kindOf(t.fresh().b)
	for why, skipped := range inapplicable[t.kind] {
		require(!r.traits.hasAny(skipped), why)
	}
	t.length = t.requested
	if t.kind == adapter.Program { // whose lookups are slow; the stated power is a short run's
		t.length = max(t.length, short)
	}
	t.keys = keysFor(t.kind, t.length)
	defer t.dropRemotes()
	result := t.try(func() { r.check(t) })
	if result.Status == Failed && !t.fitting && !r.traits.hasAny(usesGoroutines) && t.excuse(result).Status == Failed {
		result.Steps = t.stepsToReproduce(result)
	}
	if result.Status != Passed {
		panic(result)
	}
}

func kindOf(b locus.Balancer) adapter.Kind {
	if adapted, ok := b.(adapter.Adapted); ok {
		return adapted.AdapterKind()
	}
	return 0
}

// timeLimit returns how long a call may take, before adapter.TimeFactor.
func (s *subject) timeLimit() time.Duration {
	if remote, ok := s.b.(adapter.Remote); ok {
		return remote.Timeout()
	}
	return s.Timeout
}

func (t *trial) dropRemotes() {
	last := t.last
	for _, remote := range t.remotes {
		t.enter(call{method: "Drop"})
		remote.Drop()
		if t.unpromised != "" {
			remote.Recover()
		}
	}
	t.enter(last) // restored, because a failure may still name it
}
