package partitions

// The rules that every table must keep, worked out independently of the code under test.

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// A model is a cluster and the rules that follow from it.
type model struct {
	nodes        []locus.Node
	count, width int
	root         *part     // the whole cluster
	quotas       []float64 // by node
}

// A part is the cluster, a zone or a node.
type part struct {
	nodes            []int
	parts            []*part // nil for a node
	minimum, maximum int     // copies of one partition
}

func newModel(b *Balancer) *model {
	m := &model{nodes: b.Nodes(), count: b.Count()}
	m.width = min(b.Replicas(), len(m.nodes))
	all, paths := make([]int, len(m.nodes)), make([][]string, len(m.nodes))
	for i, node := range m.nodes {
		switch all[i] = i; {
		case node.Zone == "":
		case b.NestedZones():
			paths[i] = strings.Split(node.Zone, "/")
		default:
			paths[i] = []string{node.Zone}
		}
	}
	m.root = newPart(all, paths, 0)
	m.root.limit(m.width, m.width)
	m.quotas = make([]float64, len(m.nodes))
	m.share(m.root, float64(m.count*m.width))
	return m
}

func newPart(nodes []int, paths [][]string, level int) *part {
	p, zones := &part{nodes: nodes}, map[string][]int{}
	for _, node := range nodes {
		if level < len(paths[node]) {
			zones[paths[node][level]] = append(zones[paths[node][level]], node)
		} else {
			p.parts = append(p.parts, &part{nodes: []int{node}})
		}
	}
	for _, name := range slices.Sorted(maps.Keys(zones)) {
		p.parts = append(p.parts, newPart(zones[name], paths, level+1))
	}
	return p
}

// limit sets the limits of p. Each part in it has its fewest copies if it is the last to be
// dealt one in every round, and its most if it is the first.
func (p *part) limit(minimum, maximum int) {
	p.minimum, p.maximum = minimum, maximum
	dealt := make([]int, maximum+1) // by the end of each round
	for round := range dealt {
		for _, inner := range p.parts {
			dealt[round] += min(len(inner.nodes), round)
		}
	}
	for _, inner := range p.parts {
		fewest, most := 0, 0
		for round := 1; round <= min(len(inner.nodes), maximum); round++ {
			if dealt[round] <= minimum {
				fewest++
			}
			if dealt[round-1] < maximum {
				most++
			}
		}
		inner.limit(fewest, most)
	}
}

// held returns the copies that p holds at a rate per unit of weight.
func (m *model) held(p *part, rate float64) float64 {
	copies := m.heldInside(p, rate)
	if p.parts == nil {
		copies = rate * float64(m.nodes[p.nodes[0]].Weight)
	}
	return min(max(copies, float64(m.count*p.minimum)), float64(m.count*p.maximum))
}

func (m *model) heldInside(p *part, rate float64) (copies float64) {
	for _, inner := range p.parts {
		copies += m.held(inner, rate)
	}
	return copies
}

// share raises a rate by bisection until the parts in p hold its copies, and then does the
// same in each of them.
func (m *model) share(p *part, copies float64) {
	if len(p.nodes) == 1 {
		m.quotas[p.nodes[0]] = copies
		return
	}
	// The margin keeps the error of one level from asking the next for more than it can hold.
	rate := bisect(float64(m.count), copies*(1-1e-14), func(rate float64) float64 { return m.heldInside(p, rate) })
	for _, inner := range p.parts {
		m.share(inner, m.held(inner, rate))
	}
}

