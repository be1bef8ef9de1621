package jump

// What the shared code calls, as package ranking describes it. Each lookup here is a faster
// way to an answer that the table's Rank defines.

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/ranking"
)

var (
	_ locus.Cluster = (*Balancer)(nil)
	_ ranking.Table = (*table)(nil)
)

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

// OwnerIndex spells out the same cases as Locate, and for the same reason.
func (t *table) OwnerIndex(key string) int32 {
	h, n := t.Hash.Key(key), int32(len(t.owners))
	var bucket int32
	switch {
	case len(t.byBucket) > 0:
		first := mix.Bits(h + mix.Golden)
		bucket = int32(tabledJump(first, levelsOf(first)&t.levels))
		if bucket >= n {
			bucket = int32(settle(h, first, uint32(bucket), t.levels, uint32(n)))
		}
	case t.steps > 0:
		bucket = classicBlind(h, n, t.steps)
	default:
		bucket = t.variant.bucket(h, n)
	}
	if owner := t.owners[bucket]; owner >= 0 {
		return owner
	}
	return t.owners[t.resolve(h, bucket)]
}

// FirstOf draws until it finds one of the nodes that are sought.
func (t *table) FirstOf(s *ranking.Search, h uint64) int32 {
	if node, found := t.draw(h, nil, s.Nodes); found {
		return node
	}
	return s.Finish(&t.Base, h)
}
