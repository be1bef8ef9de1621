package clients_test

import (
	"context"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

func upMembers(p *pool.Pool[string]) string {
	return strings.Join(slices.Sorted(slices.Values(p.GetN("k", 100))), "")
}

// Member a's checks follow a script, in which x is a failure. Each notes whether a was up
// when it began, so the states are those after the results before it.
func TestRiseAndFall(t *testing.T) {
	for _, test := range []struct {
		rise, fall     int
		script, states string
	}{
		{0, 0, ".xx.xxx.x...", "uuuuuuuddddu"},
		{0, 0, "x....x....x.", "uuuuuuuuuuuu"},
		{0, 0, "xxx...", "uuuddu"},
		{1, 1, ".x.xx..", "uududdu"},
		{3, 2, "xx..x....", "uuddddddu"},
	} {
		p, done := newPool(t, "a", "b"), make(chan struct{})
		states := ""
		checks := clients.HealthChecks[string]{Interval: time.Millisecond, Rise: test.rise, Fall: test.fall}
		checks.Check = func(_ context.Context, name string) error {
			if name != "a" || len(states) == len(test.script) {
				return nil
			}
			states += map[string]string{"ab": "u", "b": "d"}[upMembers(p)]
			if len(states) == len(test.script) {
				defer close(done)
			}
			return map[byte]error{'x': errDead}[test.script[len(states)-1]]
		}
		testkit.Must(t, checks.Start(t.Context(), p))
		if <-done; states != test.states {
			t.Errorf("with %+v, the states were %s", test, states)
		}
	}
}

func failing(names string) clients.HealthChecks[string] {
	return clients.HealthChecks[string]{Interval: time.Hour, Check: func(_ context.Context, value string) error {
		if strings.Contains(names, value) {
			return errDead
		}
		return nil
	}}
}

func TestHealthChecksHaveAMarkOfTheirOwn(t *testing.T) {
	p := newPool(t, "a", "b", "c", "d")
	wantUp := func(want string) {
		t.Helper()
		eventually(t, want+" to be up", func() bool { return upMembers(p) == want })
	}
	p.SetDown("d", true)
	ctx, stop := context.WithCancel(t.Context())
	testkit.Must(t, failing("ab").Start(ctx, p))
	if up, down := upMembers(p), p.Down(); up != "c" || !slices.Equal(down, []string{"d"}) || !p.Stats()[0].Unhealthy {
		t.Fatalf("once Start returns, %q are up and %q down", up, down)
	}
	p.SetDown("a", false)
	wantUp("c")
	p.SetDraining("c", true) // which leaves only unhealthy members
	wantUp("ab")
	p.SetDraining("c", false)

	testkit.Must(t, failing("a").Start(t.Context(), p))
	stop()
	wantUp("bc")
	testkit.Must(t, p.Put(pool.Member[string]{Node: locus.Node{Name: "a"}, Value: "A"}))
	wantUp("Abc")
}

func TestWhenEveryMemberFailsNoneIsSkipped(t *testing.T) {
	p := newPool(t, "a", "b", "c")
	testkit.Must(t, failing("abc").Start(t.Context(), p))
	if up := upMembers(p); up != "abc" || slices.ContainsFunc(p.Stats(), func(s pool.Stat) bool { return !s.Unhealthy }) {
		t.Errorf("%q are up, with %+v", up, p.Stats())
	}
}

func TestAHungCheckDelaysNoOtherResult(t *testing.T) {
	p := newPool(t, "a", "b", "hung")
	checks := clients.HealthChecks[string]{Interval: time.Millisecond, Fall: 1, Check: func(_ context.Context, name string) error {
		if name == "hung" {
			eventually(t, "a to be marked", func() bool { return p.Stats()[0].Unhealthy })
		}
		return map[string]error{"a": errDead}[name]
	}}
	testkit.Must(t, checks.Start(t.Context(), p))
}

func TestHealthChecksRefusals(t *testing.T) {
	p, check := newPool(t, "a"), failing("a").Check
	for _, checks := range []clients.HealthChecks[string]{{}, {Check: check, Interval: -1}, {Check: check, Rise: -1}, {Check: check, Fall: -1}} {
		testkit.Is(t, checks.Start(t.Context(), p), locus.ErrInvalidConfig)
	}
	testkit.Is(t, failing("a").Start(t.Context(), nil), locus.ErrInvalidConfig)
	testkit.Must(t, failing("a").Start(t.Context(), new(pool.Pool[string])))
}

// largePool returns a pool in ten zones whose values count up from 0, and a check that a
// third of them fail.
func largePool(tb testing.TB, n int) (*pool.Pool[int], func(context.Context, int) error) {
	members := make([]pool.Member[int], n)
	for i, name := range testkit.Names("n", n) {
		members[i] = pool.Member[int]{Node: locus.Node{Name: name, Zone: strconv.Itoa(i % 10)}, Value: i}
	}
	p := testkit.Value(pool.New[int](new(rendezvous.Balancer), pool.Config{}))(tb)
	testkit.Must(tb, p.Set(members...))
	return p, func(_ context.Context, i int) error { return []error{errDead, nil, nil}[i%3] }
}

var checkers = map[string]func(context.Context, *pool.Pool[int], func(context.Context, int) error) error{
	"HealthChecks": func(ctx context.Context, p *pool.Pool[int], check func(context.Context, int) error) error {
		return clients.HealthChecks[int]{Check: check, Interval: time.Hour}.Start(ctx, p)
	},
	"StartHealthChecks": func(ctx context.Context, p *pool.Pool[int], check func(context.Context, int) error) error {
		return clients.StartHealthChecks(ctx, p, time.Hour, check)
	},
}

// Copying even one byte per member for each mark would take 2,000 bytes per member here.
func TestMarkingManyMembersTakesLinearMemory(t *testing.T) {
	const members = 6000
	for name, start := range checkers {
		p, check := largePool(t, members)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		testkit.Must(t, start(t.Context(), p, check))
		runtime.ReadMemStats(&after)
		if perMember, up := (after.TotalAlloc-before.TotalAlloc)/members, len(p.GetN("k", members)); perMember >= members/3 || up != members*2/3 {
			t.Errorf("%s took %d bytes per member, and left %d up", name, perMember, up)
		}
	}
}

// BenchmarkHealthChecks times the start of checks that a third of 10,000 members fail.
func BenchmarkHealthChecks(b *testing.B) {
	for name, start := range checkers {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for range b.N {
				b.StopTimer()
				p, check := largePool(b, 10_000)
				b.StartTimer()
				testkit.Must(b, start(b.Context(), p, check))
			}
		})
	}
}
