package partitions

// These tests compare changes with exact answers from slow, simple methods.

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

// A network is a textbook minimum-cost flow, by Bellman and Ford's shortest paths.
type network struct {
	arcs     []arc // each followed by its reverse
	vertices int
	required int // flow that the lower bounds demand
}

type arc struct{ from, to, capacity, cost int }

// bonus is what flow within a lower bound earns: more than all other costs together.
const bonus = 1 << 16

func (n *network) vertex() int { n.vertices++; return n.vertices - 1 }

func (n *network) link(from, to, minimum, maximum, cost int) {
	n.required += minimum
	for _, a := range []arc{{from, to, minimum, cost - bonus}, {from, to, maximum - minimum, cost}} {
		if a.capacity > 0 {
			n.arcs = append(n.arcs, a, arc{to, from, 0, -a.cost})
		}
	}
}

// cheapest returns the cost of a flow of the given size, or false if there is none
// within the bounds.
func (n *network) cheapest(source, sink, size int) (int, bool) {
	total := n.required * bonus
	for range size {
		cost, via := slices.Repeat([]int{math.MaxInt}, n.vertices), make([]int, n.vertices)
		cost[source] = 0
		for again := true; again; {
			again = false
			for i, a := range n.arcs {
				if a.capacity > 0 && cost[a.from] != math.MaxInt && cost[a.from]+a.cost < cost[a.to] {
					cost[a.to], via[a.to], again = cost[a.from]+a.cost, i, true
				}
			}
		}
		if cost[sink] == math.MaxInt {
			return 0, false
		}
		for v := sink; v != source; v = n.arcs[via[v]].from {
			n.arcs[via[v]].capacity--
			n.arcs[via[v]^1].capacity++
		}
		total += cost[sink]
	}
	return total, total < bonus
}

func costOf(old []int, node int) int {
	if slices.Contains(old, node) {
		return 0
	}
	return 1
}

// minCost returns the lowest cost of any table within the rules. cost is that of giving a
// node a partition that had the holders old.
func (m *model) minCost(before [][]int, cost func(old []int, node int) int) (int, bool) {
	n := &network{vertices: len(m.nodes)}
	source, sink := n.vertex(), n.vertex()
	for node, quota := range m.quotas {
		down, up := roundings(quota)
		n.link(source, node, down, up, 0)
	}
	for _, old := range before {
		var add func(p *part, to int)
		add = func(p *part, to int) {
			if p.parts == nil {
				n.link(p.nodes[0], to, p.minimum, p.maximum, cost(old, p.nodes[0]))
				return
			}
			from := n.vertex()
			n.link(from, to, p.minimum, p.maximum, 0)
			for _, inner := range p.parts {
				add(inner, from)
			}
		}
		add(m.root, sink)
	}
	return n.cheapest(source, sink, m.count*m.width)
}

// minNewOwners returns the fewest changes of owner that bring all within ownerError of the
// roundings of their shares, or false if the holders do not allow it.
func (m *model) minNewOwners(before, after [][]int, ownerError int) (int, bool) {
	n, weight := &network{vertices: len(m.nodes)}, 0
	source, sink := n.vertex(), n.vertex()
	for _, node := range m.nodes {
		weight += node.Weight
	}
	for i, node := range m.nodes {
		down, up := roundings(float64(m.count*node.Weight) / float64(weight))
		n.link(source, i, max(down-ownerError, 0), up+ownerError, 0)
	}
	for p, row := range after {
		partition := n.vertex()
		for _, node := range row {
			n.link(node, partition, 0, 1, costOf(before[p][:min(len(before[p]), 1)], node))
		}
		n.link(partition, sink, 0, 1, 0)
	}
	return n.cheapest(source, sink, m.count)
}

func smallChurn(rng *rand.Rand, pool int) churn {
	return churn{rng, pool, rng.IntN(6), [][]int{{1}, {1, 2, 3}, {1, 1, 2, 20}}[rng.IntN(3)], nil}
}

