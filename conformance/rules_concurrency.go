package conformance

import (
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/locushash/locus/internal/adapter"
)

// A race is a script of changes, with the answers that a serial run gave after
// each, for readers to compare theirs with.
type race struct {
	writer  *trial
	keys    []string
	answers [][][]string // by changes made, then by key: LocateN of 3
	made    atomic.Int64 // changes finished
	reads   atomic.Int64
	over    atomic.Bool
}

func checkConcurrency(t *trial) {
	t.requireConcurrent()
	// Batches make states that are neither before nor after a change easy to see.
	nodes := pods.first(24)
	var script []step
	for i := range t.scaleSteps(16) {
		batch := nodes[4+i%3*4:][:12]
		if t.kind == adapter.Methods { // which has no way to make a batch one change
			batch = batch[:1]
		}
		script = append(script, adding(batch), removing(reversed(batch)))
	}
	t.readDuring(script, func() *subject { return t.fresh(nodes[:4]...) })
}

// readDuring applies the script to a balancer from build while other goroutines look keys
// up, and compares their answers with those of a serial run.
func (t *trial) readDuring(script []step, build func() *subject) {
	r := &race{writer: t, keys: t.keys.varied[:128]}
	serial := build()
	r.record(serial)
	for _, st := range script {
		serial.apply(st)
		r.record(serial)
	}

	s := build()
	const readers = 4
	results := make(chan Result, readers)
	for range readers {
		go func() {
			results <- t.supervise(func(t *trial) { r.read(&subject{trial: t, b: s.b}, serial.steps) })
			r.over.Store(true)
		}()
	}
	defer r.over.Store(true)
	for _, st := range script {
		t.enter(call{})
		for until := r.reads.Load() + 256; r.reads.Load() < until && !r.over.Load(); {
			runtime.Gosched()
		}
		s.apply(st)
		r.made.Add(1)
	}
	r.over.Store(true)
	t.enter(call{})
	for range readers {
		if result := <-results; result.Status != Passed {
			panic(result)
		}
	}
}

func (r *race) record(s *subject) {
	r.answers = append(r.answers, s.lists(r.keys, 3))
}

// read checks that each answer is that of some membership current during the call.
func (r *race) read(s *subject, steps []string) {
	for i := 0; !r.over.Load(); i = (i + 1) % len(r.keys) {
		from := int(r.made.Load())
		s.steps = steps[:min(from+2, len(steps))]
		owner, _ := s.ask(r.keys[i])
		three := s.askN(r.keys[i], 3)
		current := r.answers[from:min(int(r.made.Load())+2, len(r.answers))]
		if !slices.ContainsFunc(current, func(a [][]string) bool { return len(a[i]) > 0 && a[i][0] == owner }) ||
			!slices.ContainsFunc(current, func(a [][]string) bool { return slices.Equal(a[i], three) }) {
			s.fail("during the last change, key %q had owner %q and replicas %q; a serial run gives %q before it and %q after",
				r.keys[i], owner, three, current[0][i], current[len(current)-1][i])
		}
		if r.reads.Add(1)%64 == 0 {
			if r.writer.abandoned.Load() {
				r.over.Store(true)
			}
			runtime.Gosched()
		}
	}
}
