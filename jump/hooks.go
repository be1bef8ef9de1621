package jump

// What the shared code calls, as package ranking describes it. Each lookup here is a faster
// way to an answer that the table's Rank defines.

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ranking"
)

var (
	_ locus.Cluster = (*Balancer)(nil)
	_ ranking.Table = (*table)(nil)
)

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

func (t *table) OwnerIndex(key string) int32 { return t.owners[t.locate(t.Hash.Key(key))] }

// FirstOf draws until it finds one of the nodes that are sought.
func (t *table) FirstOf(s *ranking.Search, h uint64) int32 {
	if node, found := t.draw(h, nil, s.Nodes); found {
		return node
	}
	return s.Finish(&t.Base, h)
}
