package pool

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
)

// Ejection says when a member whose requests keep failing is ejected, and for how long. Lookups
// skip a member while it is ejected. The pool learns of failures from [Pool.ReportKey]. Zero
// fields mean the defaults.
type Ejection struct {
	// Failures is how many failures in a row eject a member: 5 by default.
	Failures int

	// Keys is how many different keys those failures must be for: 1 by default. Set it to about
	// 3. Otherwise a caller can eject healthy members, by repeating one key that fails on all
	// of them. [Pool.ReportKey] gives the key, and each failure with no key counts as a
	// different key. The pool remembers at most this many keys per member, as 8-byte hashes.
	Keys int

	// For is how long a first ejection lasts: 10 seconds by default. Each further ejection
	// lasts twice as long as the one before, up to 32 times For. The length goes back to For
	// once two things are true. The member has had a success since it returned, and it has been
	// back for as long as its next ejection would have lasted.
	For time.Duration

	_ struct{} // so that fields can be added
}

// maxEjectionGrowth is the longest ejection, as a multiple of For.
const maxEjectionGrowth = 32

// SetEjection turns ejection on, or changes its settings for later ejections. An error
// wraps [locus.ErrInvalidConfig].
//
// An ejected member is skipped like one that is down, and returns by itself. Ejection
// neither sets nor clears any mark. It ends early if the member gets a new value.
//
// Of the members that would otherwise be up, at most half are ejected, rounded down. So the
// last member is never ejected. That maximum can fall, when members are marked or leave. The
// latest ejections are then suspended, and their members take requests, for as long as there
// are too many.
func (p *Pool[T]) SetEjection(e Ejection) error {
	if e.Failures < 0 {
		return fmt.Errorf("%w: Failures is %d; use 1 or more, or 0 for the default", locus.ErrInvalidConfig, e.Failures)
	}
	if e.Keys < 0 {
		return fmt.Errorf("%w: Keys is %d; use 1 or more, or 0 for the default", locus.ErrInvalidConfig, e.Keys)
	}
	if e.For < 0 {
		return fmt.Errorf("%w: For is %v; use a positive duration, or 0 for the default", locus.ErrInvalidConfig, e.For)
	}
	p.ejector.settings.Store(&Ejection{Failures: cmp.Or(e.Failures, 5), Keys: cmp.Or(e.Keys, 1), For: cmp.Or(e.For, 10*time.Second)})
	return nil
}

// Report is [Pool.ReportKey] for a request with no key, and with no cause to give.
func (p *Pool[T]) Report(name string, ok bool) { p.report(name, "", ok, nil) }

// ReportKey records the outcome of one request for key to the named member. A nil err is a
// success. Report a failure only if the member is to blame: not if the caller cancelled the
// request, or if the member rightly refused it. If the failure ejects the member, err goes to
// [Pool.OnChange].
//
// Until [Pool.SetEjection] is called, it only counts failures for [Pool.Stats]. It does nothing if
// the name is not a member's. Reporting a success takes no lock.
func (p *Pool[T]) ReportKey(name, key string, err error) { p.report(name, key, err == nil, err) }

func (p *Pool[T]) report(name, key string, ok bool, cause error) {
	s := p.current.Load()
	if s == nil || ok && p.ejector.settings.Load() == nil {
		return
	}
	switch i := s.index.find(name); {
	case i == absent:
	case ok:
		s.health[i].recordSuccess()
	default:
		p.reportFailure(s.health[i], key, cause)
	}
}

// reportFailure counts a failure, and ejects the member if it has failed enough. If too many are
// ejected already, the member keeps its count, so its next failure tries again.
func (p *Pool[T]) reportFailure(h *health, key string, cause error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current.Load().healthOf(h.id) == nil {
		return // it has left, or has a new value
	}
	h.record.Counts.Failures++
	e := &p.ejector
	settings := e.settings.Load()
	if settings == nil || h.hasEjection {
		return
	}
	failures, keys := h.recordFailure(key, settings.Keys)
	hasFailedEnough := failures >= int64(settings.Failures) && keys >= settings.Keys
	tooManyAreEjected := h.otherwiseUp && e.room == 0
	if !hasFailedEnough || tooManyAreEjected {
		return
	}
	h.lasted = h.nextDuration(settings.For, e.clock.now())
	h.hasEjection, h.lastFailure, h.ejectedAfter = true, cause, failures
	h.record.Counts.Ejections++
	e.ejections = append(e.ejections, h)
	p.publishMarks()
	e.clock.afterFunc(h.lasted, func() { p.endEjection(h) })
}

