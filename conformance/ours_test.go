package conformance

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

// maker turns a package's New and a Config into a newBalancer.
func maker[C any, B locus.Balancer](create func(C) (B, error), config C) func() locus.Balancer {
	return func() locus.Balancer {
		b, err := create(config)
		if err != nil {
			panic(err)
		}
		return b
	}
}

func ringClaims(points float64) Guarantees {
	return Guarantees{Imbalance: 1 / math.Sqrt(points), OrderIndependent: true, Failover: true, Concurrent: true}
}

func maglevClaims(entries float64) Guarantees {
	g := Guarantees{ExtraMovement: 2.5 / math.Sqrt(entries), OrderIndependent: true, Concurrent: true}
	if entries < grain {
		g.Imbalance = 150 / entries
	}
	return g
}

var (
	jumpClaims       = Guarantees{Failover: true, Concurrent: true}
	rendezvousClaims = Guarantees{OrderIndependent: true, Failover: true, Concurrent: true}
)

type candidate struct {
	name        string
	newBalancer func() locus.Balancer
	claims      Guarantees
}

// slow skips, under the race detector, a test that spends minutes there making
// calls from one goroutine at a time.
func slow(t *testing.T) {
	t.Helper()
	if testkit.Race {
		t.Skip("too slow under the race detector, and with nothing for it to find")
	}
}

func TestOurs(t *testing.T) {
	for _, c := range []candidate{
		{"ring", maker(ring.New, ring.Config{}), ringClaims(160)},
		{"jump", maker(jump.New, jump.Config{}), jumpClaims},
		{"rendezvous", maker(rendezvous.New, rendezvous.Config{}), rendezvousClaims},
		{"maglev", maker(maglev.New, maglev.Config{}), maglevClaims(65537)},
		{"slots", maker(slots.New, slots.Config{}), Guarantees{Concurrent: true}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if !testkit.Race {
				Run(t, c.newBalancer, c.claims)
			} else if failures(t, c, "concurrency") != nil {
				t.Error("fails concurrency")
			}
		})
	}
}

func TestOurVariants(t *testing.T) {
	slow(t)
	for _, c := range []candidate{
		{"ring-10", maker(ring.New, ring.Config{VNodes: 10}), ringClaims(10)},
		{"jumpback", maker(jump.New, jump.Config{Variant: jump.JumpBack}), jumpClaims},
		{"guava", maker(jump.New, jump.Config{Variant: jump.Guava}), jumpClaims},
		{"maglev-5003", maker(maglev.New, maglev.Config{TableSize: 5003}), maglevClaims(5003)},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if failed := failures(t, c); failed != nil {
				t.Errorf("fails %q", failed)
			}
		})
	}
}

// failures returns the rules that c fails, among those named or among all.
func failures(t *testing.T, c candidate, only ...string) (failed []string) {
	t.Helper()
	s := testkit.Value(newSuite(c.newBalancer, c.claims, true))(t)
	for _, r := range rules {
		if len(only) > 0 && !slices.Contains(only, r.name) {
			continue
		}
		if result := s.run(r); result.Status == Failed {
			t.Log(result)
			failed = append(failed, r.name)
		}
	}
	return failed
}

func TestOursCanClaimNoMore(t *testing.T) {
	everything := rendezvousClaims
	for _, c := range []struct {
		candidate
		fails []string
	}{
		{candidate{"ring", maker(ring.New, ring.Config{}), ringClaims(4 * 160)}, []string{"skew"}},
		{candidate{"ring-10", maker(ring.New, ring.Config{VNodes: 10}), ringClaims(160)}, []string{"hot-node", "skew"}},
		{candidate{"jump", maker(jump.New, jump.Config{}), everything}, []string{"order", "restart"}},
		{candidate{"maglev", maker(maglev.New, maglev.Config{}), Guarantees{ExtraMovement: 0.002, Failover: true}}, []string{"add-disruption", "failover"}},
		{candidate{"slots", maker(slots.New, slots.Config{}), everything}, []string{"order", "restart", "failover"}},
	} {
		if got := failures(t, c.candidate, c.fails...); !slices.Equal(got, c.fails) {
			t.Errorf("%s fails %q, want %q", c.name, got, c.fails)
		}
	}
}

func TestLayoutsHaveOnlyTheirSystemsFlaws(t *testing.T) {
	slow(t)
	// Ketama's number of points a node depends on the number of nodes.
	resizing := []string{"add-disruption", "remove-last", "remove-disruption", "history", "failover", "reweight"}
	for layout, flaws := range map[ring.Layout][]string{
		ring.Libmemcached: resizing,
		ring.Spymemcached: {"reweight"},
		ring.Twemproxy:    slices.Insert(slices.Clone(resizing), 4, "key-shapes"),
		ring.TwemproxyMD5: resizing,
		ring.Nginx:        nil,
		ring.Groupcache:   {"remove-spread", "hot-node", "skew", "key-shapes", "churn", "order"},
	} {
		t.Run(layout.String(), func(t *testing.T) {
			t.Parallel()
			got := failures(t, candidate{"", maker(ring.New, ring.Config{Layout: layout, VNodes: 160}), ringClaims(156)})
			if !slices.Equal(got, flaws) {
				t.Errorf("fails %q, want %q", got, flaws)
			}
		})
	}
}

func TestNoFalseAlarmsUnderOtherHashes(t *testing.T) {
	slow(t)
	if testing.Short() {
		t.Skip("runs the statistical rules 24 times")
	}
	statistical := []string{"add-share", "add-sources", "remove-spread", "hot-node", "skew", "key-shapes", "name-shapes", "churn", "second-choices", "weights", "reweight"}
	for seed := range uint64(24) {
		hash := func(s string) uint64 { return xxh3.HashStringSeed(s, seed+1) }
		points := []int{1, 10, 160}[seed/4%3]
		c := []candidate{
			{"ring", maker(ring.New, ring.Config{Hash: hash, VNodes: points}), ringClaims(float64(points))},
			{"jump", maker(jump.New, jump.Config{Hash: hash, Variant: jump.JumpBack}), jumpClaims},
			{"rendezvous", maker(rendezvous.New, rendezvous.Config{Hash: hash}), rendezvousClaims},
			{"maglev", maker(maglev.New, maglev.Config{Hash: hash}), maglevClaims(65537)},
		}[seed%4]
		t.Run(c.name+strconv.Itoa(int(seed)), func(t *testing.T) {
			t.Parallel()
			if failed := failures(t, c, statistical...); failed != nil {
				t.Errorf("fails %q", failed)
			}
		})
	}
}