// bisect returns the lowest x up to high at which the rising f reaches goal.
func bisect(high, goal float64, f func(float64) float64) float64 {
	low := 0.0
	for range 80 {
		if middle := (low + high) / 2; f(middle) < goal {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// roundings allows for the error of bisection, which is far below the smallest fraction
// that these tests' weights can give.
func roundings(quota float64) (down, up int) {
	const epsilon = 1e-9
	return int(math.Floor(quota + epsilon)), int(math.Ceil(quota - epsilon))
}

func (m *model) zonesAllow(row []int) bool { return m.root.allows(row) }

func (p *part) has(node int) bool {
	if node < p.nodes[0] || node > p.nodes[len(p.nodes)-1] {
		return false
	}
	_, found := slices.BinarySearch(p.nodes, node)
	return found
}

// allows is the zone rule in its own words, with no use of the limits: no part of p has two
// more copies than another that has nodes to spare, and so on within each.
func (p *part) allows(row []int) bool {
	most, fewest := 0, math.MaxInt
	var buffer [maxReplicas]int
	for _, inner := range p.parts {
		inside := buffer[:0]
		for _, node := range row {
			if inner.has(node) {
				inside = append(inside, node)
			}
		}
		if most = max(most, len(inside)); len(inside) < len(inner.nodes) {
			fewest = min(fewest, len(inside))
		}
		if len(inside) > 1 && !inner.allows(inside) {
			return false
		}
	}
	return most-1 <= fewest
}

// rows returns b's table as indexes into m.nodes, with -1 for a non-member. If b has
// fewer partitions than m, each row is repeated, as it would be by a split.
func (m *model) rows(b *Balancer) [][]int {
	index := map[string]int{}
	for i, node := range m.nodes {
		index[node.Name] = i + 1
	}
	rows := make([][]int, m.count)
	for p := range rows {
		for _, name := range b.Holders(p / (m.count / b.Count())) {
			rows[p] = append(rows[p], index[name]-1)
		}
	}
	return rows
}

// check fails unless b keeps the rules on copies, and returns by how many partitions
// the furthest owner is outside the roundings of its share.
func (m *model) check(t testing.TB, b *Balancer) (ownerError int) {
	t.Helper()
	held, owned, weight := make([]int, len(m.nodes)), make([]int, len(m.nodes)), 0
	for p, row := range m.rows(b) {
		for i, node := range row {
			if held[node]++; slices.Contains(row[:i], node) {
				t.Fatalf("partition %d is on %q", p, b.Holders(p))
			}
		}
		if len(row) != m.width || !m.zonesAllow(row) {
			t.Fatalf("partition %d is on %q, of %v", p, b.Holders(p), m.nodes)
		}
		if len(row) > 0 {
			owned[row[0]]++
		}
	}
	for _, node := range m.nodes {
		weight += node.Weight
	}
	for i, q := range b.Quotas() {
		down, up := roundings(m.quotas[i])
		if held[i] < down || held[i] > up || q.Held != held[i] || math.Abs(q.Due-m.quotas[i]) > 1e-6 {
			t.Fatalf("%+v holds %d, and its quota is %v, among %v", q, held[i], m.quotas[i], m.nodes)
		}
		down, up = roundings(float64(m.count) * float64(m.nodes[i].Weight) / float64(weight))
		ownerError = max(ownerError, down-owned[i], owned[i]-up)
	}
	return ownerError
}

// moves counts the copies that a change makes, and those beyond a partition's first.
func moves(t testing.TB, before, after *Balancer) (copies, doubles int) {
	t.Helper()
	for _, c := range testkit.Value(Plan(before, after))(t) {
		copies += len(c.Gain)
		doubles += max(len(c.Gain)-1, 0)
	}
	return copies, doubles
}

// A churn makes random changes to a cluster.
type churn struct {
	*rand.Rand
	pool, zones int // zones of 0 means none
	weights     []int
	inner       []int // for nested zones: how many each zone can have within it, level by level
}

func (c churn) node(i int) locus.Node {
	node := locus.Node{Name: fmt.Sprint("n", i), Weight: c.weights[c.IntN(len(c.weights))]}
	if c.zones > 0 {
		node.Zone = fmt.Sprint("z", c.IntN(c.zones))
		for _, zones := range c.inner {
			node.Zone += fmt.Sprint("/", c.IntN(zones))
		}
	}
	return node
}

// step makes size nodes join, leave, or change weight or zone, in one call.
func (c churn) step(t testing.TB, b *Balancer, size int) {
	t.Helper()
	nodes := b.Nodes()
	for range size {
		node := c.node(c.IntN(c.pool))
		switch i, kind := testkit.Index(nodes, node.Name), c.IntN(4); {
		case i < 0:
			nodes = append(nodes, node)
		case kind < 2:
			nodes = slices.Delete(nodes, i, i+1)
		case kind == 2:
			nodes[i].Weight = node.Weight
		default:
			nodes[i].Zone = node.Zone
		}
	}
	testkit.Must(t, b.Set(nodes...))
}

// scaled returns a number of trials: fewer under -short, and more when thorough.
func scaled(n int) int {
	switch {
	case testing.Short() || testkit.Race:
		return n / 4
	case testkit.Thorough:
		return n * 10
	}
	return n
}
