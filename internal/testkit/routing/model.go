// Package routing is a slow, plain model of bounded loads, for the tests of
// packages bounded and pool.
package routing

import (
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/locushash/locus"
)

// A Model works out every choice from scratch from the rule as it is documented.
type Model struct {
	Loads    map[string]int // of the nodes that have any
	Draining map[string]bool
	Limits   map[string]int // 0 means none

	percent, minLoad int
	down             map[string]bool
}

// NewModel returns a Model whose factor is percent/100.
func NewModel(percent, minLoad int) *Model {
	return &Model{
		Loads: map[string]int{}, Draining: map[string]bool{}, Limits: map[string]int{},
		percent: percent, minLoad: minLoad, down: map[string]bool{},
	}
}

// SetDown marks a name as down, or clears its mark.
func (m *Model) SetDown(name string, down bool) {
	delete(m.down, name)
	if down {
		m.down[name] = true
	}
}

// IsUp reports whether the name has no mark.
func (m *Model) IsUp(name string) bool { return !m.down[name] && !m.Draining[name] }

// Down returns the names that are marked down, sorted.
func (m *Model) Down() []string { return slices.Sorted(maps.Keys(m.down)) }

// Acquire counts a unit of work on the node that should get key, and returns that
// node. It returns "" only if every member is marked, at its limit or already tried.
func (m *Model) Acquire(b locus.Cluster, key string, tried []string) string {
	eligible := func(name string) bool {
		full := m.Limits[name] > 0 && m.Loads[name] >= m.Limits[name]
		return m.IsUp(name) && !full && !slices.Contains(tried, name)
	}
	work, weight := 1, 0
	for _, node := range b.Nodes() {
		if eligible(node.Name) {
			work += m.Loads[node.Name]
			weight += node.Weight
		}
	}
	if weight == 0 {
		return ""
	}
	for node := range b.Candidates(key) {
		ceiling := (m.percent*work*node.Weight + 100*weight - 1) / (100 * weight)
		if eligible(node.Name) && m.Loads[node.Name] < max(ceiling, m.minLoad) {
			m.Loads[node.Name]++
			return node.Name
		}
	}
	return "no node, though one should always have room"
}

// Release takes a unit of work off the node.
func (m *Model) Release(name string) {
	m.Loads[name]--
	if m.Loads[name] == 0 {
		delete(m.Loads, name)
	}
}

// SomeTried returns, one time in four, nodes for a retry to avoid: key's first few,
// each named twice, and a non-member.
func SomeTried(rng *rand.Rand, b locus.Cluster, key string) []string {
	if rng.IntN(4) > 0 {
		return nil
	}
	first := b.LocateN(key, 1+rng.IntN(3))
	return slices.Concat(first, []string{"unknown"}, first)
}
