package partitions

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/workload"
)

func build(t *testing.T, c Config, nodes ...locus.Node) *Balancer {
	t.Helper()
	return buildWith(t, c, Options{}, nodes...)
}

func buildWith(t *testing.T, c Config, o Options, nodes ...locus.Node) *Balancer {
	t.Helper()
	b := testkit.Value(NewWith(c, o))(t)
	testkit.Must(t, b.Set(nodes...))
	newModel(b).check(t, b)
	return b
}

// parseNodes reads nodes written as "a1:3", of weight 3 in zone a, or "x:1", in no zone.
func parseNodes(text string) (nodes []locus.Node) {
	for item := range strings.FieldsSeq(text) {
		name, weight, _ := strings.Cut(item, ":")
		node := locus.Node{Name: name, Zone: name[:len(name)-1]}
		_, _ = fmt.Sscan(weight, &node.Weight) // none means 1
		nodes = append(nodes, node)
	}
	return nodes
}

func TestQuotasOfAwkwardClusters(t *testing.T) {
	for _, c := range []struct {
		nodes    string
		replicas int
		held     []int
		capped   string
	}{
		{"w x y z", 3, []int{90, 90, 90, 90}, ""},
		{"w:9 x y z", 3, []int{120, 80, 80, 80}, "w"},
		{"v:90 w:8 x:2 y z", 3, []int{120, 120, 60, 30, 30}, "v"},
		{"x y:5", 3, []int{120, 120}, "y"},
		{"x y", 3, []int{120, 120}, "x y"},
		{"a1 a2 a3 a4", 3, []int{90, 90, 90, 90}, ""},
		{"a1 a2 a3 b1 b2 b3", 3, []int{60, 60, 60, 60, 60, 60}, ""},
		{"a1:5 a2:5 a3:5 b1 b2", 3, []int{80, 80, 80, 60, 60}, "a1 a2 a3"},
		{"a1:50 a2 a3 b1", 3, []int{120, 60, 60, 120}, "a1"},
		{"a1:3 a2:9 b1 c1 d1:2", 3, []int{30, 90, 60, 60, 120}, "a1 a2"},
		{"a1 a2 x y", 3, []int{60, 60, 120, 120}, "a1 a2"},
		// The light zone is in every partition, although two zones could hold all four copies.
		{"a1:9 a2:9 b1:9 b2:9 c1 c2", 4, []int{90, 90, 90, 90, 60, 60}, "a1 a2 b1 b2"},
		{"x:1000000 y:1000000 z", 1, []int{60, 60, 0}, ""},
	} {
		var held []int
		var capped []string
		for _, q := range build(t, Config{Count: 120, Replicas: c.replicas}, parseNodes(c.nodes)...).Quotas() {
			held = append(held, q.Held)
			if q.Capped {
				capped = append(capped, q.Node)
			}
		}
		if !slices.Equal(held, c.held) || strings.Join(capped, " ") != c.capped {
			t.Errorf("%s hold %v with %q capped, want %v and %q", c.nodes, held, capped, c.held, c.capped)
		}
	}
}

func TestZonesComeAndGo(t *testing.T) {
	const a, b, c = "a1 a2 a3 ", "b1 b2 b3 ", "c1 c2 c3 "
	table := build(t, Config{Count: 360}, parseNodes(a+b+c)...)
	for _, step := range []struct {
		what   string
		nodes  []locus.Node
		copies int
	}{
		{"a zone lost", parseNodes(a + b), 360},
		{"the zone back", parseNodes(a + b + c), 360},
		{"a fourth zone", parseNodes(a + b + c + "d1 d2 d3"), 270},
		{"one zone left", parseNodes(a), 3*360 - 270},
		{"fewer nodes than replicas", parseNodes("a1 a2"), 0},
		{"and more again", parseNodes("a1 a2 b1"), 360},
		{"a node changes zone", append(parseNodes("a1 a2"), locus.Node{Name: "b1", Zone: "a"}), 0},
	} {
		before := table.Clone()
		testkit.Must(t, table.Set(step.nodes...))
		ownerError := newModel(table).check(t, table)
		if copies, _ := moves(t, before, table); copies != step.copies || ownerError != 0 {
			t.Errorf("%s: %d copies, want %d; an owner is %d off", step.what, copies, step.copies, ownerError)
		}
	}
}

func TestEveryRankIsSharedEvenly(t *testing.T) {
	b := build(t, Config{Count: 1000, Replicas: 4}, testkit.InZones(5, 5, 5, 5, 5)...)
	for _, name := range testkit.Names("new", 5) {
		testkit.Must(t, b.Add(name))
		counts := map[string][4]float64{}
		for p := range b.Count() {
			for rank, node := range b.Holders(p) {
				c := counts[node]
				c[rank]++
				counts[node] = c
			}
		}
		for node, c := range counts {
			// The copies, the owned partitions and the later ranks are each rounded once.
			if fair := 1000 / float64(len(counts)); slices.Min(c[:]) <= fair-2 || slices.Max(c[:]) >= fair+2 {
				t.Fatalf("%s has %v, and %.1f is fair", node, c, fair)
			}
		}
	}
}