// endEjection returns a member to service, with its count of failures at zero. So requests
// that ended while it was out do not count.
func (p *Pool[T]) endEjection(h *health) {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := &p.ejector
	e.ejections = slices.DeleteFunc(e.ejections, func(other *health) bool { return other == h })
	h.hasEjection, h.ejected, h.returnedAt = false, false, e.clock.now()
	h.failures.Store(0)
	h.succeeded.Store(false)
	p.publishMarks()
}

// An ejector holds a pool's ejections. The pool's mu guards all but settings.
type ejector struct {
	settings  atomic.Pointer[Ejection] // nil while ejection is off
	ejections []*health                // those that have not ended, oldest first
	room      int                      // how many more of the members that are up may be ejected
	clock     clock
}

// apply puts the ejections into force, oldest first, for at most limit of the members that are
// otherwise up. It suspends the rest.
func (e *ejector) apply(limit int) {
	e.room = limit
	for _, h := range e.ejections {
		h.ejected = !h.otherwiseUp || e.room > 0
		if h.otherwiseUp && h.ejected {
			e.room--
		}
	}
}

// An ejectionState is one member's part in ejection.
type ejectionState struct {
	failures  atomic.Int64 // in a row
	succeeded atomic.Bool  // since it last returned

	// These describe the failures in a row, and are cleared by the first of the next run of them.
	failedKeys      map[uint64]bool // by hash
	keylessFailures int

	otherwiseUp bool // it is up, unless it is ejected
	hasEjection bool // it has an ejection that has not ended, though that may be suspended
	ejected     bool // it has an ejection that is in force

	lasted     time.Duration // the length of its latest ejection, or 0 if it has had none
	returnedAt time.Time

	ejectedAfter int64 // how many failures in a row led to its latest ejection
	lastFailure  error // the last of those; may be nil
}

// recordFailure returns the number of failures in a row, and how many keys they are for. It stops
// counting keys at maxKeys.
func (s *ejectionState) recordFailure(key string, maxKeys int) (failures int64, keys int) {
	if failures = s.failures.Add(1); failures == 1 {
		clear(s.failedKeys)
		s.keylessFailures = 0
	}
	switch {
	case len(s.failedKeys)+s.keylessFailures >= maxKeys:
	case key == "":
		s.keylessFailures++
	case s.failedKeys == nil:
		s.failedKeys = map[uint64]bool{xxh3.HashString(key): true}
	default:
		s.failedKeys[xxh3.HashString(key)] = true
	}
	return failures, len(s.failedKeys) + s.keylessFailures
}

// recordSuccess writes only what changes, so that cores share the cache line of a
// healthy member.
func (s *ejectionState) recordSuccess() {
	if s.failures.Load() != 0 {
		s.failures.Store(0)
	}
	if !s.succeeded.Load() {
		s.succeeded.Store(true)
	}
}

// nextDuration returns the length of an ejection that starts now, as [Ejection.For] defines it.
func (s *ejectionState) nextDuration(first time.Duration, now time.Time) time.Duration {
	repeat := min(times(s.lasted, 2), times(first, maxEjectionGrowth))
	if s.succeeded.Load() && now.Sub(s.returnedAt) >= repeat {
		return first
	}
	return max(first, repeat)
}

// times returns d times n, or the maximum duration if that overflows.
func times(d, n time.Duration) time.Duration {
	if d > math.MaxInt64/n {
		return math.MaxInt64
	}
	return d * n
}

// A clock is package time, or a test's replacement for it.
type clock struct {
	now       func() time.Time
	afterFunc func(time.Duration, func())
}

var systemClock = clock{time.Now, func(d time.Duration, f func()) { time.AfterFunc(d, f) }}
