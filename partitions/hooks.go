package partitions

// What the shared code calls, as package ranking describes it. Each lookup here is a faster
// way to an answer that the table's Rank defines.

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ranking"
)

var (
	_ locus.Cluster           = (*Balancer)(nil)
	_ ranking.OnePerZoneTable = (*table)(nil)
	_ ranking.NestedTable     = (*table)(nil)
)

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

func (t *table) OwnerIndex(key string) int32 {
	return int32(t.owners[partitionOf(t.Hash.Key(key), len(t.owners))])
}

// FirstOf follows the same draws as Rank.
func (t *table) FirstOf(s *ranking.Search, h uint64) int32 {
	partition := partitionOf(h, len(t.owners))
	s.StartScan(&t.Base)
	holders := s.Draws[:t.width]
	for i, holder := range t.row(partition) {
		holders[i] = int32(holder)
	}
	node, done := s.Scan(holders, &t.Base, uint64(partition))
	for other := partition; !done; node, done = s.Scan(s.Draws[:], &t.Base, uint64(partition)) {
		for i := range s.Draws {
			other = (other + t.stride) % len(t.owners)
			s.Draws[i] = int32(t.owners[other])
		}
	}
	return node
}

// OnePerZone gives the first holders, if they are in different zones.
func (t *table) OnePerZone(nodes []int32, h uint64) bool {
	if len(nodes) > t.width {
		return false
	}
	var met ranking.ZoneSet
	zones := 0
	for k, node := range t.row(partitionOf(h, len(t.owners)))[:len(nodes)] {
		nodes[k] = int32(node)
		zones += met.Add(t.Zones.Of[node])
	}
	return zones == len(nodes)
}

// AppendHolders appends the holders of the partition that h is in.
func (t *table) AppendHolders(dst []int32, h uint64) []int32 {
	for _, node := range t.row(partitionOf(h, len(t.owners))) {
		dst = append(dst, int32(node))
	}
	return dst
}