func TestChangesMakeTheFewestCopies(t *testing.T) {
	for seed := range uint64(scaled(60)) {
		rng := rand.New(rand.NewPCG(seed, 1))
		c := smallChurn(rng, 4+rng.IntN(8))
		b := testkit.Value(New(Config{Count: c.pool + rng.IntN(16), Replicas: 1 + rng.IntN(5)}))(t)
		for step := range 25 {
			before := b.Clone()
			c.step(t, b, []int{1, 1, 1, 2, 6}[rng.IntN(5)])
			checkMinimal(t, fmt.Sprintf("seed %d, step %d", seed, step), before, b)
		}
	}
}

// checkMinimal fails unless after keeps the rules, with the fewest copies and then the
// fewest new owners that any table needs.
func checkMinimal(t *testing.T, what string, before, after *Balancer) {
	t.Helper()
	m := newModel(after)
	ownerError := m.check(t, after)
	if m.width == 0 {
		return
	}
	was, is := m.rows(before), m.rows(after)
	copies, _ := moves(t, before, after)
	if minimum, ok := m.minCost(was, costOf); !ok || copies != minimum {
		t.Fatalf("%s: %d copies, and the minimum is %d (%v)", what, copies, minimum, ok)
	}
	newOwners := 0
	for p := range is {
		newOwners += costOf(was[p][:min(len(was[p]), 1)], is[p][0])
	}
	minimum, possible := m.minNewOwners(was, is, max(ownerError-1, 0))
	if possible != (ownerError == 0) || possible && newOwners != minimum {
		t.Fatalf("%s: %d new owners, one of them %d off its share; the minimum is %d (%v)", what, newOwners, ownerError, minimum, possible)
	}
}

// everyRow returns every set of holders that the zones allow.
func (m *model) everyRow() (rows [][]int) {
	for set := range uint(1) << len(m.nodes) {
		var row []int
		for rest := set; rest != 0; rest &= rest - 1 {
			row = append(row, bits.TrailingZeros(rest))
		}
		if len(row) == m.width && m.zonesAllow(row) {
			rows = append(rows, row)
		}
	}
	return rows
}

// tryEveryTable returns the fewest copies that any table needs, and the fewest double moves
// among the tables that make so few. It takes at most seven nodes.
func (m *model) tryEveryTable(before [][]int) (copies, doubles int) {
	const copyCost = 1000
	rows := m.everyRow()
	type counts [7]uint8
	costs := map[counts]int{{}: 0}
	for p, old := range before {
		next := map[counts]int{}
		for held, cost := range costs {
			for _, row := range rows {
				held, gains, open := held, 0, true
				for _, node := range row {
					held[node]++
					gains += costOf(old, node)
				}
				for node, quota := range m.quotas {
					down, up := roundings(quota)
					open = open && int(held[node]) <= up && int(held[node])+m.count-1-p >= down
				}
				cost := cost + gains*copyCost + max(gains-1, 0)
				if best, seen := next[held]; open && (!seen || cost < best) {
					next[held] = cost
				}
			}
		}
		costs = next
	}
	lowest := slices.Min(slices.Collect(maps.Values(costs)))
	return lowest / copyCost, lowest % copyCost
}

func TestOneNodeMovesTwoCopiesOfAPartitionOnlyIfItMust(t *testing.T) {
	forced := 0
	// In these histories, the first cheapest table found has a needless double move.
	seeds := []uint64{1434, 1769, 3129, 3265, 3674}
	for seed := range uint64(scaled(200)) {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 2))
		c := churn{rng, 7, 2 + rng.IntN(4), []int{1, 2, 5, 12}, nil}
		b := testkit.Value(New(Config{Count: 10, Replicas: 2 + rng.IntN(3)}))(t)
		c.step(t, b, c.pool)
		for step := range 25 {
			before := b.Clone()
			c.step(t, b, 1)
			if _, doubles := moves(t, before, b); doubles > 0 {
				m := newModel(b)
				if _, minimum := m.tryEveryTable(m.rows(before)); doubles != minimum {
					t.Errorf("seed %d, step %d: %d double moves, and the minimum is %d", seed, step, doubles, minimum)
				}
				forced++
			}
		}
	}
	if forced == 0 {
		t.Error("no change needed a double move, so none was checked")
	}
	t.Logf("%d changes needed double moves", forced)
}
