package slots

// What the shared code calls, as package ranking describes it. Each lookup here is a faster
// way to an answer that the table's Rank defines.

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

var (
	_ locus.Cluster           = (*Balancer)(nil)
	_ ranking.OnePerZoneTable = (*table)(nil)
)

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (*table) KeyHash(key string) uint64 { return uint64(Of(key)) }

func (t *table) OwnerIndex(key string) int32 {
	owner := t.owners[Of(key)]
	if owner == unowned {
		return membership.Absent
	}
	return int32(owner)
}

// OnePerZone fills nodes with the first node of each zone, or reports false.
func (t *table) OnePerZone(nodes []int32, slot uint64) bool {
	var met ranking.ZoneSet
	found := 0
	for range ranking.MaxRepeats {
		owner := t.owners[slot%Count]
		if owner == unowned {
			return false
		}
		nodes[found] = int32(owner)
		found += met.Add(t.Zones.Of[owner])
		if found == len(nodes) {
			return true
		}
		slot = after(slot)
	}
	return false
}

// FirstOf visits slots until it finds one of the nodes that are sought.
func (t *table) FirstOf(s *ranking.Search, slot uint64) int32 {
	s.StartScan(&t.Base)
	owners, noOwner := t.owners, int32(len(t.Nodes))
	for next := slot; ; {
		for i := range s.Draws {
			s.Draws[i] = min(int32(owners[next%Count]), noOwner)
			next = after(next)
		}
		if node, done := s.Scan(s.Draws[:], &t.Base, slot); done {
			return node
		}
	}
}
