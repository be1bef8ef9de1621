package partitions

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/pool"
)

// resizeAtRandom splits b, unless it has splitBelow partitions, or changes its replicas.
func resizeAtRandom(t *testing.T, b *Balancer, rng *rand.Rand, splitBelow int) {
	t.Helper()
	if rng.IntN(3) == 0 && b.Count() < splitBelow {
		testkit.Must(t, b.Split(2+rng.IntN(2)))
	} else {
		testkit.Must(t, b.SetReplicas(1+rng.IntN(5)))
	}
}

func TestResizingMakesTheFewestCopies(t *testing.T) {
	for seed := range uint64(scaled(60)) {
		rng := rand.New(rand.NewPCG(seed, 5))
		c := smallChurn(rng, 4+rng.IntN(8))
		b := testkit.Value(New(Config{Count: c.pool + rng.IntN(4), Replicas: 1 + rng.IntN(5)}))(t)
		c.step(t, b, 2*c.pool)
		for step := range 8 {
			c.step(t, b, 1)
			before := b.Clone()
			resizeAtRandom(t, b, rng, 16)
			checkMinimal(t, fmt.Sprintf("seed %d, step %d", seed, step), before, b)
		}
	}
}

// storageClusters have 40 nodes each, and zones of about equal weight.
func storageClusters() map[string][]locus.Node {
	clusters := map[string][]locus.Node{}
	for _, zones := range []int{1, 2, 3, 4, 5, 8, 40} {
		for _, weights := range []int{1, 7} {
			nodes := make([]locus.Node, 40)
			for i := range nodes {
				nodes[i] = locus.Node{Name: fmt.Sprint("n", i), Weight: 4 + i%weights, Zone: fmt.Sprint("z", i%zones)}
			}
			clusters[fmt.Sprintf("%d zones, %d weights", zones, weights)] = nodes
		}
	}
	return clusters
}

func TestCopiesPerKeyOfAResize(t *testing.T) {
	for name, nodes := range storageClusters() {
		before := build(t, Config{Count: 4001}, nodes...) // 100 per node, and no quota is whole
		for _, c := range []struct {
			what   string
			change func(*Balancer) error
			limit  float64
		}{
			{"Split(2)", func(b *Balancer) error { return b.Split(2) }, 0.01},
			{"Split(5)", func(b *Balancer) error { return b.Split(5) }, 0.01},
			{"SetReplicas(4)", func(b *Balancer) error { return b.SetReplicas(4) }, 1.05},
			{"SetReplicas(2)", func(b *Balancer) error { return b.SetReplicas(2) }, 0},
		} {
			after := before.Clone()
			testkit.Must(t, c.change(after))
			ownerError := newModel(after).check(t, after)
			copies, _ := moves(t, before, after)
			perKey := float64(copies) / float64(after.Count())
			if t.Logf("%s, %s: %.4f copies per key", name, c.what, perKey); perKey > c.limit || ownerError > 0 {
				t.Errorf("the limit is %v; an owner is %d off its share", c.limit, ownerError)
			}
		}
	}
}

// With a fourth replica, each of the three large zones must hold every partition, so a
// partition that was in only one of them needs two copies.
func TestAnExtraReplicaCostsMoreWhenSeveralZonesFillUp(t *testing.T) {
	before := build(t, Config{Count: 4000}, testkit.InZones(10, 10, 10, 4, 3, 3)...)
	after := before.Clone()
	testkit.Must(t, after.SetReplicas(4))
	minimum := 0
	for p := range before.Count() {
		inLargeZones := len(slices.DeleteFunc(before.Holders(p), func(node string) bool { return node >= "z3" }))
		minimum += max(3-inLargeZones, 1)
	}
	copies, _ := moves(t, before, after)
	if perKey := fmt.Sprintf("%.2f", float64(copies)/4000); copies != minimum || perKey != "1.11" {
		t.Errorf("%d copies, or %s per key; the minimum is %d, and docs/replicas.md says 1.11", copies, perKey, minimum)
	}
}

func TestSplitDividesEachPartition(t *testing.T) {
	for _, factor := range []int{2, 3, 7} {
		before := build(t, Config{Count: 60, HashTag: "{}"}, testkit.InZones(2, 2, 2)...)
		after := before.Clone()
		testkit.Must(t, after.Split(factor))
		if after.Count() != 60*factor || before.Count() != 60 || after.Revision() <= before.Revision() {
			t.Fatalf("factor %d: Count went from %d to %d, at revision %d", factor, before.Count(), after.Count(), after.Revision())
		}
		// Every quota is a whole number here, so nothing needs to move.
		for _, key := range append(testkit.Names("k", 500), "{a}b", "c{a}") {
			if after.Position(key)/uint64(factor) != before.Position(key) || !slices.Equal(before.LocateN(key, 3), after.LocateN(key, 3)) {
				t.Fatalf("factor %d: %q went from %d on %q to %d on %q", factor, key,
					before.Position(key), before.LocateN(key, 3), after.Position(key), after.LocateN(key, 3))
			}
		}
	}
}

