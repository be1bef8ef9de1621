package main

import (
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/locushash/locus/bench/peers"
)

type key struct {
	work    string
	nodes   int
	library string
}

// A timer is a prepared case, with enough calls to fill a slice of time.
type timer struct {
	run   peers.Timer
	calls uint
}

const slice = 8 * time.Millisecond

func calibrated(run peers.Timer) timer {
	for calls := uint(1); ; calls *= 2 {
		// The lesser of two leaves out a cold start, or a pause.
		elapsed := min(run(calls), run(calls))
		if elapsed >= slice/2 {
			enough := float64(calls) * float64(slice) / float64(elapsed)
			return timer{run, uint(math.Ceil(enough))}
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

// sample returns nanoseconds a call for each key, once a round. The cases take
// turns in short slices, so a machine whose speed drifts slows them all alike.
func sample(rounds int, keys ...key) map[key][]float64 {
	timers, samples := prepare(keys), map[key][]float64{}
	for range rounds {
		for _, k := range keys {
			if t, ok := timers[k]; ok {
				t.run(t.calls / 2) // warm the caches
				samples[k] = append(samples[k], float64(t.run(t.calls))/float64(t.calls))
			}
		}
	}
	return samples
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
