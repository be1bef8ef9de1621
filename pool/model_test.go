package pool_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/internal/testkit/routing"
	"github.com/locushash/locus/pool"
)

// A twin does everything twice: to a pool, and to a plain balancer and maps.
type twin struct {
	*testing.T
	rng  *rand.Rand
	pool *pool.Pool[int]

	balancer locus.Cluster
	model    *routing.Model
	values   map[string]int // by name; those of members are current
	held     []pool.Lease[int]
	open     map[int]bool         // the values given to the pool, and not yet to OnLeave
	counts   map[string]pool.Stat // by name; only the counts of leases are set
}

func TestAgainstModel(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		w := &twin{
			T: t, rng: rand.New(rand.NewPCG(1, 0)),
			pool:     testkit.Value(pool.New[int](a.Zero(), pool.Config{Factor: 1.1, MinLoad: 2}))(t),
			balancer: a.Zero(), model: routing.NewModel(110, 2),
			values: map[string]int{}, open: map[int]bool{}, counts: map[string]pool.Stat{},
		}
		w.pool.OnLeave(func(value int) {
			if !w.open[value] {
				t.Fatalf("%d left twice, or never came", value)
			}
			delete(w.open, value)
		})
		names := testkit.Names("n", 12)
		for _, step := range testkit.History(7, rounds(), len(names), 3) {
			w.apply(step)
			maps.DeleteFunc(w.counts, func(name string, _ pool.Stat) bool { return !w.isMember(name) })
			for range 30 {
				w.changeSetting(names[w.rng.IntN(len(names))])
				key := string(rune('a' + w.rng.IntN(20)))
				w.checkLookups(key)
				w.acquireOrRelease(key)
				w.checkAccounts()
				w.checkStats()
			}
		}
	})
}

func (w *twin) isMember(name string) bool {
	return slices.Contains(testkit.NamesOf(w.balancer.Nodes()), name)
}

func (w *twin) changeSetting(name string) {
	mark := w.rng.IntN(4) == 0
	switch w.rng.IntN(3) {
	case 0:
		w.pool.SetDown(name, mark)
		w.model.SetDown(name, mark)
	case 1:
		w.pool.SetDraining(name, mark)
		w.model.Draining[name] = mark
	default:
		limit := w.rng.IntN(8) - 1
		w.pool.SetLimit(name, limit)
		w.model.Limits[name] = max(limit, 0)
	}
}

// newValue gives values from a small range, so that they are often given again, shared
// between members, and brought back while still leased.
func (w *twin) newValue(name string) int {
	value := 1 + w.rng.IntN(20)
	w.values[name] = value
	w.open[value] = true
	return value
}

func (w *twin) sync(nodes []locus.Node) {
	testkit.Must(w, w.pool.Sync(nodes, func(node locus.Node) (int, error) {
		if w.isMember(node.Name) {
			w.Fatalf("%s was opened, but is a member already", node.Name)
		}
		return w.newValue(node.Name), nil
	}))
	before := testkit.NamesOf(w.balancer.Nodes())
	testkit.Must(w, w.balancer.Set(nodes...))
	for _, name := range slices.DeleteFunc(before, w.isMember) {
		w.model.SetDown(name, false)
		delete(w.model.Draining, name)
		delete(w.model.Limits, name)
	}
}

// apply takes half of the steps with Sync, and the rest as they are.
func (w *twin) apply(step testkit.Step) {
	if w.rng.IntN(2) == 0 {
		w.sync(step.Members)
		return
	}
	if step.Verb == "Remove" {
		testkit.Must(w, w.pool.Remove(testkit.NamesOf(step.Nodes)...))
		step.Apply(w, w.balancer)
		return
	}
	var members []pool.Member[int]
	for _, node := range step.Nodes {
		members = append(members, pool.Member[int]{Node: node, Value: w.newValue(node.Name)})
	}
	if step.Verb == "Set" {
		testkit.Must(w, w.pool.Set(members...))
	} else {
		step.Verb = "Put" // a pool has no Add
		testkit.Must(w, w.pool.Put(members...))
	}
	step.Apply(w, w.balancer)
}

func (w *twin) valuesOf(names []string) (values []int) {
	for _, name := range names {
		values = append(values, w.values[name])
	}
	return values
}