func TestPlanAcrossAResize(t *testing.T) {
	before := build(t, Config{Count: 16}, parseNodes("a1 a2:2 b1 b2 c1 d1:3 x")...)
	after := before.Clone()
	testkit.Must(t, after.Split(3))
	checkPlanByKey(t, before, after)
	checkPlanByKey(t, after, before)
	testkit.Must(t, after.SetReplicas(4))
	testkit.Must(t, after.Remove("b1"))
	checkPlanByKey(t, before, after)
	checkPlanByKey(t, after, before)
}

func TestHeldAndOwnedFollowHolders(t *testing.T) {
	b := build(t, Config{Count: 50}, parseNodes("a1 a2:2 b1 b2 c1 x:3")...)
	rng := rand.New(rand.NewPCG(1, 6))
	for range 8 {
		held, owned := map[string][]int{}, map[string][]int{}
		for p := range b.Count() {
			holders := b.Holders(p)
			owned[holders[0]] = append(owned[holders[0]], p)
			for _, node := range holders {
				held[node] = append(held[node], p)
			}
		}
		for _, node := range append(testkit.NamesOf(b.Nodes()), "", "a", "unknown") {
			if !slices.Equal(b.Held(node), held[node]) || !slices.Equal(b.Owned(node), owned[node]) {
				t.Fatalf("%q holds %v and owns %v, want %v and %v", node, b.Held(node), b.Owned(node), held[node], owned[node])
			}
		}
		resizeAtRandom(t, b, rng, 200)
	}
	if empty := new(Balancer); empty.Held("a1") != nil || empty.Owned("a1") != nil {
		t.Error("an empty table has holders")
	}
}

func TestResizingAnEmptyTableOnlyConfiguresIt(t *testing.T) {
	b, nodes := new(Balancer), parseNodes("a1 a2 b1 c1:2")
	testkit.Must(t, b.Split(2))
	testkit.Must(t, b.SetReplicas(2))
	testkit.Must(t, b.Set(nodes...))
	if testkit.Saved(t, b) != testkit.Saved(t, build(t, Config{Count: 8192, Replicas: 2}, nodes...)) {
		t.Error("it differs from a table made with those settings")
	}
}

func TestBadResizesAreRefused(t *testing.T) {
	small := build(t, Config{Count: 4}, testkit.InZones(3, 3, 3)...)
	large := testkit.Value(New(Config{Count: maxCount / 2, Replicas: 5}))(t)
	for _, c := range []struct {
		b      *Balancer
		resize func(*Balancer, int) error
		value  int
		want   error
		text   string
	}{
		{small, (*Balancer).Split, 0, locus.ErrInvalidConfig, "factor 0"},
		{small, (*Balancer).Split, math.MinInt, locus.ErrInvalidConfig, "use 2 or more"},
		{small, (*Balancer).Split, maxCount/4 + 1, locus.ErrInvalidConfig, "at most 262144"},
		{small, (*Balancer).Split, math.MaxInt, locus.ErrInvalidConfig, "at most 262144"},
		{large, (*Balancer).Split, 2, locus.ErrInvalidConfig, "at most 1"},
		{small, (*Balancer).SetReplicas, 0, locus.ErrInvalidConfig, "0 replicas"},
		{small, (*Balancer).SetReplicas, 17, locus.ErrInvalidConfig, "1 to 16"},
		{small, (*Balancer).SetReplicas, math.MaxInt, locus.ErrInvalidConfig, "1 to 16"},
		{large, (*Balancer).SetReplicas, 9, locus.ErrInvalidConfig, "at most 8"},
		{small, (*Balancer).SetReplicas, 2, locus.ErrLimit, "9 nodes"},
	} {
		testkit.UnchangedBy(t, c.b, func() {
			err := c.resize(c.b, c.value)
			if testkit.Is(t, err, c.want); !strings.Contains(fmt.Sprint(err), c.text) {
				t.Errorf("got %v, want %q", err, c.text)
			}
		})
	}
	testkit.UnchangedBy(t, small, func() {
		testkit.Must(t, small.Split(1))
		testkit.Must(t, small.SetReplicas(3))
	})
	testkit.Must(t, large.SetReplicas(4))
	testkit.Must(t, large.Split(2)) // exactly at both limits
	testkit.Must(t, small.Split(2))
	testkit.Must(t, small.Add("1", "2", "3", "4")) // the split made room for more than 12 nodes
}

