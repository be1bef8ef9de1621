package jump

import "github.com/locushash/locus/internal/ranking"

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

func (t *table) OwnerIndex(key string) int32 {
	h := t.Hash.Key(key)
	return t.owners[t.resolve(h, t.variant.bucket(h, int32(len(t.owners))))]
}
