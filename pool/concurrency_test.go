package pool_test

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/internal/testkit/routing"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// rounds is how many changes a seeded test makes.
func rounds() int {
	switch {
	case testkit.Thorough:
		return 400
	case testing.Short():
		return 10
	}
	return 40
}

// A script is a series of changes, with the right answers after each.
type script struct {
	keys    []string
	changes []func(*pool.Pool[int]) error
	answers []map[string][]int // [k] has each key's first two values after k changes
}

// writeScript alternates between a new membership, with all its values new, and a
// mark. It works out the answers on b.
func writeScript(t *testing.T, b locus.Cluster) script {
	s := script{keys: keys[:8], answers: []map[string][]int{nil}}
	rng, names := rand.New(rand.NewPCG(1, 0)), testkit.Names("n", 6)
	values, down := map[string]int{}, map[string]bool{}
	add := func(change func(*pool.Pool[int]) error) {
		answers := map[string][]int{}
		for _, key := range s.keys {
			for _, name := range locus.LocateNWhere(b, key, 2, func(name string) bool { return !down[name] }) {
				answers[key] = append(answers[key], values[name])
			}
		}
		s.changes = append(s.changes, change)
		s.answers = append(s.answers, answers)
	}
	for round, step := range testkit.History(3, rounds(), len(names), 2) {
		var members []pool.Member[int]
		for i, node := range step.Members {
			values[node.Name] = 1 + round*len(names) + i
			members = append(members, pool.Member[int]{Node: node, Value: values[node.Name]})
		}
		testkit.Must(t, b.Set(step.Members...))
		add(func(p *pool.Pool[int]) error { return p.Set(members...) })

		name, mark := names[rng.IntN(len(names))], rng.IntN(3) == 0
		down[name] = mark
		add(func(p *pool.Pool[int]) error {
			p.SetDown(name, mark)
			return nil
		})
	}
	return s
}

// Every answer must be the right one for some moment during its call.
func TestLookupsSeeEachChangeWhole(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		s := writeScript(t, a.Zero())
		p := testkit.Value(pool.New[int](a.Zero(), pool.Config{MinLoad: 100}))(t)
		var begun, finished, checked atomic.Int64
		check := func(call, key string, n int, lookUp func() []int) {
			earliest := finished.Load()
			got := lookUp()
			latest := begun.Load()
			checked.Add(1)
			for _, answers := range s.answers[earliest : latest+1] {
				if want := answers[key]; slices.Equal(got, want[:min(n, len(want))]) {
					return
				}
			}
			t.Errorf("%s(%q) gave %v, which is wrong from change %d to %d", call, key, got, earliest, latest)
		}
		listed := func(value int, ok bool) []int {
			if !ok {
				return nil
			}
			return []int{value}
		}
		stop := routing.Meanwhile(func(rng *rand.Rand) {
			key := s.keys[rng.IntN(len(s.keys))]
			check("Get", key, 1, func() []int { return listed(p.Get(key)) })
			check("GetN", key, 2, func() []int { return p.GetN(key, 2) })
			check("Acquire", key, 1, func() []int {
				lease, ok := p.Acquire(key)
				lease.Release()
				return listed(lease.Value, ok)
			})
		})
		defer stop()
		for _, change := range s.changes {
			begun.Add(1)
			testkit.Is(t, change(p), nil)
			finished.Add(1)
			for enough := checked.Load() + 12; checked.Load() < enough; {
				runtime.Gosched()
			}
		}
	})
}

// Every goroutine both changes the pool and uses it.
func TestEachValueIsClosedOnceAndNeverUnderALease(t *testing.T) {
	type connection struct{ closes atomic.Int32 }
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		p := testkit.Value(pool.New[*connection](a.Zero(), pool.Config{}))(t)
		var opened, closed atomic.Int64
		p.OnLeave(func(c *connection) {
			closed.Add(1)
			if c.closes.Add(1) > 1 {
				t.Error("a value was closed twice")
			}
		})
		put := func(name string) {
			opened.Add(1)
			testkit.Is(t, p.Put(named(name, new(connection))), nil)
		}
		put("always")
		names := []string{"always", "a", "b"}
		stop := routing.Meanwhile(func(rng *rand.Rand) {
			lease, ok := p.Acquire(keys[rng.IntN(len(keys))])
			put(names[rng.IntN(len(names))])
			unstable := names[1+rng.IntN(2)]
			p.SetDown(unstable, rng.IntN(3) == 0)
			if rng.IntN(16) == 0 {
				testkit.Is(t, p.Remove(unstable), nil)
			}
			if !ok || lease.Value.closes.Load() > 0 {
				t.Errorf("the lease on %q was refused, or its value is closed", lease.Node)
			}
			lease.Release()
		})
		for opened.Load() < int64(10*rounds()) {
			runtime.Gosched()
		}
		stop()
		testkit.Must(t, p.Set())
		if opened.Load() != closed.Load() || len(p.Loads()) > 0 {
			t.Errorf("%d values were opened and %d closed, and %v are in flight", opened.Load(), closed.Load(), p.Loads())
		}
	})
}

// A balancer hashes the names as it builds a table, so a custom hash can stall that.
func TestNothingWaitsForATableToBeBuilt(t *testing.T) {
	building, resume := make(chan struct{}), make(chan struct{})
	stall := sync.OnceFunc(func() {
		close(building)
		<-resume
	})
	p := selfNamed(t, testkit.Value(rendezvous.New(rendezvous.Config{Hash: func(s string) uint64 {
		if s == "slow" {
			stall()
		}
		return uint64(len(s))
	}}))(t), 2)
	changed := make(chan error)
	go func() { changed <- p.Put(named("slow", "slow")) }()

	<-building
	p.SetDown("n0", true)
	p.SetDown("slow", true)
	value, _ := p.Get("k")
	lease, _ := p.Acquire("k")
	lease.Release()
	close(resume)
	testkit.Must(t, <-changed)
	if up := p.GetN("k", 3); value != "n1" || lease.Value != "n1" || !slices.Equal(up, []string{"n1"}) {
		t.Errorf("got %q and %q during the change, and %q after it; want only n1", value, lease.Value, up)
	}
}
