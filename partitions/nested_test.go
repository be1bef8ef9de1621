package partitions

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

var (
	nested = Options{NestedZones: true}
	fixed  = Options{FixedPositions: true}
	both   = Options{NestedZones: true, FixedPositions: true}
)

// parsePaths reads nodes written as "ax1:3", of weight 3 in zone a/x.
func parsePaths(text string) []locus.Node {
	nodes := parseNodes(text)
	for i, node := range nodes {
		nodes[i].Zone = strings.Join(strings.Split(node.Zone, ""), "/")
	}
	return nodes
}

// nestedChurn changes a cluster whose zones have one to four levels.
func nestedChurn(rng *rand.Rand, pool int) churn {
	c := smallChurn(rng, pool)
	c.zones = 1 + rng.IntN(3)
	for range []int{0, 1, 1, 1, 2, 3}[rng.IntN(6)] {
		c.inner = append(c.inner, 2+rng.IntN(2))
	}
	return c
}

func TestQuotasAreCappedWhereTheLevelsForceIt(t *testing.T) {
	for _, c := range []struct {
		nodes    string
		replicas int
		held     []int
		capped   string
	}{
		{"ax1 ay1 bx1 by1", 3, []int{90, 90, 90, 90}, ""},
		// A host holds a partition once, however heavy it is.
		{"ax1:5 ax2:5 ay1:2 bx1:6 by1:6", 3, []int{60, 60, 34, 103, 103}, "ax1 ax2"},
		// A rack with one host has no other way to take its share.
		{"ax1 ax2 bx1 by1", 3, []int{90, 90, 90, 90}, ""},
		// With two copies in every rack, a light host is in every partition.
		{"ax1 ax2 ax3 ay1 bx1 bx2 by1 by2", 4, []int{40, 40, 40, 120, 60, 60, 60, 60}, "ax1 ax2 ax3"},
		// A light rack is, and its hosts still share by weight.
		{"ax1:9 ay1:9 az1:9 bx1 by1:3", 3, []int{80, 80, 80, 30, 90}, "ax1 ay1 az1"},
		// The cap can be three levels down.
		{"axp1:9 axp2:9 axq1 ayp1:9 ayq1:9", 4, []int{60, 60, 120, 120, 120}, "axp1 axp2"},
	} {
		var held []int
		var capped []string
		for _, q := range buildWith(t, Config{Count: 120, Replicas: c.replicas}, nested, parsePaths(c.nodes)...).Quotas() {
			held = append(held, int(math.Round(q.Due)))
			if q.Capped {
				capped = append(capped, q.Node)
			}
		}
		if !slices.Equal(held, c.held) || strings.Join(capped, " ") != c.capped {
			t.Errorf("%s are due %v with %q capped, want %v and %q", c.nodes, held, capped, c.held, c.capped)
		}
	}
}

// checkLimits fails unless the model's limits, from which its quotas follow, are exactly the
// fewest and the most copies in the given rows.
func (p *part) checkLimits(t *testing.T, rows [][]int) {
	t.Helper()
	var copies []int
	for _, row := range rows {
		copies = append(copies, len(slices.DeleteFunc(slices.Clone(row), func(node int) bool { return !p.has(node) })))
	}
	if slices.Min(copies) != p.minimum || slices.Max(copies) != p.maximum {
		t.Fatalf("nodes %v hold %d to %d copies, and the limits are %d to %d", p.nodes, slices.Min(copies), slices.Max(copies), p.minimum, p.maximum)
	}
	for _, inner := range p.parts {
		inner.checkLimits(t, rows)
	}
}

func TestNestedChangesMatchAnExhaustiveSearch(t *testing.T) {
	for seed := range uint64(scaled(40)) {
		rng := rand.New(rand.NewPCG(seed, 5))
		c := nestedChurn(rng, 7)
		b := testkit.Value(NewWith(Config{Count: 7, Replicas: 2 + rng.IntN(4)}, Options{NestedZones: true, FixedPositions: seed%2 == 0}))(t)
		c.step(t, b, 2*c.pool)
		for step := range 10 {
			before := b.Clone()
			c.step(t, b, 1)
			m := newModel(b)
			if m.check(t, b); m.width < b.Replicas() {
				continue
			}
			m.root.checkLimits(t, m.everyRow())
			copies, doubles := moves(t, before, b)
			if minCopies, minDoubles := m.tryEveryTable(m.rows(before)); copies != minCopies || doubles != minDoubles {
				t.Fatalf("seed %d, step %d: %d copies and %d double moves; the minimum is %d and %d", seed, step, copies, doubles, minCopies, minDoubles)
			}
		}
	}
}

