package grpcbalancer

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"testing"

	"google.golang.org/grpc/balancer"
	"google.golang.org/grpc/balancer/ringhash"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/resolver"

	"github.com/locushash/locus/internal/testkit"
)

type candidate struct{ label, policy, config string }

var (
	defaultPolicy = candidate{"locus", Name, `{"keyHeader": "x-user"}`}
	ringHash      = candidate{"ring_hash", ringhash.Name, `{"requestHashHeader": "x-user"}`}

	candidates = []candidate{
		defaultPolicy,
		{"locus-bounded", Name, `{"keyHeader": "x-user", "factor": 1.25}`},
		{"locus-ejection", Name, `{"keyHeader": "x-user", "ejection": {}}`},
		{"locus-ring", Name, `{"keyHeader": "x-user", "algorithm": "ring"}`},
		{"locus-maglev", Name, `{"keyHeader": "x-user", "algorithm": "maglev"}`},
		ringHash,
		// The largest ring that a service config can ask for.
		{"ring_hash-4096", ringhash.Name, `{"requestHashHeader": "x-user", "minRingSize": 4096}`},
	}
)

// keyedCalls returns the contexts of calls with the keys user:0 upward.
func keyedCalls(n int) []context.Context {
	calls := make([]context.Context, n)
	for i, key := range testkit.Names("user:", n) {
		calls[i] = metadata.AppendToOutgoingContext(context.Background(), header, key)
	}
	return calls
}

// A join is what happened to the keys when one backend was added.
type join struct {
	moved, needless float64 // fractions of all keys; a needless move is not to the new backend
	busiest         float64 // the most keys on a backend beforehand, over the mean
}

// measureJoin adds one backend to a channel that has n, and then removes it.
func measureJoin(channel *fakeChannel, n int, calls []context.Context) (j join) {
	before := channel.route(calls)
	endpoints := fakeEndpoints(n + 1)
	channel.update(endpoints)
	after := channel.route(calls)
	channel.update(endpoints[:n])

	keys := map[string]int{}
	for i := range calls {
		keys[before[i]]++
		if before[i] != after[i] {
			j.moved++
			if after[i] != endpoints[n].Addresses[0].Addr {
				j.needless++
			}
		}
	}
	total := float64(len(calls))
	return join{j.moved / total, j.needless / total, float64(slices.Max(slices.Collect(maps.Values(keys)))*n) / total}
}

func TestTheDefaultMovesNoKeyNeedlesslyAndAllocatesNoMore(t *testing.T) {
	calls := keyedCalls(5000)
	for _, n := range []int{10, 100} {
		allocations := func(channel *fakeChannel) float64 {
			channel.route(calls[:1])
			p := channel.currentPicker()
			return testing.AllocsPerRun(100, func() { pickAddress(calls[0], t, p) })
		}
		ours := newFakeChannel(t, defaultPolicy.policy, defaultPolicy.config, fakeEndpoints(n))
		if j := measureJoin(ours, n, calls); j.moved == 0 || j.needless != 0 {
			t.Errorf("at %d backends: %+v", n, j)
		}
		theirs := newFakeChannel(t, ringHash.policy, ringHash.config, fakeEndpoints(n))
		if got, limit := allocations(ours), allocations(theirs); got > limit {
			t.Errorf("at %d backends a pick allocates %v times, and ring_hash's %v", n, got, limit)
		}
	}
}

// eachCandidate runs a benchmark for each policy at each size, on a channel with no network.
func eachCandidate(b *testing.B, run func(b *testing.B, channel *fakeChannel, backends int)) {
	for _, n := range []int{10, 100, 1000} {
		for _, c := range candidates {
			b.Run(fmt.Sprintf("%d/%s", n, c.label), func(b *testing.B) {
				run(b, newFakeChannel(b, c.policy, c.config, fakeEndpoints(n)), n)
			})
		}
	}
}

// BenchmarkCost times a pick by header, and a resolver update in which one backend
// joins or leaves. Connecting is not included.
func BenchmarkCost(b *testing.B) {
	eachCandidate(b, func(b *testing.B, channel *fakeChannel, n int) {
		calls := keyedCalls(1024)
		channel.route(calls) // ring_hash connects on first use
		channel.connects.Store(false)
		b.Run("Pick", func(b *testing.B) { timePicks(b, channel.currentPicker(), calls) })
		b.Run("Update", func(b *testing.B) {
			lists := [2][]resolver.Endpoint{fakeEndpoints(n + 1), fakeEndpoints(n)}
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				channel.update(lists[i%2])
			}
		})
	})
}

// BenchmarkWhileConnecting times a bounded pick for a ready backend, among 500 that are ready
// and 0 or 500 that are connecting.
func BenchmarkWhileConnecting(b *testing.B) {
	for _, connecting := range []int{0, 500} {
		channel := newFakeChannel(b, Name, `{"keyHeader": "x-user", "factor": 1.25}`, fakeEndpoints(500))
		channel.connects.Store(false)
		channel.update(fakeEndpoints(500 + connecting))
		p := channel.currentPicker()
		calls := slices.DeleteFunc(keyedCalls(4096), func(ctx context.Context) bool {
			_, ready := pickAddress(ctx, b, p)
			return !ready
		})
		b.Run(fmt.Sprint(connecting), func(b *testing.B) { timePicks(b, p, calls[:1024]) })
	}
}

// BenchmarkPlacement reports how a million keys are spread, and how many a join moves.
func BenchmarkPlacement(b *testing.B) {
	calls := keyedCalls(1_000_000)
	eachCandidate(b, func(b *testing.B, channel *fakeChannel, n int) {
		var j join
		for b.Loop() {
			j = measureJoin(channel, n, calls)
		}
		b.ReportMetric(0, "ns/op") // which leaves it out
		b.ReportMetric(100*j.moved, "%moved")
		b.ReportMetric(100*j.needless, "%needless")
		b.ReportMetric(j.busiest, "busiest/mean")
	})
}

func timePicks(b *testing.B, p balancer.Picker, calls []context.Context) {
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		result, err := p.Pick(balancer.PickInfo{Ctx: calls[i&(len(calls)-1)]})
		if err != nil {
			b.Fatal(err)
		}
		if result.Done != nil {
			result.Done(balancer.DoneInfo{})
		}
	}
}
