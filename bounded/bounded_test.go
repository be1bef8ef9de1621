package bounded_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bounded"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/internal/testkit/routing"
	"github.com/locushash/locus/ring"
)

func router(tb testing.TB, b bounded.Source, factor float64) *bounded.Router {
	tb.Helper()
	return testkit.Value(bounded.New(b, bounded.Config{Factor: factor}))(tb)
}

// TestAgainstModel keeps its own count of the work in flight, through changes of
// membership, marks, retries and repeated releases.
func TestAgainstModel(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		for _, bound := range []struct{ percent, minLoad int }{{100, 0}, {110, 0}, {125, 0}, {125, 12}} {
			b, rng := a.Zero(), rand.New(rand.NewPCG(1, 0))
			c := bounded.Config{Factor: float64(bound.percent) / 100, MinLoad: bound.minLoad}
			r := testkit.Value(bounded.New(b, c))(t)
			model := routing.NewModel(bound.percent, bound.minLoad)
			names := testkit.Names("n", 24)
			var held, released []bounded.Lease
			for _, step := range testkit.History(uint64(bound.percent), 30, len(names), 3) {
				step.Apply(t, b)
				for range 120 {
					if rng.IntN(10) == 0 {
						name, down := names[rng.IntN(len(names))], rng.IntN(3) == 0
						r.SetDown(name, down)
						model.SetDown(name, down)
					}
					if i := rng.IntN(400); i < len(held) {
						held[i].Release()
						model.Release(held[i].Node)
						released, held = append(released, held[i]), slices.Delete(held, i, i+1)
						released[rng.IntN(len(released))].Release()
						continue
					}
					key := string(rune('a' + rng.IntN(4)))
					tried := routing.SomeTried(rng, b, key)
					want := model.Acquire(b, key, tried)
					lease, ok := r.AcquireExcept(key, tried...)
					if lease.Node != want || ok != (want != "") {
						t.Fatalf("with loads %v, %q went to %q, want %q", model.Loads, key, lease.Node, want)
					}
					if ok {
						held = append(held, lease)
					}
				}
				if !maps.Equal(r.Loads(), model.Loads) || !slices.Equal(r.Down(), model.Down()) {
					t.Fatalf("loads are %v and %q are down, want %v and %q", r.Loads(), r.Down(), model.Loads, model.Down())
				}
			}
		}
	})
}

func TestWithoutPressureKeysGoToTheirOwners(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.With(t, 20)
		r := router(t, b, 0)
		for _, key := range testkit.Names("k", 500) {
			lease, _ := r.Acquire(key)
			if owner, _ := b.Locate(key); lease.Node != owner {
				t.Fatalf("%q went to %s, not %s", key, lease.Node, owner)
			}
			lease.Release()
		}
		r.SetDown("n3", true)
		testkit.NoAllocs(t, "acquiring and releasing, with and without room", func() {
			var leases [30]bounded.Lease
			for i := range leases {
				leases[i], _ = r.Acquire("hot")
			}
			retry, _ := r.AcquireExcept("hot", leases[0].Node)
			retry.Release()
			for _, lease := range leases {
				lease.Release()
			}
		})
	})
}

func TestConcurrentCallersAndChanges(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		const callers, each, stable = 8, 200, 10
		b := a.With(t, stable)
		r := router(t, b, 0)
		leases := make(chan bounded.Lease, callers*each)
		together := func(f func()) {
			var wg sync.WaitGroup
			for range callers {
				wg.Add(1)
				go func() { defer wg.Done(); f() }()
			}
			for range 10 {
				testkit.Is(t, b.Add("visitor"), nil)
				testkit.Is(t, b.Remove("visitor"), nil)
			}
			wg.Wait()
		}
		together(func() {
			for range each {
				lease, _ := r.Acquire("hot")
				leases <- lease
			}
		})
		close(leases)
		total := 0
		for node, load := range r.Loads() {
			if total += load; load > callers*each*125/100/stable {
				t.Errorf("%s has load %d", node, load)
			}
		}
		var all []bounded.Lease
		for lease := range leases {
			all = append(all, lease)
		}
		together(func() {
			for _, lease := range all {
				lease.Release()
			}
		})
		if total != callers*each || len(r.Loads()) != 0 {
			t.Errorf("%d were acquired, and %v are left", total, r.Loads())
		}
	})
}

func TestRefusals(t *testing.T) {
	for _, factor := range []float64{-1, 0.99, 1e7, math.NaN(), math.Inf(1)} {
		_, err := bounded.New(new(ring.Balancer), bounded.Config{Factor: factor})
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
	_, err := bounded.New(nil, bounded.Config{})
	testkit.Is(t, err, locus.ErrInvalidConfig)
	_, err = bounded.New(new(ring.Balancer), bounded.Config{MinLoad: -1})
	testkit.Is(t, err, locus.ErrInvalidConfig)

	var zero bounded.Router
	zero.SetDown("a", true)
	testkit.Must(t, zero.WaitIdle(t.Context(), "a"))
	lease, ok := zero.Acquire("k")
	if lease.Release(); ok {
		t.Error("the zero Router gave a lease")
	}
}

func TestTheFirstReleasesAllocateNothing(t *testing.T) {
	r, leases := router(t, ours.All[0].With(t, 3), 0), make([]bounded.Lease, 100_000)
	for i := range leases {
		leases[i], _ = r.Acquire("k")
	}
	// The count is the whole process's, so allow what rounds down to no byte a lease.
	if size := testkit.Allocated(func() {
		for _, lease := range leases {
			lease.Release()
		}
	}); size >= uint64(len(leases)) {
		t.Errorf("releasing allocated %d bytes", size)
	}
}
