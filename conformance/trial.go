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
	"time"

	"github.com/locushash/locus/internal/adapter"
)

// A trial is one goroutine's use of the implementation. A rule ends it early by
// panicking with a Result.
type trial struct {
	*suite
	Guarantees        // as declared, unless fitting has raised them
	fitting      bool // whether to raise an allowance instead of failing
	withWeights  bool // whether the rule changes weighted clusters, where tables must round more
	kind         adapter.Kind
	length       length
	keys         *keySet
	remotes      []adapter.Remote // the balancers to drop at the end
	measurements []Measurement
	reliedOn     map[allowance]bool // the allowances that its bounds have used
	note         string             // what a pass left untested

	mu        sync.Mutex // guards what the watchdog reads
	last      call
	calls     int
	abandoned bool
}

// A call is an entry into the implementation.
type call struct {
	method string // empty while the trial waits on its own goroutines
	key    string
	n      int
	steps  []string
}

func (c call) String() string {
	switch c.method {
	case "Locate", "LocateBytes", "Candidates":
		return fmt.Sprintf("%s(%q)", c.method, c.key)
	case "LocateN", "LocateNZones", "AppendN":
		return fmt.Sprintf("%s(%q, %d)", c.method, c.key, c.n)
	}
	return c.method
}

// enter tells the watchdog about a call that is about to be made.
func (t *trial) enter(c call) {
	t.mu.Lock()
	t.last = c
	t.calls++
	abandoned := t.abandoned
	t.mu.Unlock()
	if abandoned {
		runtime.Goexit()
	}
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
	}()
	const ticksInTimeout = 50
	tick := max(s.declared.Timeout/ticksInTimeout, time.Millisecond)
	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	for seen, stalled := 0, 0; ; {
		select {
		case result := <-done:
			return result
		case <-ticker.C:
		}
		t.mu.Lock()
		last, limit := t.last, ticksInTimeout
		stalled++
		if t.calls != seen || last.method == "" {
			seen, stalled = t.calls, 0
		}
		if _, before := s.hung.Load(last.method); before {
			limit /= 10
		}
		t.abandoned = stalled >= limit
		t.mu.Unlock()
		if stalled >= limit {
			s.hung.Store(last.method, true)
			return Result{Status: Failed, Steps: last.steps,
				Detail: fmt.Sprintf("%v did not return within %v", last, tick*time.Duration(limit))}
		}
	}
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
			result = Result{Status: Failed, Steps: t.last.steps, Detail: fmt.Sprintf("%v panicked%s: %v", t.last, panicSite(), p)}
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
	r.Measurements = t.measurements
	if r.Status != Passed {
		return
	}
	r.Detail, r.looseDeclaration = t.note, t.looseDeclaration()
	if r.looseDeclaration != "" {
		r.Detail = strings.TrimSuffix("this shows little, as "+r.looseDeclaration+" lets a broken hash pass too; "+t.note, "; ")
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
