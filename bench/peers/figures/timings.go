package main

import (
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/testkit"
)

type key struct {
	work    string
	nodes   int
	library string
}

// timings holds nanoseconds per call, for each case and round.
type timings map[key][]float64

// A timer is a prepared case, with enough calls to fill a slice of time.
type timer struct {
	run     peers.Timer
	calls   uint
	perCall time.Duration
}

const (
	slice     = 4 * time.Millisecond
	rounds    = 21 // for most figures
	minRounds = 3  // for a case whose every call takes very long
)

func calibrated(run peers.Timer) timer {
	for calls := uint(1); ; calls *= 2 {
		elapsed := run(calls)
		if elapsed < 100*slice {
			elapsed = min(elapsed, run(calls)) // the lesser of two leaves out a cold start, or a pause
		}
		if elapsed >= slice/4 {
			enough := float64(calls) * float64(slice) / float64(elapsed)
			return timer{run, uint(math.Ceil(enough)), elapsed / time.Duration(calls)}
		}
	}
}

// prepare returns timers for the keys, leaving out those that are not cases.
func prepare(keys []key) map[key]timer {
	timers := map[key]timer{}
	for _, c := range peers.Cases() {
		if k := (key{c.Work, c.Nodes, c.Library}); slices.Contains(keys, k) {
			timers[k] = calibrated(c.Prepare())
		}
	}
	runtime.GC()
	return timers
}

// sample times each key once per round. The cases take
// turns in short slices, so a machine whose speed drifts slows them all alike.
func sample(rounds int, keys ...key) timings {
	timers, samples := prepare(keys), timings{}
	// Calls of over ten slices get fewer rounds, so that they take no longer in all.
	longest := 10 * slice
	for _, t := range timers {
		longest = max(longest, t.perCall)
	}
	rounds = max(int(time.Duration(rounds)*10*slice/longest), minRounds)
	for range rounds {
		for _, k := range keys {
			if t, ok := timers[k]; ok {
				if t.perCall < slice {
					t.run(t.calls) // warm the caches
				}
				samples[k] = append(samples[k], float64(t.run(t.calls))/float64(t.calls))
			}
		}
	}
	return samples
}

// allocated returns the bytes that one call allocates, or NaN if k is not a case.
func allocated(k key) float64 {
	for _, c := range peers.Cases() {
		if k == (key{c.Work, c.Nodes, c.Library}) {
			run := c.Prepare()
			return float64(testkit.Allocated(func() { run(1) }))
		}
	}
	return math.NaN()
}

// ratios returns, sorted, each round's time in a over its time in b.
func ratios(a, b []float64) []float64 {
	r := make([]float64, len(a))
	for i := range r {
		r[i] = a[i] / b[i]
	}
	slices.Sort(r)
	return r
}

// median returns NaN for a case that was not timed.
func median(samples []float64) float64 {
	if len(samples) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(samples))[len(samples)/2]
}