// anyChange changes the nodes, the replicas or the count of a small table.
func (c churn) anyChange(t *testing.T, b *Balancer) {
	t.Helper()
	switch kind := c.IntN(10); {
	case kind == 0 && b.Count() < 16:
		testkit.Must(t, b.Split(2))
	case kind < 3:
		testkit.Must(t, b.SetReplicas(min(max(b.Replicas()+c.IntN(5)-2, 1), 7)))
	default:
		c.step(t, b, []int{1, 1, 1, 2, 6}[c.IntN(5)])
	}
}

func TestNestedChangesMakeTheFewestCopies(t *testing.T) {
	for seed := range uint64(scaled(30)) {
		rng := rand.New(rand.NewPCG(seed, 6))
		c := nestedChurn(rng, 4+rng.IntN(11))
		b := testkit.Value(NewWith(Config{Count: c.pool + rng.IntN(4), Replicas: 1 + rng.IntN(6)}, nested))(t)
		for step := range 15 {
			before := b.Clone()
			c.anyChange(t, b)
			checkMinimal(t, fmt.Sprintf("seed %d, step %d", seed, step), before, b)
		}
	}
}

func TestOneLevelOfNestingIsNoNesting(t *testing.T) {
	plain, one := testkit.Value(New(Config{Count: 100}))(t), testkit.Value(NewWith(Config{Count: 100}, nested))(t)
	c := churn{rand.New(rand.NewPCG(1, 7)), 20, 4, []int{1, 2, 9}, nil}
	for step := range 40 {
		c.step(t, plain, 1+step%3)
		testkit.Must(t, one.Set(plain.Nodes()...))
		if !slices.Equal(plain.cell.Table().holders, one.cell.Table().holders) {
			t.Fatalf("the tables differ at step %d", step)
		}
	}
}

// A departure costs more than the nodes gain when the zones pin its copies down. With four
// racks and nine copies, a rack has two or three of each partition. Only a third of a disk's
// copies are one of three, and so free to leave the rack, but three quarters are due elsewhere:
// 1 + 3/4 - 1/3 is 1.4. When a host leaves, its rack must drop to two in the 1/16 of partitions
// where the other hosts had three, on top of the host's own 9/16: 10/9 is 1.1.
func TestChangesOfOneDiskOrHostMakeFewCopies(t *testing.T) {
	if testing.Short() || testkit.Race {
		t.Skip("it takes seconds, and has one goroutine")
	}
	for _, c := range []struct {
		racks, hosts, disks, replicas int
		want                          string // a disk leaves, a disk joins, a host leaves, a host joins
	}{
		{2, 6, 4, 3, "1.0 1.0 1.0 1.0"},
		{3, 4, 4, 9, "1.0 1.0 1.0 1.0"},
		{5, 3, 3, 3, "1.0 1.0 1.0 1.0"},
		{4, 4, 3, 9, "1.4 1.0 1.1 1.0"},
	} {
		all := testkit.Disks(c.racks, c.hosts, c.disks)
		before := buildWith(t, Config{Replicas: c.replicas}, both, all...)
		disk, host := []locus.Node{{Name: "new", Zone: all[0].Zone}}, testkit.Disks(1, c.hosts+1, c.disks)[c.hosts*c.disks:]
		var ratios []string
		for _, nodes := range [][]locus.Node{all[1:], slices.Concat(all, disk), all[c.disks:], slices.Concat(all, host)} {
			after := before.Clone()
			testkit.Must(t, after.Set(nodes...))
			newModel(after).check(t, after)
			copies, _ := moves(t, before, after)
			ratios = append(ratios, fmt.Sprintf("%.1f", float64(copies)/float64(gained(before, after))))
		}
		if got := strings.Join(ratios, " "); got != c.want {
			t.Errorf("%v: the changes make %s times the copies that nodes gain", c, got)
		}
	}
}

// Here disks of unequal weights come, go and move among zones of unequal sizes.
func TestLargeNestedHistoriesKeepTheRules(t *testing.T) {
	testkit.Slow(t)
	for i, c := range []churn{
		{pool: 150, zones: 2, inner: []int{6}, weights: []int{2, 3, 4}},
		{pool: 200, zones: 3, inner: []int{2, 2, 3}, weights: []int{1, 1, 1, 2, 30}},
		{pool: 80, zones: 5, inner: []int{3, 2}, weights: []int{1, 1000, 1_000_000}},
	} {
		for _, o := range []Options{nested, both} {
			c.Rand = rand.New(rand.NewPCG(7, 10))
			b := testkit.Value(NewWith(Config{Count: 512, Replicas: []int{3, 9, 14}[i]}, o))(t)
			c.step(t, b, 2*c.pool)
			for step := range scaled(8) {
				before := b.Clone()
				if step%8 == 5 {
					testkit.Must(t, b.SetReplicas(b.Replicas()+step/8%2*2-1))
				} else {
					c.step(t, b, 1+step%4/3*9)
				}
				if newModel(b).check(t, b); o.FixedPositions {
					checkPositions(t, before, b)
				}
			}
		}
	}
}