func (w *twin) checkLookups(key string) {
	name, found := locus.LocateWhere(w.balancer, key, w.model.IsUp)
	if value, ok := w.pool.Get(key); ok != found || value != w.values[name] {
		w.Fatalf("Get(%q) = %d, %v; want %d, %v", key, value, ok, w.values[name], found)
	}
	if value, ok := w.pool.GetBytes([]byte(key)); ok != found || value != w.values[name] {
		w.Fatalf("GetBytes(%q) = %d, %v; want %d, %v", key, value, ok, w.values[name], found)
	}
	for _, n := range []int{-1, 0, 1, 3, math.MaxInt} {
		want := w.valuesOf(locus.LocateNWhere(w.balancer, key, n, w.model.IsUp))
		if got := w.pool.GetN(key, n); !slices.Equal(got, want) {
			w.Fatalf("GetN(%q, %d) = %v, want %v", key, n, got, want)
		}
		want = append([]int{-1}, w.valuesOf(locus.LocateNZones(w.balancer, key, n, w.model.IsUp))...)
		if got := w.pool.AppendNZones([]int{-1}, key, n); !slices.Equal(got, want) {
			w.Fatalf("AppendNZones([-1], %q, %d) = %v, want %v", key, n, got, want)
		}
	}
}

func (w *twin) acquireOrRelease(key string) {
	if i := w.rng.IntN(80); i < len(w.held) {
		w.held[i].Release()
		w.held[i].Release()
		w.model.Release(w.held[i].Node)
		w.held = slices.Delete(w.held, i, i+1)
		return
	}
	tried := routing.SomeTried(w.rng, w.balancer, key)
	want := w.model.Acquire(w.balancer, key, tried)
	lease, ok := w.pool.AcquireExcept(key, tried...)
	if lease.Node != want || lease.Value != w.values[want] || ok != (want != "") {
		w.Fatalf("%q went to %q with value %d, want %q with %d", key, lease.Node, lease.Value, want, w.values[want])
	}
	if ok {
		w.held = append(w.held, lease)
		w.count(key, lease, tried)
	}
}

func (w *twin) count(key string, lease pool.Lease[int], tried []string) {
	owner, _ := w.balancer.Locate(key)
	if lease.Owner != owner {
		w.Fatalf("the lease for %q names %q as its owner, want %q", key, lease.Owner, owner)
	}
	counts := w.counts[lease.Node]
	switch {
	case lease.Node == owner:
		counts.AsOwner++
	case w.model.IsUp(owner) && !slices.Contains(tried, owner):
		counts.BySpill++
	default:
		counts.ByFailover++
	}
	w.counts[lease.Node] = counts
}

func (w *twin) checkStats() {
	var want []pool.Stat
	for _, node := range w.balancer.Nodes() {
		stat := w.counts[node.Name]
		stat.Node = node
		stat.Down = slices.Contains(w.model.Down(), node.Name)
		stat.Draining = w.model.Draining[node.Name]
		stat.Limit = w.model.Limits[node.Name]
		stat.Load = w.model.Loads[node.Name]
		want = append(want, stat)
	}
	slices.SortFunc(want, func(a, b pool.Stat) int { return strings.Compare(a.Name, b.Name) })
	if got := w.pool.Stats(); !slices.Equal(got, want) {
		w.Fatalf("Stats() = %+v, want %+v", got, want)
	}
}

func (w *twin) checkAccounts() {
	var members []pool.Member[int]
	inUse := map[int]bool{}
	for _, node := range w.balancer.Nodes() {
		members = append(members, pool.Member[int]{Node: node, Value: w.values[node.Name]})
		inUse[w.values[node.Name]] = true
	}
	for _, lease := range w.held {
		inUse[lease.Value] = true
	}
	if !maps.Equal(w.open, inUse) {
		w.Fatalf("the values not yet given to OnLeave are %v, want %v", w.open, inUse)
	}
	if got := w.pool.Members(); !slices.Equal(got, members) {
		w.Fatalf("Members() = %v, want %v", got, members)
	}
	if !maps.Equal(w.pool.Loads(), w.model.Loads) || !slices.Equal(w.pool.Down(), w.model.Down()) {
		w.Fatalf("loads are %v and %q are down, want %v and %q", w.pool.Loads(), w.pool.Down(), w.model.Loads, w.model.Down())
	}
}
