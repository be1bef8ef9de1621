package pool_test

import (
	"context"
	"encoding/json"
	"maps"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"weak"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

var keys = testkit.Names("k", 300)

func named[T any](name string, value T) pool.Member[T] {
	return pool.Member[T]{Node: locus.Node{Name: name}, Value: value}
}

// selfNamed returns a pool of n0 to n(n-1), in three zones, whose values are their
// names.
func selfNamed(tb testing.TB, b locus.Balancer, n int) *pool.Pool[string] {
	tb.Helper()
	members := make([]pool.Member[string], n)
	for i, name := range testkit.Names("n", n) {
		members[i] = named(name, name)
		members[i].Zone = strconv.Itoa(i % 3)
	}
	p := testkit.Value(pool.New[string](b, pool.Config{}))(tb)
	testkit.Must(tb, p.Set(members...))
	return p
}

func answers(p *pool.Pool[string]) []string {
	values := make([]string, len(keys))
	for i, key := range keys {
		values[i], _ = p.Get(key)
	}
	return values
}

func TestLookupsAllocateNothing(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		p, room := selfNamed(t, a.Zero(), 100), make([]string, 0, 3)
		order := p.GetN("k", 100)
		for _, down := range []int{0, 1, 2, 50, 99, 100} {
			for _, name := range order[:down] {
				p.SetDown(name, true)
			}
			if got, ok := p.Get("k"); ok != (down < 100) || ok && got != order[down] {
				t.Errorf("with the first %d down, Get gives %q, %v", down, got, ok)
			}
			testkit.NoAllocs(t, "a lookup with "+strconv.Itoa(down)+" down", func() {
				p.Get("k")
				var buffer [24]byte // must stay on the stack
				p.GetBytes(strconv.AppendInt(buffer[:0], 1234, 10))
				p.AppendN(room, "k", 3)
				p.AppendNZones(room, "k", 3)
				lease, _ := p.Acquire("k")
				retry, _ := p.AcquireExcept("k", lease.Node)
				lease.Release()
				retry.Release()
			})
		}
	})
}

func TestANewValueMovesNoKeyAndRebuildsNoTable(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		p := selfNamed(t, a.Zero(), 5)
		revision := func() uint64 { return p.Balancer().(locus.Cluster).Revision() }
		want, before := answers(p), revision()
		members := p.Members()
		for _, change := range []func(...pool.Member[string]) error{p.Put, p.Set} {
			for i := range members {
				members[i].Value += "'"
			}
			for i := range want {
				want[i] += "'"
			}
			testkit.Must(t, change(members...))
			if !slices.Equal(answers(p), want) || revision() != before {
				t.Errorf("keys moved, or the revision went from %d to %d", before, revision())
			}
		}
	})
}

func TestThePoolSharesNoBalancer(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		given := a.Zero()
		p := selfNamed(t, given, 3)
		want := answers(p)
		if len(given.Nodes()) > 0 {
			t.Error("the pool changed the balancer that it was given")
		}
		adopted := p.Balancer()
		testkit.Must(t, p.Adopt(adopted, nil))
		for _, b := range []locus.Balancer{given, adopted, p.Balancer()} {
			testkit.Must(t, b.Add("extra"))
		}
		if !slices.Equal(answers(p), want) {
			t.Error("a change to a balancer reached the pool")
		}
	})
}

func TestAdoptKeepsALoadedHistory(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		leader, loaded := a.With(t, 8), a.Zero()
		testkit.Must(t, leader.Remove("n2", "n5"))
		testkit.Must(t, json.Unmarshal(testkit.Value(json.Marshal(leader))(t), loaded))
		_, err := pool.New[string](loaded, pool.Config{})
		testkit.Is(t, err, locus.ErrInvalidConfig)

		p := selfNamed(t, a.Zero(), 5)
		var left []string
		p.OnLeave(func(value string) { left = append(left, value) })
		testkit.Must(t, p.Adopt(loaded, map[string]string{"n6": "n6", "n7": "n7"}))
		testkit.Must(t, p.Put(named("late", "late")))
		testkit.Must(t, leader.Add("late"))
		if !slices.Equal(answers(p), testkit.Owners(leader, keys)) || !slices.Equal(left, []string{"n2"}) {
			t.Errorf("the pool disagrees with the saved balancer, or %q left, not n2", left)
		}
	})
}

func TestReplaceThroughAdopt(t *testing.T) {
	p := selfNamed(t, new(jump.Balancer), 5)
	want := strings.ReplaceAll(strings.Join(answers(p), " "), "n2", "successor")
	b := p.Balancer().(*jump.Balancer)
	testkit.Must(t, b.Replace("n2", locus.Node{Name: "successor"}))
	testkit.Must(t, p.Adopt(b, map[string]string{"successor": "successor"}))
	if strings.Join(answers(p), " ") != want {
		t.Error("the successor did not get exactly n2's keys")
	}
}

