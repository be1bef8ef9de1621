package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// A crowd is a set of nodes, by price and then by zone. Nearly any node can take a copy,
// so listing the handovers would cost cells times nodes. In a crowd, finding one costs
// a step for each holder: whole zones are passed over, and spent nodes dropped for good.
type crowd [][]zoneGroup

type zoneGroup struct {
	zone  int32
	nodes urn
}

// crowdAt returns the nodes at a depth, or nothing when dealing places.
func (s *search) crowdAt(depth int32) (c crowd) {
	if s.fleet == nil {
		return nil
	}
	c = make(crowd, slices.Max(s.prices)+1)
	for zone, members := range s.fleet.Zones.Members {
		for _, node := range members {
			if s.depth[node] != depth {
				continue
			}
			groups := &c[s.prices[node]]
			if len(*groups) == 0 || (*groups)[len(*groups)-1].zone != int32(zone) {
				*groups = append(*groups, zoneGroup{zone: int32(zone)})
			}
			last := &(*groups)[len(*groups)-1]
			last.nodes = append(last.nodes, node)
		}
	}
	return c
}

// newHolder returns a node of the groups, chosen at random, that is at the given depth,
// has never held the partition and may take it from its holder; or membership.Absent.
func (s *search) newHolder(groups *[]zoneGroup, p, from, depth int32) int32 {
	row, home := s.now.Row(p), s.fleet.Zones.Of[from]
	start := s.rng.below(len(*groups))
	for k := 0; k < len(*groups); k++ {
		i := (start + k) % len(*groups)
		group := &(*groups)[i]
		if !s.fleet.canPass(row, home, group.zone) {
			continue
		}
		if to := s.newHolderAmong(&group.nodes, p, depth); to != membership.Absent {
			return to
		}
		if len(group.nodes) == 0 {
			last := len(*groups) - 1
			*group, *groups = (*groups)[last], (*groups)[:last]
			k = -1 // the order has changed, so go round again
		}
	}
	return membership.Absent
}

func (s *search) newHolderAmong(nodes *urn, p, depth int32) int32 {
	start := s.rng.below(len(*nodes))
	for k := 0; k < len(*nodes); k++ {
		i := (start + k) % len(*nodes)
		node := (*nodes)[i]
		if s.depth[node] != depth {
			nodes.take(i)
			k = -1 // as above
		} else if !slices.Contains(s.now.Row(p), node) && !s.wasHolder(p, node) {
			return node
		}
	}
	return membership.Absent
}
