package rendezvous

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

// Subset returns a shuffle shard: the n members that [locus.LocateNZones] gives for
// key, as a balancer with their weights and zones and b's configuration. It has every
// member if there are fewer than n, and none if n is 0 or less.
//
// The numbers of nodes taken from any two zones differ by at most one, unless a zone
// has run out. A join or a departure changes at most one member of a subset, and a
// larger subset contains a smaller one.
//
// So a node that is alone in its zone, or alone in having none, joins every subset that has
// a place for each zone. Give a new node an existing zone, or add a whole zone in one call.
//
// Weights count twice: a heavier node is in more subsets, and owns more of the keys
// in each. Over many subsets it therefore gets more than its weight's share of keys.
//
// The subset is a snapshot, and the two balancers then change independently. To follow
// b, call Subset for each request, or again whenever [Balancer.Revision] changes.
func (b *Balancer) Subset(key string, n int) *Balancer {
	t := b.cell.Table() // loaded once, so that names and attributes are of one membership
	const usualSize = 16
	names := ranking.AppendNZones(make([]string, 0, usualSize), t, t.Hash.Key(key), n, nil)
	nodes := make([]locus.Node, len(names))
	for i, name := range names {
		member, _ := t.Find(name)
		nodes[i] = t.Nodes[member]
	}
	subset := newBalancer(&table{Base: membership.Base{Hash: t.Hash}})
	_ = subset.Set(nodes...) // cannot fail: b accepted these nodes under the same limits
	return subset
}
