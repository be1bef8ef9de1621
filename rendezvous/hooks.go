package rendezvous

// What the shared code calls, as package ranking describes it. Each lookup here is a faster
// way to an answer that the table's Rank defines.

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

var (
	_ locus.Cluster    = (*Balancer)(nil)
	_ ranking.Table    = (*table)(nil)
	_ ranking.Filterer = (*table)(nil)
)

func init() { ranking.Register(func(b *Balancer) *table { return b.cell.Load() }) }

func (t *table) KeyHash(key string) uint64 { return t.Hash.Key(key) }

func (t *table) OwnerIndex(key string) int32 {
	return t.winner(t.Hash.Key(key))
}

// FirstOf scores only the nodes that are sought.
func (t *table) FirstOf(s *ranking.Search, h uint64) int32 {
	return ranking.BestBidder(&t.Base, s.Nodes, t.scores(kernel.Seed(h)))
}

// FirstAccepted widens the shortlist until it holds an accepted node. It costs only those,
// and sorts nothing.
func (t *table) FirstAccepted(h uint64, accept func(node int32) bool) int32 {
	var leader [1]ranking.Bid
	key := kernel.Seed(h)
	for reach := t.reaches[min(1, len(t.reaches)-1)]; t.leadersWithin(leader[:], key, reach, accept) == 0; reach *= 3 {
		if reach >= fullReach {
			return membership.Absent
		}
	}
	return leader[0].Node
}
