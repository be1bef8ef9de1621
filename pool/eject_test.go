package pool_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/healthmarks"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/internal/testkit/routing"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// ejecting returns a pool of n0 to n(n-1) with ejection on, and its clock.
func ejecting(t *testing.T, n int, e pool.Ejection) (*pool.Pool[string], *pool.FakeClock) {
	p := selfNamed(t, new(rendezvous.Balancer), n)
	testkit.Must(t, p.SetEjection(e))
	return p, p.UseFakeClock()
}

func fail(p *pool.Pool[string], name string, times int) {
	for range times {
		p.Report(name, false)
	}
}

func ejected(p *pool.Pool[string]) (names []string) {
	for _, stat := range p.Stats() {
		if stat.Ejected {
			names = append(names, stat.Name)
		}
	}
	return names
}

func upMembers(p *pool.Pool[string]) []string {
	return slices.Sorted(slices.Values(p.GetN("k", math.MaxInt)))
}

func TestOnlyFailuresInARowEject(t *testing.T) {
	p := selfNamed(t, new(rendezvous.Balancer), 4)
	p.UseFakeClock()
	fail(p, "n0", 100)
	testkit.Is(t, p.SetEjection(pool.Ejection{Failures: -1}), locus.ErrInvalidConfig)
	testkit.Is(t, p.SetEjection(pool.Ejection{For: -1}), locus.ErrInvalidConfig)
	fail(p, "n0", 100)
	wantList(t, "ejected while ejection is off", ejected(p))

	testkit.Must(t, p.SetEjection(pool.Ejection{}))
	fail(p, "n0", 4)
	p.Report("n0", true)
	fail(p, "n0", 4)
	fail(p, "unknown", 5)
	wantList(t, "ejected after four in a row", ejected(p))
	fail(p, "n0", 1)
	p.Report("n0", true) // a request that was in flight
	wantList(t, "ejected after five", ejected(p), "n0")
	wantList(t, "down", p.Down())

	var zero pool.Pool[string]
	testkit.Must(t, zero.SetEjection(pool.Ejection{}))
	fail(&zero, "n0", 5)
}

func TestAnEjectedMemberIsSkippedLikeOneThatIsDown(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		p, want := selfNamed(t, a.Zero(), 6), selfNamed(t, a.Zero(), 6)
		clock, before := p.UseFakeClock(), answers(p)
		testkit.Must(t, p.SetEjection(pool.Ejection{Failures: 1}))
		for _, name := range []string{"n1", "n4"} {
			p.Report(name, false)
			want.SetDown(name, true)
		}
		wantList(t, "owners", answers(p), answers(want)...)
		for _, key := range keys {
			wantList(t, "replicas", p.AppendNZones(nil, key, 3), want.AppendNZones(nil, key, 3)...)
			got, _ := p.Acquire(key)
			if lease, _ := want.Acquire(key); got.Node != lease.Node {
				t.Fatalf("%q is leased on %s, want %s", key, got.Node, lease.Node)
			}
		}
		clock.Advance(10 * time.Second)
		wantList(t, "owners after the return", answers(p), before...)
	})
}

func TestEjectionsGrowToALimitAndAreForgotten(t *testing.T) {
	p, clock := ejecting(t, 2, pool.Ejection{Failures: 2, For: time.Second})
	lasts := func(seconds time.Duration) {
		t.Helper()
		fail(p, "n0", 1)
		wantList(t, "ejected after one failure", ejected(p))
		fail(p, "n0", 10) // most of them after the ejection, which they must not lengthen
		clock.Advance(seconds*time.Second - 1)
		wantList(t, "ejected just before the end", ejected(p), "n0")
		clock.Advance(1)
		wantList(t, "ejected at the end", ejected(p))
	}
	for _, seconds := range []time.Duration{1, 2, 4, 8, 16, 32, 32} {
		lasts(seconds)
	}
	clock.Advance(time.Hour) // with no success, as when a member hangs
	lasts(32)
	p.Report("n0", true)
	clock.Advance(31 * time.Second)
	lasts(32)
	p.Report("n0", true)
	clock.Advance(32 * time.Second)
	lasts(1)
	lasts(2)
}

func TestAVeryLongEjectionDoesNotOverflow(t *testing.T) {
	const first = math.MaxInt64/2 + 1
	p, clock := ejecting(t, 2, pool.Ejection{Failures: 1, For: first})
	fail(p, "n0", 1)
	clock.Advance(first)
	fail(p, "n0", 1)
	clock.Advance(first)
	wantList(t, "ejected", ejected(p), "n0")
}

func TestAtMostHalfAreEjected(t *testing.T) {
	for n := 1; n <= 7; n++ {
		p, _ := ejecting(t, n, pool.Ejection{Failures: 1})
		names := testkit.Names("n", n)
		for _, name := range names {
			fail(p, name, 3)
		}
		wantList(t, "up", upMembers(p), names[n/2:]...)
	}

	p, clock := ejecting(t, 4, pool.Ejection{Failures: 3})
	for _, name := range []string{"n1", "n0", "n2"} {
		fail(p, name, 3)
	}
	p.SetDown("n2", true)
	wantList(t, "up of three", upMembers(p), "n0", "n3")
	testkit.Must(t, p.Remove("n3", "n0"))
	wantList(t, "up of one", upMembers(p), "n1")
	wantList(t, "ejected of one", ejected(p))
	p.SetDown("n2", false)
	wantList(t, "up of two", upMembers(p), "n2")
	clock.Advance(10 * time.Second)
	fail(p, "n2", 1) // it has kept its count
	wantList(t, "ejected once there is room", ejected(p), "n2")
}

