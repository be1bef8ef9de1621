package bench

import (
	"math"
	"runtime"
	"slices"
	"sync/atomic"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/workload"
)

const (
	samples   = 5
	turns     = 21
	timedKeys = 1 << 16
)

// perCall returns the median nanoseconds per call, from samples that take about
// total between them.
func perCall(total time.Duration, run func(calls int)) float64 {
	return sampled(total, func(calls int) float64 { return timed(run, calls) })
}

func timed(run func(calls int), calls int) float64 {
	start := time.Now()
	run(calls)
	return float64(time.Since(start))
}

// sampled is perCall for a function that does its own timing.
func sampled(total time.Duration, sample func(calls int) float64) float64 {
	calls := callsIn(total/samples, sample)
	times := make([]float64, samples)
	for i := range times {
		times[i] = sample(calls) / float64(calls)
	}
	return median(times)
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

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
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

// timeLookups fills in Locate for each subject that holds the cluster. It is the time
// that people choose by, so the subjects take turns, and a machine whose speed drifts
// slows them all alike.
func timeLookups(subjects []Subject, members cluster, o Config, results []Result) error {
	type runner struct {
		result *Result
		run    func(calls int)
		calls  int
		times  []float64
	}
	var runners []*runner
	for i, s := range subjects {
		if results[i].Refused != "" {
			continue
		}
		t := &trial{Subject: s, Config: o, members: members}
		b, err := t.build()
		if err != nil {
			return failure(s, members, err)
		}
		run := t.locating(b)
		calls := callsIn(o.Duration/turns, func(calls int) float64 { return timed(run, calls) })
		runners = append(runners, &runner{result: &results[i], run: run, calls: calls})
	}
	for range turns {
		for _, r := range runners {
			r.run(r.calls) // the others have emptied the caches
			r.times = append(r.times, timed(r.run, r.calls)/float64(r.calls))
		}
	}
	for _, r := range runners {
		slices.Sort(r.times)
		r.result.Locate = r.times[turns/4] // other work can only add time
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
	t.result.LocateParallel = sampled(t.Duration, func(calls int) (slowest float64) {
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
	}) / float64(len(runs))
}

func (t *trial) timeReplicas(b locus.Balancer) {
	replicas := t.replicasOf(b)
	run := t.cycling(func(keys []string) {
		for _, key := range keys {
			replicas.of(key)
		}
	})
	t.result.Replicas = perCall(t.Duration, run)
	t.result.ReplicasAllocs = allocations(run)
}

func (t *trial) timeBuild() (locus.Balancer, error) {
	b, err := t.measureMemory()
	if err != nil {
		return nil, err
	}
	t.result.Build = perCall(t.Duration, func(calls int) {
		for i := 0; i < calls && err == nil; i++ {
			_, err = t.build()
		}
	})
	return b, err
}

// measureMemory builds a balancer and notes its memory. The runtime now and then takes a few
// kilobytes for itself, so a small balancer gets the median of three tries.
func (t *trial) measureMemory() (locus.Balancer, error) {
	const small = 1 << 20
	built, sizes := make([]locus.Balancer, 0, 3), make([]float64, 0, 3)
	before := workload.HeapInUse()
	for len(sizes) == 0 || len(sizes) < 3 && sizes[0] < small {
		b, err := t.build()
		if err != nil {
			return nil, err
		}
		built = append(built, b)
		after := workload.HeapInUse()
		sizes = append(sizes, max(after-before, 0))
		before = after
	}
	t.result.Memory = median(sizes)
	return built[0], nil
}

// timeChanges removes and adds the node that joined, over and over.
func (t *trial) timeChanges(b locus.Balancer) error {
	joiner := t.joiner()
	var adds, removes []float64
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
	t.result.Add, t.result.Remove = median(adds), median(removes)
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
	t.result.LocateChanging = perCall(t.Duration, t.locating(b))
	close(stop)
	return <-stopped
}
