package pool_test

import (
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/ring"
)

func TestAcquireNoSpillFailsOverButNeverSpills(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		p := selfNamed(t, a.Zero(), 4)
		order := p.GetN("k", 4)
		gives := func(want string, except ...string) {
			t.Helper()
			for range 10 {
				if lease, ok := p.AcquireNoSpill("k", except...); lease.Node != want || ok != (want != "") {
					t.Fatalf("without %q, got %q, want %q", except, lease.Node, want)
				}
			}
		}
		gives(order[0])
		gives(order[1], order[0])
		gives("", order...)
		p.SetLimit(order[0], 10)
		gives("")
		p.SetDown(order[0], true)
		gives(order[2], order[1])
		for _, stat := range p.Stats() {
			if stat.BySpill > 0 {
				t.Errorf("%+v has spills", stat)
			}
			p.SetDown(stat.Name, true)
		}
		gives("")
	})
}

// The layout's own shares are far from the weights. With the heavy member out, nearly every
// draw misses, so both ways of choosing are tested.
func TestAcquireAnyFollowsTheWeights(t *testing.T) {
	for _, heavy := range []int{4, 1_000_000} {
		p := testkit.Value(pool.New[string](testkit.Value(ring.New(ring.Config{Layout: ring.GRPC, VNodes: 8}))(t), pool.Config{}))(t)
		testkit.Must(t, p.Sync([]locus.Node{{Name: "a"}, {Name: "b", Weight: 2}, {Name: "c", Weight: 3}, {Name: "down"}, {Name: "heavy", Weight: heavy}}, openName))
		p.SetDown("down", true)
		const leases = 12_000
		for range leases {
			lease, _ := p.AcquireAny("heavy")
			lease.Release()
		}
		for i, stat := range p.Stats() {
			if i < 3 && !testkit.Near(int(stat.AsOwner), leases, float64(stat.Weight)/6) || i >= 3 && stat.AsOwner > 0 {
				t.Errorf("%s got %d of %d leases", stat.Name, stat.AsOwner, leases)
			}
		}
	}
}

func TestAcquireAnyKeepsToTheBoundAndLimits(t *testing.T) {
	p := testkit.Value(pool.New[string](new(ring.Balancer), pool.Config{Factor: 1}))(t)
	for _, empty := range []*pool.Pool[string]{p, {}} {
		if _, ok := empty.AcquireAny(); ok {
			t.Error("an empty pool gave a lease")
		}
	}
	testkit.Must(t, p.Sync(nodesNamed("a", "b", "c"), openName))
	p.SetLimit("a", 2)
	for range 22 {
		p.AcquireAny()
	}
	if loads := p.Loads(); loads["a"] != 2 || loads["b"] != 10 || loads["c"] != 10 {
		t.Errorf("the loads are %v", loads)
	}
	if lease, ok := p.AcquireAny("b", "c"); ok {
		t.Errorf("%s is at its limit, but got a lease", lease.Node)
	}
}