func TestEjectionIsIndependentOfMarks(t *testing.T) {
	p, clock := ejecting(t, 4, pool.Ejection{Failures: 1})
	fail(p, "n0", 1)
	p.SetDown("n0", true)
	p.SetDown("n0", false)
	p.SetDraining("n0", false)
	wantList(t, "up", upMembers(p), "n1", "n2", "n3")
	p.SetDown("n0", true)
	clock.Advance(time.Minute)
	wantList(t, "up after the ejection", upMembers(p), "n1", "n2", "n3")
}

func TestEjectionEndsWithTheBackend(t *testing.T) {
	p, clock := ejecting(t, 6, pool.Ejection{Failures: 1})
	for _, name := range []string{"n0", "n1", "n2"} {
		fail(p, name, 1)
	}
	heavier := named("n0", "n0")
	heavier.Weight = 2
	testkit.Must(t, p.Remove("n2"))
	testkit.Must(t, p.Put(heavier, named("n1", "new"), named("n2", "n2")))
	wantList(t, "ejected", ejected(p), "n0")

	clock.Advance(5 * time.Second)
	fail(p, "n1", 1)
	clock.Advance(5 * time.Second) // the old value's ejection would end now
	wantList(t, "ejected later", ejected(p), "n1")
}

// A call that took a lock would deadlock here.
func TestASuccessTakesNoLockAndAllocatesNothing(t *testing.T) {
	p, _ := ejecting(t, 2, pool.Ejection{Failures: 2})
	fail(p, "n0", 1)
	p.WhileLocked(func() {
		if allocations := testing.AllocsPerRun(10, func() { p.Report("n0", true) }); allocations > 0 {
			t.Errorf("a success allocates %v times", allocations)
		}
	})
}

// After any history, the members that are up are those that Stats implies, for every lookup.
func TestMarksChecksAndEjectionsTogether(t *testing.T) {
	p, clock := ejecting(t, 7, pool.Ejection{Failures: 2, For: time.Second})
	rng, marks := rand.New(rand.NewPCG(1, 2)), healthmarks.Of(p)
	unhealthy := map[healthmarks.ID]bool{}
	for range 5000 {
		name := testkit.Names("n", 7)[rng.IntN(7)]
		switch rng.IntN(12) {
		case 0:
			p.SetDown(name, rng.IntN(4) == 0)
		case 1:
			p.SetDraining(name, rng.IntN(4) == 0)
		case 2:
			id := marks.IDs()[name]
			unhealthy[id] = !unhealthy[id]
			marks.SetUnhealthy(map[healthmarks.ID]bool{id: unhealthy[id]})
		case 3:
			if rng.IntN(4) == 0 {
				testkit.Must(t, p.Remove(name))
			} else {
				testkit.Must(t, p.Put(named(name, name)))
			}
		case 4:
			clock.Advance(time.Second)
		default:
			p.Report(name, rng.IntN(5) == 0)
		}

		unmarked := slices.DeleteFunc(p.Stats(), func(s pool.Stat) bool { return s.Down || s.Draining })
		otherwiseUp := slices.DeleteFunc(slices.Clone(unmarked), func(s pool.Stat) bool { return s.Unhealthy })
		if len(otherwiseUp) == 0 {
			otherwiseUp = unmarked
		}
		var up, leased []string
		for _, stat := range otherwiseUp {
			if !stat.Ejected {
				up = append(up, stat.Name)
			}
		}
		for lease, ok := p.Acquire("k"); ok; lease, ok = p.AcquireExcept("k", leased...) {
			leased = append(leased, lease.Node)
			lease.Release()
		}
		slices.Sort(leased)
		if 2*len(up) < len(otherwiseUp) || !slices.Equal(upMembers(p), up) || !slices.Equal(leased, up) {
			t.Fatalf("Get gives %q and Acquire %q, with %+v", upMembers(p), leased, p.Stats())
		}
	}
}

func TestConcurrentReportsNeverEmptyThePool(t *testing.T) {
	p, names := selfNamed(t, new(rendezvous.Balancer), 4), testkit.Names("n", 4)
	testkit.Must(t, p.SetEjection(pool.Ejection{Failures: 2, For: time.Microsecond}))
	defer routing.Meanwhile(func(rng *rand.Rand) {
		p.Report(names[rng.IntN(4)], rng.IntN(4) == 0)
		if up := p.GetN("k", 4); len(up) == 0 {
			t.Error("no member is up")
		}
	})()
	for seen := 0; seen < rounds(); runtime.Gosched() {
		p.SetDown("n0", seen%2 == 0)
		testkit.Must(t, p.Sync(nodesNamed(names[:2+seen%3]...), openName))
		seen += len(ejected(p))
	}
}
