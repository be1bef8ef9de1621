package pool

import (
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/embedding"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

// A snapshot is all that a lookup reads. Nothing in it changes once it is current,
// not even the balancer, except what refs and health point to.
type snapshot[T any] struct {
	balancer balancer
	table    ranking.Table                                  // the balancer's; nil if it is empty, or a type of the caller's own
	appendN  func(dst []string, key string, n int) []string // the balancer's order, if there is no table

	keepsNoKey bool // there is a table, and it passes keys to no custom hash

	// These are sorted by name, which is how the table numbers its nodes.
	nodes  []locus.Node
	values []T
	refs   []*ref[T]
	health []*health
	down   []bool  // not up, for whatever reason
	ends   []int64 // the total weight of the members up to and including this one
	index  index

	up      int               // how many members are up
	upZones *membership.Zones // those members by zone; nil if the table has no zones
}

// newSnapshot returns a snapshot of b, with no values yet and no member up.
func newSnapshot[T any](b balancer) *snapshot[T] {
	nodes := slices.SortedFunc(slices.Values(b.Nodes()), func(a, b locus.Node) int { return strings.Compare(a.Name, b.Name) })
	s := &snapshot[T]{
		balancer: b,
		table:    ranking.TableOf(b),
		nodes:    nodes,
		values:   make([]T, len(nodes)),
		refs:     make([]*ref[T], len(nodes)),
		health:   make([]*health, len(nodes)),
		ends:     make([]int64, len(nodes)),
		index:    make(index, len(nodes)),
	}
	if s.table == nil {
		s.appendN = embedding.OrderOf(b)
	}
	s.keepsNoKey = s.table != nil && s.table.Shared().Hash.Custom == nil
	var total int64
	for i, node := range nodes {
		total += int64(max(node.Weight, 1))
		s.index[node.Name], s.ends[i] = i, total
	}
	return s
}

// countUp derives up and upZones from down.
func (s *snapshot[T]) countUp() {
	s.up = 0
	for _, down := range s.down {
		if !down {
			s.up++
		}
	}
	if s.table != nil && s.table.Shared().Zones != nil {
		s.upZones = s.table.Shared().Zones.Without(s.down)
	}
}

// An index gives each member's position in a snapshot, by name.
type index map[string]int

// absent stands for no member.
const absent = membership.Absent

// find returns the named member's position, or absent.
func (x index) find(name string) int {
	if position, ok := x[name]; ok {
		return position
	}
	return absent
}