// resizeHistory returns changes of every kind, each of which acts alike on equal tables.
func resizeHistory(t *testing.T, seed uint64, steps int) (start *Balancer, changes []func(*Balancer)) {
	rng := rand.New(rand.NewPCG(seed, 7))
	c := smallChurn(rng, 6+rng.IntN(20))
	start = testkit.Value(New(Config{Count: 50 + rng.IntN(20), Replicas: 1 + rng.IntN(4)}))(t)
	c.step(t, start, 2*c.pool)
	for step := range steps {
		changes = append(changes, func(b *Balancer) {
			c.Rand = rand.New(rand.NewPCG(seed, uint64(step)))
			switch nodes := b.Nodes(); {
			case step%2 == 0:
				resizeAtRandom(t, b, c.Rand, 200)
			case step%6 == 1 && len(nodes) > 0:
				testkit.Must(t, b.Replace(nodes[c.IntN(len(nodes))].Name, locus.Node{Name: fmt.Sprint("new", step)}))
			default:
				c.step(t, b, 1+c.IntN(2))
			}
		})
	}
	return start, changes
}

// fullOrders returns every node's rank, fallback nodes included, for some keys.
func fullOrders(b *Balancer) (orders [][]string) {
	for _, key := range testkit.Names("k", 20) {
		orders = append(orders, b.LocateN(key, math.MaxInt))
	}
	return orders
}

func TestALoadedTableResizesAlike(t *testing.T) {
	for seed := range uint64(scaled(12)) {
		b, changes := resizeHistory(t, seed, 14)
		for step, change := range changes {
			loaded := new(Balancer)
			testkit.Must(t, loaded.UnmarshalJSON([]byte(testkit.Saved(t, b))))
			change(b)
			change(loaded)
			newModel(b).check(t, b)
			if testkit.Saved(t, b) != testkit.Saved(t, loaded) || !reflect.DeepEqual(fullOrders(b), fullOrders(loaded)) {
				t.Fatalf("seed %d, step %d: the loaded table differs", seed, step)
			}
		}
	}
}

func TestAPoolAdoptsAResizedTable(t *testing.T) {
	p := testkit.Value(pool.New[string](new(Balancer), pool.Config{}))(t)
	b, values := build(t, Config{Count: 20}, parseNodes("a1 a2:2 b1 b2 c1 c2 d1")...), map[string]string{}
	for _, node := range b.Nodes() {
		values[node.Name] = node.Name
	}
	testkit.Must(t, p.Adopt(b, values))
	testkit.Must(t, b.Split(4))
	testkit.Must(t, b.SetReplicas(4))
	testkit.Must(t, p.Adopt(b, nil))
	// The pool's own changes carry on from the resized table.
	testkit.Must(t, p.Remove("b2"))
	testkit.Must(t, b.Remove("b2"))
	if testkit.Saved(t, p.Balancer().(*Balancer)) != testkit.Saved(t, b) {
		t.Error("the pool's table differs")
	}
	for _, key := range testkit.Names("k", 300) {
		if got, _ := p.Get(key); got != b.LocateN(key, 1)[0] {
			t.Fatalf("%q goes to %s, and its holders are %q", key, got, b.LocateN(key, 4))
		}
	}
}

func TestLookupsSeeAResizeWholeOrNotAtAll(t *testing.T) {
	b, changes := resizeHistory(t, 3, 14)
	const key = "photo:42"
	answer := func(b *Balancer) string { return strings.Join(b.LocateN(key, 6), " ") }
	rehearsal := b.Clone()
	valid := map[string]bool{answer(b): true}
	for _, change := range changes {
		change(rehearsal)
		valid[answer(rehearsal)] = true
	}
	var reader sync.WaitGroup
	done := make(chan struct{})
	defer reader.Wait()
	defer close(done)
	reader.Add(1)
	go func() {
		defer reader.Done()
		for {
			if got := answer(b); !valid[got] {
				t.Errorf("no table ranks the nodes %q", got)
				return
			}
			select {
			case <-done:
				return
			default:
			}
		}
	}()
	for _, change := range changes {
		change(b)
	}
}

// If this fails, the code is wrong: never change the digest.
func TestFrozenResizes(t *testing.T) {
	digest := sha256.New()
	for seed := range uint64(16) {
		b, changes := resizeHistory(t, seed, 14)
		for _, change := range changes {
			change(b)
			digest.Write(fmt.Appendln(nil, testkit.Saved(t, b), fullOrders(b)))
		}
	}
	const frozen = "f8eacfc7e2453126d25ee9113e442755037582f97366db94256ca0a3fe21cf68"
	if now := fmt.Sprintf("%x", digest.Sum(nil)); now != frozen {
		t.Errorf("the placement has changed: the digest is %s", now)
	}
}

func BenchmarkResize(b *testing.B) {
	table := new(Balancer)
	testkit.Must(b, table.Set(workload.Cluster(workload.Shapes[0], 40)...))
	for _, c := range []struct {
		name   string
		change func(*Balancer) error
	}{
		{"Add", func(t *Balancer) error { return t.Add("new") }}, // for comparison
		{"Split", func(t *Balancer) error { return t.Split(2) }},
		{"MoreReplicas", func(t *Balancer) error { return t.SetReplicas(4) }},
		{"FewerReplicas", func(t *Balancer) error { return t.SetReplicas(2) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				testkit.Must(b, c.change(table.Clone()))
			}
		})
	}
}