func TestNestedZonesSeparateNothingIfNoNodeHasAZone(t *testing.T) {
	nodes := testkit.Weighted(1, 1, 1, 1, 1, 1)
	with, without := buildWith(t, Config{Count: 64}, nested, nodes...), buildWith(t, Config{Count: 64}, Options{}, nodes...)
	if !slices.Equal(with.cell.Table().holders, without.cell.Table().holders) {
		t.Error("the option changes the table")
	}
}

func TestBadPathsChangeNothing(t *testing.T) {
	b := buildWith(t, Config{Count: 16}, nested, testkit.Disks(2, 2, 1)...)
	for zone, want := range map[string]string{
		"":          `"x" has no zone, but zone "r0/h0" of "r0-h0-d0" has depth 2`,
		"r0":        `zone "r0" of "x" has depth 1`,
		"r0/h0/b":   `zone "r0/h0/b" of "x" has depth 3`,
		"r0/":       "empty part",
		"/h0":       "empty part",
		"/":         "empty part",
		"r0//h0":    "empty part",
		"a/b/c/d/e": "has 5 levels; use at most 4",
	} {
		testkit.UnchangedBy(t, b, func() {
			node := locus.Node{Name: "x", Zone: zone}
			for _, err := range []error{b.Put(node), b.Set(append(b.Nodes(), node)...)} {
				if testkit.Is(t, err, locus.ErrInvalidNode); !strings.Contains(fmt.Sprint(err), want) {
					t.Errorf("zone %q: got %v, want %q", zone, err, want)
				}
			}
		})
	}
	testkit.UnchangedBy(t, b, func() {
		testkit.Is(t, b.Add("x"), locus.ErrInvalidNode)
		testkit.Is(t, b.Replace("r0-h0-d0", locus.Node{Name: "x", Zone: "r0/h1"}), locus.ErrInvalidNode)
		for _, zone := range []string{`"r0"`, `"r0/"`} {
			testkit.Is(t, b.UnmarshalJSON([]byte(strings.Replace(testkit.Saved(t, b), `"r0/h0"`, zone, 1))), locus.ErrInvalidState)
		}
	})

	// One call can change the depth of them all, and a level that splits nothing moves nothing.
	deeper, nodes := b.Clone(), b.Nodes()
	for i := range nodes {
		nodes[i].Zone = "eu/" + nodes[i].Zone
	}
	testkit.Must(t, deeper.Set(nodes...))
	if copies, _ := moves(t, b, deeper); copies != 0 {
		t.Errorf("a new top level made %d copies", copies)
	}
}

func TestOptionsAreSavedWithTheState(t *testing.T) {
	for o, fields := range map[Options]string{
		{}: "", nested: `,"nested_zones":true`, fixed: `,"fixed_positions":true`, both: `,"nested_zones":true,"fixed_positions":true`,
	} {
		b := buildWith(t, Config{Count: 50}, o, testkit.Disks(2, 2, 2)...)
		testkit.Must(t, b.Split(2))
		if state := testkit.Saved(t, b); !strings.Contains(state, `"config":{"count":100,"replicas":3`+fields+"}") {
			t.Errorf("%+v is saved as %.120s", o, state)
		}
		// Loading replaces the options, in either direction.
		loaded := testkit.Value(NewWith(Config{}, Options{NestedZones: !o.NestedZones, FixedPositions: !o.FixedPositions}))(t)
		testkit.Must(t, loaded.UnmarshalJSON([]byte(testkit.Saved(t, b))))
		for _, each := range []*Balancer{b, loaded} {
			testkit.Must(t, each.Remove("r0-h0-d0"))
			testkit.Must(t, each.SetReplicas(4))
		}
		if loaded.NestedZones() != o.NestedZones || loaded.FixedPositions() != o.FixedPositions || testkit.Saved(t, loaded) != testkit.Saved(t, b) {
			t.Errorf("%+v: the loaded table has become %s", o, testkit.Saved(t, loaded))
		}
	}
}

// Each table keeps the quotas and the top level, so only a check of every level refuses it.
func TestStateIsCheckedAtEveryLevel(t *testing.T) {
	byRack := testkit.Disks(2, 2, 2)
	for i := range byRack {
		byRack[i].Zone = byRack[i].Name[:2]
	}
	state := testkit.Saved(t, buildWith(t, Config{Count: 64}, nested, byRack...))
	for _, disk := range testkit.Disks(2, 2, 2) {
		state = strings.Replace(state, disk.Name+`","zone":"`+disk.Name[:2], disk.Name+`","zone":"`+disk.Zone, 1)
	}
	err := new(Balancer).UnmarshalJSON([]byte(state))
	if testkit.Is(t, err, locus.ErrInvalidState); !strings.Contains(fmt.Sprint(err), "too many copies in that node's zone") {
		t.Error(err)
	}
}