func TestAJoinPassesOwnershipOnlyToTheNewNodes(t *testing.T) {
	joins := [][2][]locus.Node{{testkit.InZones(10, 10, 10, 10, 10), testkit.InZones(11)}}
	for old := 1; old <= 6; old++ {
		for _, joining := range []int{1, 2, 3, 9} {
			nodes := testkit.Weighted(make([]int, old+joining)...)
			joins = append(joins, [2][]locus.Node{nodes[:old], nodes})
		}
	}
	for _, join := range joins {
		before := testkit.Value(New(Config{Count: 1024}))(t)
		testkit.Must(t, before.Set(join[0]...))
		after := before.Clone()
		testkit.Must(t, after.Put(join[1]...))
		for p := range after.Count() {
			if was, is := before.Holders(p)[0], after.Holders(p)[0]; was != is && testkit.Index(join[0], is) >= 0 {
				t.Errorf("from %d nodes to %d, partition %d passed from %s to %s", len(join[0]), len(after.Nodes()), p, was, is)
				break
			}
		}
	}
}

func TestLookupsFollowTheTable(t *testing.T) {
	nodes := parseNodes("a1 a2:2 a3 b1 b2 x y:3")
	for _, c := range []Config{{}, {Count: 7, Replicas: 1}, {Count: 100, Replicas: 5, HashTag: "{}"}} {
		b, empty := build(t, c, nodes...), testkit.Value(New(c))(t)
		orders := map[uint64][]string{}
		for _, key := range testkit.Names("{user}", 300) {
			p, all := b.Position(key), b.LocateN(key, math.MaxInt)
			holders, zoned := b.Holders(int(p)), locus.LocateNZones(b, key, b.Replicas(), nil)
			if orders[p] == nil {
				orders[p] = all
			}
			testkit.Agree(t, b, key, orders[p])
			if p != empty.Position(key) || !slices.Equal(all[:b.Replicas()], holders) || !slices.Equal(slices.Sorted(slices.Values(zoned)), slices.Sorted(slices.Values(holders))) {
				t.Fatalf("%q is in %d, held by %q, and ranks %q, or %q by zone", key, p, holders, all, zoned)
			}
		}
		if (len(orders) == 1) != (c.HashTag != "") {
			t.Errorf("under the tag %q, the keys are in %d partitions", c.HashTag, len(orders))
		}
		if len(b.Holders(-1))+len(b.Holders(b.Count()))+len(empty.Holders(0))+len(empty.Quotas()) > 0 {
			t.Error("there are holders of no partition, or in no table")
		}
	}
}

func TestANarrowHashReachesEveryPartition(t *testing.T) {
	b := testkit.Value(New(Config{Count: 64, Hash: func(s string) uint64 { return uint64(crc32.ChecksumIEEE([]byte(s))) }}))(t)
	seen := map[uint64]bool{}
	for _, key := range testkit.Names("user:", 2000) {
		seen[b.Position(key)] = true
	}
	if len(seen) != 64 {
		t.Errorf("the keys are in %d partitions", len(seen))
	}
}

// checkPlanByKey fails unless Plan agrees with the lookups of enough keys to reach every
// partition of a small table.
func checkPlanByKey(t *testing.T, before, after *Balancer) {
	t.Helper()
	finer := after
	if before.Count() > after.Count() {
		finer = before
	}
	byKey := map[int]Copy{}
	for _, key := range testkit.Names("k", 1000) {
		was, is := before.LocateN(key, before.Replicas()), after.LocateN(key, after.Replicas())
		c := Copy{Partition: int(finer.Position(key)), From: was}
		for _, node := range slices.Concat(is, was) {
			if !slices.Contains(was, node) {
				c.Gain = append(c.Gain, node)
			} else if !slices.Contains(is, node) {
				c.Lose = append(c.Lose, node)
			}
		}
		if len(c.Gain)+len(c.Lose) > 0 {
			byKey[c.Partition] = c
		}
	}
	plan := testkit.Value(Plan(before, after))(t)
	for i, c := range plan {
		if !reflect.DeepEqual(c, byKey[c.Partition]) || i > 0 && plan[i-1].Partition >= c.Partition {
			t.Fatalf("the plan has %v, and its keys %v", c, byKey[c.Partition])
		}
	}
	if len(plan) != len(byKey) {
		t.Errorf("the plan lists %d partitions of %d", len(plan), len(byKey))
	}
}

