package bench

import (
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/verdict"
)

const (
	samples   = 5
	turns     = 21
	timedKeys = 1 << 16
)

// rounds are repeated measurements of one time, in nanoseconds per call.
type rounds []float64

// quartile returns the lower quartile for 1, the median for 2, and the upper quartile for 3.
func (r rounds) quartile(n int) float64 { return slices.Sorted(slices.Values(r))[len(r)*n/4] }

// disagree reports whether the middle half of the rounds is too wide to be taken for one time.
func (r rounds) disagree() bool { return r.quartile(3) > r.quartile(1)*(1+verdict.NoisySpread) }

// median returns the rounds' median. If they disagree, it marks the column as noisy.
func (t *trial) median(column string, r rounds) float64 {
	t.markIfNoisy(column, r)
	return r.quartile(2)
}

func (t *trial) markIfNoisy(column string, r rounds) {
	if r.disagree() {
		t.origin.noisy = append(t.origin.noisy, column)
	}
}

// perCall times run in several rounds, which take about total between them.
func perCall(total time.Duration, run func(calls int)) rounds {
	return sampled(total, func(calls int) float64 { return timed(run, calls) })
}

func timed(run func(calls int), calls int) float64 {
	start := time.Now()
	run(calls)
	return float64(time.Since(start))
}

// sampled is perCall for a function that does its own timing.
func sampled(total time.Duration, sample func(calls int) float64) rounds {
	calls := callsIn(total/samples, sample)
	times := make(rounds, samples)
	for i := range times {
		times[i] = sample(calls) / float64(calls)
	}
	return times
}

// callsIn returns about how many calls fill the given time.
func callsIn(length time.Duration, sample func(calls int) float64) int {
	goal, calls := float64(length), 1
	elapsed := sample(calls)
	for elapsed < goal/8 && calls < 1<<26 {
		calls *= 4
		elapsed = sample(calls)
	}
	return int(min(max(math.Ceil(float64(calls)*goal/max(elapsed, 1)), 1), 1<<28))
}

// allocations returns the allocations per call, to a tenth.
func allocations(run func(calls int)) float64 {
	const calls = 1000
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run(calls)
	runtime.ReadMemStats(&after)
	return math.Round(float64(after.Mallocs-before.Mallocs)/calls*10) / 10
}

// cycling returns a run that passes batches of the timed keys to use. Each call
// continues where the previous one stopped.
func (t *trial) cycling(use func(keys []string)) func(calls int) {
	all := t.Keys[:min(len(t.Keys), timedKeys)]
	at := 0
	return func(calls int) {
		for calls > 0 {
			keys := all[at:min(at+calls, len(all))]
			use(keys)
			at, calls = (at+len(keys))%len(all), calls-len(keys)
		}
	}
}

func (t *trial) locating(b locus.Balancer) func(calls int) {
	return t.cycling(func(keys []string) {
		for _, key := range keys {
			b.Locate(key)
		}
	})
}

// timeLookups fills in Locate for each trial. It is the time that people choose by, so the
// subjects take turns, and a machine whose speed drifts slows them all alike.
func timeLookups(trials []*trial) error {
	type runner struct {
		*trial
		locate func(calls int)
		calls  int
		times  rounds
	}
	var runners []*runner
	for _, t := range trials {
		if t.result.Refused != "" {
			continue
		}
		b, err := t.build()
		if err != nil {
			return t.failure(err)
		}
		locate := t.locating(b)
		calls := callsIn(t.Duration/turns, func(calls int) float64 { return timed(locate, calls) })
		runners = append(runners, &runner{trial: t, locate: locate, calls: calls})
	}
	for range turns {
		for _, r := range runners {
			r.locate(r.calls) // the others have emptied the caches
			r.times = append(r.times, timed(r.locate, r.calls)/float64(r.calls))
		}
	}
	for _, r := range runners {
		r.result.Locate = r.times.quartile(1) // other work can only add time
		r.markIfNoisy(locateKey, r.times)
	}
	return nil
}

func (t *trial) timeParallel(b locus.Balancer) {
	if !t.Concurrent {
		return
	}
	runs := make([]func(int), runtime.GOMAXPROCS(0))
	for i := range runs {
		runs[i] = t.locating(b)
	}
	elapsed := sampled(t.Duration, func(calls int) (slowest float64) {
		var ready atomic.Int64
		times := make(chan float64)
		for _, run := range runs {
			go func() {
				// An idle core can take as long as a sample to wake, so all wait for it.
				ready.Add(1)
				for ready.Load() < int64(len(runs)) {
					continue
				}
				times <- timed(run, calls)
			}()
		}
		for range runs {
			slowest = max(slowest, <-times)
		}
		return slowest
	})
	t.result.LocateParallel = t.median(parallelKey, elapsed) / float64(len(runs))
}

func (t *trial) timeReplicas(b locus.Balancer) {
	replicas := t.replicasOf(b)
	run := t.cycling(func(keys []string) {
		for _, key := range keys {
			replicas.of(key)
		}
	})
	t.result.Replicas = t.median(replicasKey, perCall(t.Duration, run))
	t.result.ReplicasAllocs = allocations(run)
}

// timeBuild returns the last balancer that it built.
func (t *trial) timeBuild() (b locus.Balancer, err error) {
	times := perCall(t.Duration, func(calls int) {
		for i := 0; i < calls && err == nil; i++ {
			b, err = t.build()
		}
	})
	t.result.Build = t.median(buildKey, times)
	return b, err
}

// timeChanges removes and adds the node that joined, over and over.
func (t *trial) timeChanges(b locus.Balancer) error {
	joiner := t.joiner()
	var adds, removes rounds
	toggle := func() error {
		start := time.Now()
		if err := b.Remove(joiner.names...); err != nil {
			return err
		}
		middle := time.Now()
		err := joiner.addTo(b)
		adds, removes = append(adds, float64(time.Since(middle))), append(removes, float64(middle.Sub(start)))
		return err
	}
	for start := time.Now(); len(adds) < samples || time.Since(start) < t.Duration; {
		if err := toggle(); err != nil {
			return err
		}
	}
	t.result.Add, t.result.Remove = t.median(addKey, adds), t.median(removeKey, removes)
	if !t.Concurrent {
		return nil
	}
	stop, stopped := make(chan struct{}), make(chan error)
	go func() {
		var err error
		for err == nil {
			select {
			case <-stop:
				stopped <- nil
				return
			default:
				err = toggle()
			}
		}
		stopped <- err
	}()
	t.result.LocateChanging = t.median(changingKey, perCall(t.Duration, t.locating(b)))
	close(stop)
	return <-stopped
}
