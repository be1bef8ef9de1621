package bench

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/measure/workload"
)

const maxChurn = 16

// A cell is one subject being measured at one size.
type cell struct {
	Subject
	Config
	members, spare []string
	result         Result
}

func measure(s Subject, n int, o Config) (Result, error) {
	names, nan := workload.Names(n+maxChurn), math.NaN()
	c := &cell{Subject: s, Config: o, members: names[:n:n], spare: names[n:], result: Result{
		Name: s.Name, Nodes: n,
		LocateChanging: nan, Replicas: nan, ReplicasAllocs: nan, Add: nan, Remove: nan, ChurnDeviation: nan,
		OnAdd: Movement{nan, 1 / float64(n+1), nan}, OnRemove: Movement{nan, 1 / float64(n), nan},
	}}
	b, err := c.timeBuild()
	if err != nil {
		return Result{}, err
	}
	before, err := c.owners(b, c.members)
	if err != nil {
		return Result{}, err
	}
	c.result.Deviation, c.result.Peak = balance(before, c.members)
	c.result.Noise = math.Sqrt(float64(n-1) / float64(len(o.Keys)))
	c.timeLocate(b)
	for _, part := range []func() error{
		func() error { return c.timeReplicas(b) },
		func() error { return c.addOne(b, before) },
		func() error { return c.timeChanges(b) },
		func() error { return c.removeOne(before) },
		c.churn,
	} {
		if err := part(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return Result{}, err
		}
	}
	return c.result, nil
}

func (c *cell) build() (locus.Balancer, error) {
	b := c.New()
	if b == nil {
		return nil, errors.New("its New function returned nil")
	}
	return b, b.Add(c.members...)
}

func (c *cell) timeBuild() (locus.Balancer, error) {
	empty := heapInUse()
	b, err := c.build()
	if err != nil {
		return nil, err
	}
	c.result.Memory = max(heapInUse()-empty, 0)
	c.result.Build = perCall(c.Duration, func(calls int) {
		for i := 0; i < calls && err == nil; i++ {
			_, err = c.build()
		}
	})
	return b, err
}

func heapInUse() float64 {
	runtime.GC()
	runtime.GC() // pools are emptied on the second cycle
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// owners refuses a balancer that loses keys, since its figures would flatter it.
func (c *cell) owners(b locus.Balancer, members []string) ([]string, error) {
	isMember := make(map[string]bool, len(members))
	for _, node := range members {
		isMember[node] = true
	}
	owners := make([]string, len(c.Keys))
	for i, key := range c.Keys {
		node, ok := b.Locate(key)
		if !ok || !isMember[node] {
			return nil, fmt.Errorf("key %.80q got %.80q, %v, which is not a member; check it with package conformance", key, node, ok)
		}
		owners[i] = node
	}
	return owners, nil
}

// balance returns the standard deviation and the peak of the members' loads,
// over their mean.
func balance(owners, members []string) (deviation, peak float64) {
	loads := make(map[string]float64, len(members))
	for _, node := range owners {
		loads[node]++
	}
	mean := float64(len(owners)) / float64(len(members))
	for _, node := range members {
		load := loads[node] / mean
		deviation += (load - 1) * (load - 1)
		peak = max(peak, load)
	}
	return math.Sqrt(deviation / float64(len(members))), peak
}

func (m *Movement) count(before, after []string, changed string) {
	var moved, extra float64
	for i := range before {
		if before[i] != after[i] {
			moved++
			if before[i] != changed && after[i] != changed {
				extra++
			}
		}
	}
	m.Moved, m.Extra = moved/float64(len(before)), extra/float64(len(before))
}

// addOne leaves b with the first spare node added.
func (c *cell) addOne(b locus.Balancer, before []string) error {
	if err := b.Add(c.spare[0]); err != nil {
		return err
	}
	after, err := c.owners(b, append(slices.Clone(c.members), c.spare[0]))
	if err != nil {
		return err
	}
	c.result.OnAdd.count(before, after, c.spare[0])
	return nil
}

// removeOne removes a node from the middle, where fewer schemes do well.
func (c *cell) removeOne(before []string) error {
	b, err := c.build()
	if err != nil {
		return err
	}
	middle := (len(c.members) - 1) / 2
	leaving := c.members[middle]
	if err := b.Remove(leaving); err != nil {
		return err
	}
	after := make([]string, len(before))
	if len(c.members) > 1 {
		if after, err = c.owners(b, slices.Delete(slices.Clone(c.members), middle, middle+1)); err != nil {
			return err
		}
	}
	c.result.OnRemove.count(before, after, leaving)
	return nil
}

// churn removes nodes one at a time from all over the list, and adds as many.
func (c *cell) churn() error {
	b, err := c.build()
	if err != nil {
		return err
	}
	members := slices.Clone(c.members)
	n := min(maxChurn, (len(members)+1)/2)
	for i, arriving := range c.spare[:n] {
		at := i * len(members) / n
		if err := errors.Join(b.Remove(members[at]), b.Add(arriving)); err != nil {
			return err
		}
		members[at] = arriving
	}
	owners, err := c.owners(b, members)
	if err != nil {
		return err
	}
	c.result.ChurnDeviation, _ = balance(owners, members)
	return nil
}

// timeChanges removes and adds the first spare node, over and over.
func (c *cell) timeChanges(b locus.Balancer) error {
	var adds, removes []float64
	toggle := func() error {
		start := time.Now()
		if err := b.Remove(c.spare[0]); err != nil {
			return err
		}
		middle := time.Now()
		err := b.Add(c.spare[0])
		adds, removes = append(adds, float64(time.Since(middle))), append(removes, float64(middle.Sub(start)))
		return err
	}
	for start := time.Now(); len(adds) < samples || time.Since(start) < c.Duration; {
		if err := toggle(); err != nil {
			return err
		}
	}
	c.result.Add, c.result.Remove = median(adds), median(removes)
	if !c.Concurrent {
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
	c.result.LocateChanging = perCall(c.Duration, c.locating(b))
	close(stop)
	return <-stopped
}