func TestPlanIsCopiesByPartition(t *testing.T) {
	before := build(t, Config{Count: 64}, parseNodes("a1 a2 b1 b2 c1")...)
	after := before.Clone()
	testkit.Must(t, after.Set(parseNodes("a1 b1 b2:2 c1 c2")...))
	for _, pair := range [][2]*Balancer{{before, after}, {testkit.Value(New(Config{Count: 64}))(t), after}, {after, build(t, Config{Count: 64, Replicas: 2}, after.Nodes()...)}} {
		checkPlanByKey(t, pair[0], pair[1])
	}
	for _, c := range []Config{{Count: 65}, {Count: 96}, {Count: 128, HashTag: "{}"}, {Count: 64, HashTag: "{}"}} {
		_, err := Plan(before, testkit.Value(New(c))(t))
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for _, c := range []Config{
		{Count: -1}, {Count: maxCount + 1, Replicas: 1}, {Count: math.MaxInt}, {Replicas: -1}, {Replicas: 17}, {Replicas: math.MaxInt},
		{Count: maxCopies/5 + 1, Replicas: 5}, {HashTag: "{"},
	} {
		_, err := New(c)
		testkit.Is(t, err, locus.ErrInvalidConfig)
	}
	testkit.Value(New(Config{Count: maxCount, Replicas: 4}))(t)
	b := build(t, Config{Count: 1, Replicas: 16}, testkit.InZones(10, 6)...)
	testkit.Is(t, b.Add("one more"), locus.ErrLimit)
	testkit.Is(t, b.Replace("z0-0", locus.Node{Name: "successor", Zone: "z1"}), locus.ErrInvalidNode)
	if b.Revision() != 1 {
		t.Errorf("a refused change left %v", b.Nodes())
	}
}

func TestStateIsCheckedWhole(t *testing.T) {
	// In base64, "AAAAAg" starts the nodes numbered 0 and 2.
	const good = `{"version":1,"algorithm":"partitions","config":{"count":2,"replicas":2},` +
		`"nodes":[{"name":"a1","zone":"a"},{"name":"a2","zone":"a"},{"name":"b1","zone":"b"},{"name":"b2","zone":"b"}],"table":"AAAAAgADAAE="}`
	b := new(Balancer)
	testkit.Must(t, b.UnmarshalJSON([]byte(good)))
	for _, c := range []struct{ old, with, want string }{
		{`AAAAAgADAAE=`, `AAAAAAADAAE=`, `has "a1" twice`},
		{`AAAAAgADAAE=`, `AAAAAQADAAI=`, "too many copies in that node's zone"},
		{`AAAAAgADAAE=`, `AAAAAgADAAA=`, `"a1" holds 2 copies, and its quota is 1.00`},
		{`AAAAAgADAAE=`, `AAAAAgAEAAE=`, "node number 4"},
		{`AAAAAgADAAE=`, `AAAAAgADAAEA`, "not 8 bytes"},
		{`AAAAAgADAAE=`, `AAAAAgADAA!=`, "not 8 bytes"},
		{`,"table":"AAAAAgADAAE="`, ``, "has 0 characters"},
		{`"count":2`, `"count":1000000`, "has 12 characters"},
		{`"count":2,`, ``, "no count or no replicas"},
		{`,"replicas":2`, ``, "no count or no replicas"},
		{`"replicas":2`, `"replicas":99`, "Replicas 99"},
		{`"a2","zone":"a"`, `"a2","zone":"b"`, "zone"},
		{`"a2",`, `"a2","holds":"1",`, "history"},
	} {
		err := b.UnmarshalJSON([]byte(strings.Replace(good, c.old, c.with, 1)))
		if testkit.Is(t, err, locus.ErrInvalidState); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("with %s: got %v, want %q", c.with, err, c.want)
		}
	}
	if got := string(testkit.Value(b.MarshalJSON())(t)); got != good || !slices.Equal(b.Holders(1), []string{"b2", "a2"}) {
		t.Errorf("the state is now %s", got)
	}
	// The numbers in the table follow the list, whatever its order.
	testkit.Must(t, b.UnmarshalJSON([]byte(strings.Replace(good, `"a1"`, `"a3"`, 1))))
	if got := b.Holders(0); !slices.Equal(got, []string{"a3", "b1"}) {
		t.Errorf("partition 0 is on %q", got)
	}
}

func TestALargeTableFitsInAMebibyte(t *testing.T) {
	nodes := make([]locus.Node, 1000)
	for i := range nodes {
		nodes[i] = locus.Node{Name: fmt.Sprintf("store-%d.store.production.svc.cluster.local:7000", i), Weight: 1000 + i, Zone: fmt.Sprint("eu-west-1-rack-", i%20)}
	}
	b := testkit.Value(New(Config{Count: 65536}))(t)
	testkit.Must(t, b.Set(nodes...))
	size := len(testkit.Value(b.MarshalJSON())(t))
	if t.Logf("%d bytes", size); size > 1<<20 {
		t.Error("it does not fit")
	}
}

func TestMemoryGrowsWithTheTable(t *testing.T) {
	shapes := workload.Shapes
	if !testkit.Thorough {
		shapes = shapes[:1]
	}
	for _, shape := range shapes {
		change := func(nodes, count int) float64 {
			b, cluster := testkit.Value(New(Config{Count: count}))(t), workload.Cluster(shape, nodes)
			testkit.Must(t, b.Set(cluster...))
			return float64(testkit.Allocated(func() { testkit.Must(t, errors.Join(b.Remove(cluster[6].Name), b.Put(cluster[6]))) }))
		}
		small, large := change(100, 4096), change(1000, 65536)
		if t.Logf("%s: %.1f times the memory for 16 times the copies", shape, large/small); large > 25*small {
			t.Error("that is over 25")
		}
	}
}
