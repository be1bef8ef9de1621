package partitions

// The rules that every table must keep, worked out independently of the code under test.

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

// A model is a cluster and the rules that follow from it.
type model struct {
	nodes            []locus.Node
	count, width     int
	zoneOf           []int
	minimum, maximum []int     // copies of one partition in each zone
	quotas           []float64 // by node
}

func newModel(b *Balancer) *model {
	m := &model{nodes: b.Nodes(), count: b.Count()}
	m.width = min(b.Replicas(), len(m.nodes))
	var zones [][]int
	numbers := map[string]int{}
	for i, node := range m.nodes {
		zone, known := numbers[node.Zone]
		if !known || node.Zone == "" {
			zone, zones = len(zones), append(zones, nil)
			numbers[node.Zone] = zone
		}
		m.zoneOf, zones[zone] = append(m.zoneOf, zone), append(zones[zone], i)
	}
	m.minimum, m.maximum = make([]int, len(zones)), make([]int, len(zones))
	for capacity := 0; capacity < m.width; {
		copy(m.minimum, m.maximum)
		for zone, members := range zones {
			if m.maximum[zone] < len(members) {
				m.maximum[zone]++
				capacity++
			}
		}
	}

	// Raise a rate by bisection until the zones hold everything, then do so in each zone.
	c := float64(m.count)
	held := func(members []int, rate float64) (sum float64) {
		for _, i := range members {
			sum += min(rate*float64(m.nodes[i].Weight), c)
		}
		return sum
	}
	zoneHeld := func(zone int, rate float64) float64 {
		return min(max(held(zones[zone], rate), c*float64(m.minimum[zone])), c*float64(m.maximum[zone]))
	}
	common := bisect(c, c*float64(m.width), func(rate float64) (sum float64) {
		for zone := range zones {
			sum += zoneHeld(zone, rate)
		}
		return sum
	})
	m.quotas = make([]float64, len(m.nodes))
	for zone, members := range zones {
		rate := bisect(c, zoneHeld(zone, common), func(rate float64) float64 { return held(members, rate) })
		for _, i := range members {
			m.quotas[i] = held([]int{i}, rate)
		}
	}
	return m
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

func (m *model) zonesAllow(row []int) bool {
	inZone := func(zone int) (copies int) {
		for _, node := range row {
			if m.zoneOf[node] == zone {
				copies++
			}
		}
		return copies
	}
	for _, node := range row {
		if zone := m.zoneOf[node]; inZone(zone) > m.maximum[zone] {
			return false
		}
	}
	for zone := 0; zone < len(m.minimum) && m.minimum[zone] > 0; zone++ {
		if inZone(zone) < m.minimum[zone] {
			return false
		}
	}
	return true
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
}

func (c churn) node(i int) locus.Node {
	node := locus.Node{Name: fmt.Sprint("n", i), Weight: c.weights[c.IntN(len(c.weights))]}
	if c.zones > 0 {
		node.Zone = fmt.Sprint("z", c.IntN(c.zones))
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