func TestAKeyWithNoOwner(t *testing.T) {
	const cluster = "07c37dfeb235213a872192d90877d0cd55635b91 192.0.2.1:7000@17000 myself,master - 0 0 1 connected 0\n"
	b := testkit.Value(slots.ParseClusterNodes(strings.NewReader(cluster)))(t)
	p := selfNamed(t, new(slots.Balancer), 0)
	testkit.Must(t, p.Adopt(b, map[string]string{"192.0.2.1:7000": "only"}))
	if value, _ := p.Get(""); value != "only" { // the empty key is in slot 0
		t.Errorf("slot 0 gives %q", value)
	}
	wantNothing(t, p)
}

func wantNothing(t *testing.T, p *pool.Pool[string]) {
	t.Helper()
	_, got := p.Get("k")
	lease, acquired := p.Acquire("k")
	lease.Release()
	if got || acquired || len(p.GetN("k", 2))+len(p.AppendNZones(nil, "k", 2)) > 0 {
		t.Error("the key has an answer")
	}
}

func TestARefusedChangeChangesNothing(t *testing.T) {
	p := selfNamed(t, testkit.Value(maglev.New(maglev.Config{TableSize: 7}))(t), 7)
	p.OnLeave(func(value string) { t.Errorf("%q left", value) })
	members, want := p.Members(), answers(p)
	fresh, negative := named("n0", "fresh"), named("n1", "x")
	negative.Weight = -1
	for _, c := range []struct {
		err, want error
		names     string
	}{
		{p.Put(fresh, named("eighth", "x")), locus.ErrLimit, "8"},
		{p.Set(fresh, negative), locus.ErrInvalidNode, "n1"},
		{p.Set(fresh, named("", "x")), locus.ErrInvalidNode, "empty"},
		{p.Put(fresh, named("n0", "other")), locus.ErrInvalidNode, "n0"},
		{p.Remove("n0", ""), locus.ErrInvalidNode, "empty"},
		{p.Adopt(nil, nil), locus.ErrInvalidConfig, "nil"},
		{p.Adopt(ours.All[0].With(t, 8), nil), locus.ErrInvalidNode, "n7"},
		{p.Adopt(ours.All[0].With(t, 2), map[string]string{"typo": "x"}), locus.ErrInvalidNode, "typo"},
	} {
		testkit.Is(t, c.err, c.want)
		if c.err != nil && !strings.Contains(c.err.Error(), c.names) {
			t.Errorf("%q does not mention %s", c.err, c.names)
		}
	}
	if !slices.Equal(p.Members(), members) || !slices.Equal(answers(p), want) {
		t.Error("the pool changed")
	}
	testkit.Must(t, p.Put(members[0], members[0]))
}

type wrapper struct{ *ring.Balancer }

