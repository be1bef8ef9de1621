package slots

import (
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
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
