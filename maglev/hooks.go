package maglev

import "github.com/locushash/locus/internal/ranking"

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

func (t *table) OwnerIndex(key string) int32 {
	return int32(t.entries[t.mod.near(t.Hash.Key(key))])
}