func TestNewRefusals(t *testing.T) {
	hidesClone := struct{ locus.Cluster }{new(ring.Balancer)}
	for _, b := range []locus.Balancer{nil, (*ring.Balancer)(nil), wrapper{new(ring.Balancer)}, hidesClone, locus.Zoned(new(ring.Balancer))} {
		_, err := pool.New[int](b, pool.Config{})
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
	for _, c := range []pool.Config{{Factor: 0.5}, {MinLoad: -1}} {
		_, err := pool.New[int](new(ring.Balancer), c)
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
}

func TestTheZeroPoolIsEmpty(t *testing.T) {
	var p pool.Pool[string]
	p.SetDown("a", true)
	p.SetDraining("a", true)
	p.SetLimit("a", 1)
	testkit.Is(t, p.Sync(nodesNamed("a"), openName), locus.ErrInvalidConfig)
	testkit.Is(t, p.Put(named("a", "a")), locus.ErrInvalidConfig)
	testkit.Must(t, p.WaitIdle(t.Context(), "a"))
	wantNothing(t, &p)
	if p.Balancer() != nil || len(p.Members())+len(p.Loads())+len(p.Stats()) > 0 {
		t.Error("the zero Pool holds something")
	}
}

func TestValuesThatCannotBeCompared(t *testing.T) {
	type tagged struct{ tags []string }
	type emptyFuncs struct{ _ [0]struct{ f func() } }
	for _, value := range []any{func() {}, tagged{tags: []string{"eu"}}, math.NaN(), emptyFuncs{}, [0]func(){}} {
		p := testkit.Value(pool.New[any](new(ring.Balancer), pool.Config{}))(t)
		testkit.Must(t, p.Put(named("a", value)))
		testkit.Is(t, p.Put(named("b", value), named("b", value)), locus.ErrInvalidNode)

		left := 0
		p.OnLeave(func(any) { left++ })
		testkit.Is(t, p.Put(named("a", value)), locus.ErrInvalidNode)
		testkit.Must(t, p.Put(named[any]("b", nil)))
		if left != 0 {
			t.Errorf("a %T left while its member stayed", value)
		}
		testkit.Must(t, p.Set())
		if left != 2 {
			t.Errorf("%d values left, want the %T and nil", left, value)
		}
	}
}

func TestOnLeaveWaitsForLeasesAndMayUseThePool(t *testing.T) {
	p := selfNamed(t, new(ring.Balancer), 1)
	var left []string
	p.OnLeave(func(value string) {
		left = append(left, value)
		testkit.Must(t, p.Remove("unknown"))
	})
	lease, _ := p.Acquire("k")
	testkit.Must(t, p.Put(named("n0", "second")))
	testkit.Must(t, p.Put(named("n0", "third")))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	testkit.Is(t, p.WaitIdle(cancelled, "n0"), context.Canceled)
	lease.Release()
	if want := []string{"second", "n0"}; !slices.Equal(left, want) {
		t.Errorf("%q left, want %q", left, want)
	}
}

func TestAPanicInOnLeaveLosesNoOtherValue(t *testing.T) {
	for name, change := range map[string]func(*pool.Pool[string]) error{
		"Set":  func(p *pool.Pool[string]) error { return p.Set() },
		"Sync": func(p *pool.Pool[string]) error { return p.Sync(nil, nil) },
	} {
		p := selfNamed(t, new(ring.Balancer), 4)
		var left []string
		p.OnLeave(func(value string) {
			left = append(left, value)
			if value == "n0" || value == "n2" {
				panic("cannot close")
			}
		})
		wantPanic(t, "cannot close", func() { testkit.Must(t, change(p)) })
		if !slices.Equal(left, testkit.Names("n", 4)) || len(p.Members()) > 0 {
			t.Errorf("after %s, %q left and %v remain", name, left, p.Members())
		}
		testkit.Must(t, p.Sync(nodesNamed("a"), openName)) // no lock is still held
	}
}

func wantPanic(t *testing.T, want string, f func()) {
	t.Helper()
	defer func() {
		if got := recover(); got != want {
			t.Errorf("the panic was %v, want %q", got, want)
		}
	}()
	f()
}

// The limits are far from the weights' proportions, so a bound that counted the full
// members would leave the last one no room.
func TestAcquireFailsOnlyWhenEveryMemberIsFull(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		p := testkit.Value(pool.New[string](a.Zero(), pool.Config{Factor: 1}))(t)
		testkit.Must(t, p.Sync(testkit.Weighted(9, 5, 1, 9), openName))
		limits := map[string]int{"n0": 1, "n1": 2, "n2": 40}
		for name, limit := range limits {
			p.SetLimit(name, limit)
		}
		p.SetDraining("n3", true)
		p.SetDown("n3", false) // a health check does not end the drain
		for range 50 {
			p.Acquire("k")
		}
		if !maps.Equal(p.Loads(), limits) {
			t.Errorf("the loads are %v, want %v", p.Loads(), limits)
		}
		if _, ok := p.Get("k"); !ok {
			t.Error("Get does not ignore limits")
		}
		p.SetLimit("n1", 0)
		if lease, _ := p.Acquire("k"); lease.Node != "n1" {
			t.Errorf("the lease is on %q, want n1, which has no limit now", lease.Node)
		}
	})
}

func TestAValueThatLeftCanBeCollected(t *testing.T) {
	p := testkit.Value(pool.New[*Backend](new(ring.Balancer), pool.Config{}))(t)
	testkit.Must(t, p.Put(member("a", "10.0.0.1")))
	value := weak.Make(p.Members()[0].Value)
	testkit.Must(t, p.Remove("a"))
	runtime.GC()
	if value.Value() != nil {
		t.Error("the pool still refers to the value")
	}
	runtime.KeepAlive(p)
}

// With this many members, some names share a cell of the pool's index.
func TestEveryMemberOfALargePoolIsFound(t *testing.T) {
	const members = 2000
	p := selfNamed(t, new(jump.Balancer), members)
	for _, unknown := range keys {
		p.SetDown(unknown, true)
	}
	if !slices.Equal(p.GetN("k", members), p.Balancer().LocateN("k", members)) {
		t.Error("a member was taken for another, or for a non-member")
	}
}

// A hash of the caller's own may keep the strings that it is given, so it must get a copy.
func TestGetBytesHidesTheCallersBufferFromACustomHash(t *testing.T) {
	var kept string
	b := testkit.Value(maglev.New(maglev.Config{Hash: func(key string) uint64 {
		kept = key
		return uint64(len(key))
	}}))(t)
	key := []byte("key")
	selfNamed(t, b, 2).GetBytes(key)
	if clear(key); kept != "key" {
		t.Errorf("the hash was left with %q", kept)
	}
}
