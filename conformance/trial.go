package conformance

// Running one rule: results, panics and hangs.

import (
	"errors"
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/locushash/locus/internal/adapter"
)

// A trial is one goroutine's use of the implementation. A rule ends it early by
// panicking with a Result.
type trial struct {
	*suite
	Guarantees             // as declared, unless fitting has raised them
	fitting           bool // whether to raise an allowance instead of failing
	withWeights       bool // whether the rule changes weighted clusters, where tables must round more
	kind              adapter.Kind
	length            length
	keys              *keySet
	remotes           []adapter.Remote // the balancers to drop at the end
	measurements      []Measurement
	reliedOn          map[allowance]bool // the allowances that its bounds have used
	notes             []string           // what a pass left untested
	topics            []topic            // what its comparisons were about
	inconclusive      skip               // if set, why a pass would mean nothing
	lastOnly          *bool              // whether only the last node can leave, once that is known
	removedFromMiddle bool               // whether a node has left that was not among the last

	keyIndex  atomic.Int64 // which of the last call's keys is being looked up
	abandoned atomic.Bool

	mu         sync.Mutex // guards what the watchdog reads
	last       call
	calls      int
	unpromised string // what the rule has gone on to try, which no hash has to take
}

// A call is an entry into the implementation.
type call struct {
	method  string // empty while the trial waits on its own goroutines
	key     string
	keys    []string // if set, the call is made for each of these in turn
	n       int
	nodes   int // for a change, the most members that it can involve
	steps   []string
	subject *subject // whose steps they are; nil if they cannot be replayed
}

func (c call) String() string {
	switch c.method {
	case "Locate", "LocateBytes", "Candidates":
		return fmt.Sprintf("%s(%q)", c.method, c.key)
	case "LocateN", "LocateNZones", "AppendN":
		return fmt.Sprintf("%s(%q, %d)", c.method, c.key, c.n)
	case "bucket":
		return fmt.Sprintf("bucket(hash, %d)", c.n)
	}
	return c.method
}

// enter tells the watchdog about a call that is about to be made.
func (t *trial) enter(c call) {
	t.mu.Lock()
	t.last = c
	t.calls++
	t.mu.Unlock()
	t.exitIfAbandoned()
}

// advance is enter for the i-th of the last call's keys. It costs far less than a lookup.
func (t *trial) advance(i int) {
	t.keyIndex.Store(int64(i))
	t.exitIfAbandoned()
}

func (t *trial) exitIfAbandoned() {
	if t.abandoned.Load() {
		runtime.Goexit()
	}
}

// lastCall returns the last call, with the key that it has reached.
func (t *trial) lastCall() call {
	t.mu.Lock()
	defer t.mu.Unlock()
	c := t.last
	if i := int(t.keyIndex.Load()); i < len(c.keys) {
		c.key = c.keys[i]
	}
	return c
}

// progress returns two numbers, of which one changes with every call.
func (t *trial) progress() [2]int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return [2]int{t.calls, int(t.keyIndex.Load())}
}

// supervise runs check in a goroutine, and gives up on it if it stops making
// calls. It counts ticks, not time, so that pausing the process is no hang.
func (s *suite) supervise(check func(*trial)) Result {
	t := &trial{suite: s, Guarantees: s.declared, reliedOn: map[allowance]bool{}}
	done := make(chan Result, 1)
	go func() {
		result := Result{Status: Failed, Detail: "the implementation ended the goroutine that called it"}
		defer func() { done <- result }()
		result = t.try(func() { check(t) })
		t.annotate(&result)
		result = t.excuse(result)
	}()
	const ticksInTimeout = 50
	tick := max(s.declared.Timeout/ticksInTimeout, time.Millisecond)
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for seen, stalled := t.progress(), 0; ; {
		select {
		case result := <-done:
			return result
		case <-ticker.C:
		}
		last := t.lastCall()
		limit := ticksInTimeout * adapter.TimeFactor(last.nodes)
		stalled++
		if now := t.progress(); now != seen || last.method == "" {
			seen, stalled = now, 0
		}
		if _, before := s.hung.Load(last.method); before {
			limit /= 10
		}
		if stalled >= limit {
			t.abandoned.Store(true)
			return t.excuse(Result{Status: Failed, Steps: last.steps, hung: last.method, unanswered: true,
				Detail: fmt.Sprintf("%v did not return within %v; if it is only slow, raise Timeout", last, tick*time.Duration(limit))})
		}
	}
}

// exceedPromise says that the rule goes on to try something that no hash has to take. From
// then on, an error, a panic or a hang skips the rule. A wrong answer still fails it.
func (t *trial) exceedPromise(what string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.unpromised = what
}

// excuse turns a failure to answer into a skip, if the hash did not have to answer.
func (t *trial) excuse(r Result) Result {
	t.mu.Lock()
	defer t.mu.Unlock()
	r.subject = nil // so that a report does not keep the balancer alive
	if !r.unanswered || t.unpromised == "" {
		return r
	}
	const longest = 600
	return skip{reason: fmt.Sprintf("the hash does not take %s: %s", t.unpromised, shorten(r.Detail, longest))}.result()
}

// try runs f and returns its result.
func (t *trial) try(f func()) (result Result) {
	defer func() {
		p := recover()
		if ended, ok := p.(Result); ok {
			result = ended
		} else if err, ok := p.(error); ok && errors.Is(err, errors.ErrUnsupported) {
			result = t.unsupported(err).result()
		} else if p != nil {
			result = Result{Status: Failed, Steps: t.last.steps, subject: t.last.subject, unanswered: true, Detail: fmt.Sprintf("%v panicked%s: %v", t.lastCall(), panicSite(), p)}
		}
	}()
	f()
	return Result{Status: Passed}
}

// panicSite names the line that raised the panic being recovered.
func panicSite() string {
	pcs := make([]uintptr, 16)
	frames := runtime.CallersFrames(pcs[:runtime.Callers(3, pcs)])
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") {
			return fmt.Sprintf(" at %s:%d", path.Base(frame.File), frame.Line)
		}
	}
	return ""
}

// annotate adds to a result what the trial measured and, for a pass, its limits.
func (t *trial) annotate(r *Result) {
	r.Measurements, r.kind, r.removedFromMiddle = t.measurements, t.kind, t.removedFromMiddle
	if r.Status != Passed {
		return
	}
	if why := t.whyInconclusive(); why != (skip{}) && !t.fitting {
		*r = why.result()
		r.inconclusive = true
		return
	}
	notes := t.notes
	if r.looseDeclaration = t.looseDeclaration(); r.looseDeclaration != "" {
		notes = slices.Insert(notes, 0, "this shows little, as "+r.looseDeclaration+" lets a broken hash pass too")
	}
	r.Detail = strings.Join(notes, "; ")
}

// note records something that a pass left untested.
func (t *trial) note(text string) {
	if !slices.Contains(t.notes, text) {
		t.notes = append(t.notes, text)
	}
}

// measure records a quantity, keeping for each name the closest to its bound.
func (t *trial) measure(name string, observed, allowed float64) {
	m := Measurement{name, observed, allowed}
	i := slices.IndexFunc(t.measurements, func(m Measurement) bool { return m.Name == name })
	switch {
	case i < 0:
		t.measurements = append(t.measurements, m)
	case observed*t.measurements[i].Allowed >= t.measurements[i].Observed*allowed:
		t.measurements[i] = m
	}
}
