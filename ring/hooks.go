package ring

import "github.com/locushash/locus/internal/ranking"

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

func (t *table) OwnerIndex(key string) int32 {
	h := t.Hash.Key(key)
	if t.size == 0 {
		return t.ranked[t.wide[t.wide.find(h)].rank]
	}
	return t.ranked[t.rankAt(t.target(h))]
}
