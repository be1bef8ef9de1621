package maglev

// What the shared code calls, as package ranking describes it. Each lookup here is a faster
// way to an answer that the table's Rank defines.

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ranking"
)

var (
	_ locus.Cluster           = (*Balancer)(nil)
	_ ranking.OnePerZoneTable = (*table)(nil)
)

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

func (t *table) OwnerIndex(key string) int32 {
	return int32(t.entries[t.mod.near(t.Hash.Key(key))])
}

// OnePerZone fills nodes with the first node of each zone in Rank's order. It is a fast
// path, and reports false if the caller must use Rank.
func (t *table) OnePerZone(nodes []int32, h uint64) bool {
	if t.envoy {
		return false
	}
	var seen ranking.ZoneSet
	e, stride, found := t.mod.of(h), t.stride(h), 0
	for range ranking.MaxRepeats {
		node := t.entries[e]
		nodes[found] = int32(node)
		found += seen.Add(t.Zones.Of[node])
		if found == len(nodes) {
			return true
		}
		e = t.mod.wrap(e + stride)
	}
	return false
}

// FirstOf draws until it finds one of the nodes that are sought.
func (t *table) FirstOf(s *ranking.Search, h uint64) int32 {
	s.StartScan(&t.Base)
	entries, mod := t.entries, t.mod
	// The even and the odd draws step separately, so that the CPU can overlap them.
	even, stride, attempt := mod.of(h), t.stride(h), uint64(0)
	odd, twoStrides := mod.wrap(even+stride), mod.wrap(2*stride)
	for {
		if t.envoy {
			for i := range s.Draws {
				s.Draws[i] = int32(entries[mod.of(h^-attempt)])
				attempt++
			}
		} else {
			for i := 0; i < len(s.Draws); i += 2 {
				s.Draws[i], s.Draws[i+1] = int32(entries[even]), int32(entries[odd])
				even, odd = mod.wrap(even+twoStrides), mod.wrap(odd+twoStrides)
			}
		}
		if node, done := s.Scan(s.Draws[:], &t.Base, h); done {
			return node
		}
	}
}
