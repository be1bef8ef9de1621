package bounded_test

import (
	"context"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bounded"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/internal/testkit/routing"
)

// route returns where key goes on an idle router, or "".
func route(r *bounded.Router, key string, except ...string) string {
	lease, _ := r.AcquireExcept(key, except...)
	lease.Release()
	return lease.Node
}

func TestOnlyADownNodesKeysMoveAndTheyReturn(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		const nodes = 8
		b := a.With(t, nodes)
		r, keys := router(t, b, 0), testkit.Names("k", 2000)
		r.SetDown("n3", true)
		fallbacks := map[string]bool{}
		for _, key := range keys {
			order := b.LocateN(key, 2)
			want := order[0]
			if want == "n3" {
				want = order[1]
				fallbacks[want] = true
			}
			if got := route(r, key); got != want {
				t.Fatalf("%q went to %q, want %q", key, got, want)
			}
		}
		if len(fallbacks) != nodes-1 {
			t.Errorf("n3's keys went only to %v", fallbacks)
		}
		r.SetDown("n3", false)
		for i, owner := range testkit.Owners(b, keys) {
			if got := route(r, keys[i]); got != owner {
				t.Fatalf("%q went to %q, not back to %q", keys[i], got, owner)
			}
		}
	})
}

func TestAMarkBelongsToTheName(t *testing.T) {
	b := ours.All[0].Zero()
	r := router(t, b, 0)
	r.SetDown("a", true)
	testkit.Must(t, b.Add("a"))
	if got := route(r, "k"); got != "" {
		t.Errorf("%q, marked before it joined, got work", got)
	}
	testkit.Must(t, b.Remove("a"))
	testkit.Must(t, b.Add("b"))
	if got := route(r, "k"); got != "b" {
		t.Errorf("the key went to %q, want b", got)
	}
	testkit.Must(t, b.Add("a"))
	if got := route(r, "k", "b"); got != "" {
		t.Errorf("%q left and returned, and lost its mark", got)
	}
	r.SetDown("a", false)
	if got := route(r, "k", "b"); got != "a" || len(r.Down()) > 0 {
		t.Errorf("with the mark cleared the key went to %q, and %q are down", got, r.Down())
	}
}

// The nodes that fail are idle, so a bound that counted them would leave the busy
// one no room.
func TestRetriesVisitEveryNodeInOrder(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.With(t, 6)
		r, order := router(t, b, 1), b.LocateN("k", 6)
		for range 50 {
			r.AcquireExcept("k", order[:5]...)
		}
		var tried []string
		for range order {
			tried = append(tried, route(r, "k", tried...))
		}
		if !slices.Equal(tried, order) || route(r, "k", tried...) != "" {
			t.Errorf("tried %q, want %q and then none", tried, order)
		}
	})
}

func TestMinLoadIsWhereAKeyStartsToSpill(t *testing.T) {
	b := ours.All[0].With(t, 20)
	owner, _ := b.Locate("hot")
	for minLoad, want := range map[int]int{0: 1, 1: 1, 2: 2, 8: 8, 100: 16} {
		r := testkit.Value(bounded.New(b, bounded.Config{MinLoad: minLoad}))(t)
		for range 16 {
			r.Acquire("hot")
		}
		if got := r.Loads()[owner]; got != want {
			t.Errorf("with MinLoad %d the owner took %d of 16, want %d", minLoad, got, want)
		}
	}
}

func TestWaitEndsWithTheLastLease(t *testing.T) {
	r := router(t, ours.All[0].With(t, 1), 0)
	first, _ := r.Acquire("k")
	last, _ := r.Acquire("k")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	testkit.Is(t, r.WaitIdle(cancelled, "n0"), context.Canceled)
	testkit.Must(t, r.WaitIdle(cancelled, "unknown"))

	waiters := make(chan error)
	for range 2 {
		go func() { waiters <- r.WaitIdle(t.Context(), "n0") }()
	}
	runtime.Gosched()
	first.Release()
	first.Release()
	for range 20 { // were the wait over, each try would have an even chance to see it
		testkit.Is(t, r.WaitIdle(cancelled, "n0"), context.Canceled)
	}
	last.Release()
	testkit.Must(t, <-waiters)
	testkit.Must(t, <-waiters)

	r.Acquire("k")
	for range 20 {
		testkit.Is(t, r.WaitIdle(cancelled, "n0"), context.Canceled)
	}
}

// One node at a time is drained, while another comes and goes. No caller may be
// refused, or hold a lease on a node that has been drained.
func TestDrainingUnderConcurrentCallers(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, names, keys := a.With(t, 4), testkit.Names("n", 4), testkit.Names("k", 50)
		r := router(t, b, 0)
		var drained atomic.Pointer[string]
		stop := routing.Meanwhile(func(rng *rand.Rand) {
			lease, ok := r.Acquire(keys[rng.IntN(len(keys))])
			runtime.Gosched()
			if name := drained.Load(); !ok || name != nil && *name == lease.Node {
				t.Errorf("Acquire gave %q, %v", lease.Node, ok)
			}
			lease.Release()
		})
		for i := range 12 {
			name := names[i%len(names)]
			r.SetDown(name, true)
			testkit.Is(t, r.WaitIdle(t.Context(), name), nil)
			drained.Store(&name)
			testkit.Is(t, b.Add("visitor"), nil)
			runtime.Gosched()
			testkit.Is(t, b.Remove("visitor"), nil)
			drained.Store(nil)
			r.SetDown(name, false)
			runtime.Gosched()
		}
		stop()
		if loads := r.Loads(); len(loads) > 0 {
			t.Errorf("%v are left", loads)
		}
	})
}

// An interrupted source makes a change just before it ranks a key's nodes.
type interrupted struct {
	locus.Cluster
	change func()
}

func (s interrupted) AppendN(dst []string, key string, n int) []string {
	s.change()
	return s.Cluster.AppendN(dst, key, n)
}

func TestAChangeDuringASearchCausesNoMiss(t *testing.T) {
	b := ours.All[0].With(t, 2)
	r := router(t, interrupted{b, func() { testkit.Must(t, b.Set(locus.Node{Name: "new"})) }}, 0)
	if got := route(r, "k", "n0"); got != "new" {
		t.Errorf("the key went to %q, want the new node", got)
	}
}
