package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// receivers groups nodes by price and then by zone, to find one that can take a copy.
// Almost any node can, so listing every possible move would cost cells times nodes. This
// takes about one step per holder instead: it skips whole zones, and drops each node that
// the search has finished with.
type receivers [][]zoneGroup

type zoneGroup struct {
	zone  int32
	nodes bag
}

// receiversAt groups the nodes at a depth. It returns nil when the solver is ordering
// holders.
func (s *search) receiversAt(depth int32) (byPrice receivers) {
	if s.cluster == nil {
		return nil
	}
	byPrice = make(receivers, slices.Max(s.prices)+1)
	for zone, members := range s.cluster.Zones.Members {
		for _, node := range members {
			if s.depth[node] != depth {
				continue
			}
			groups := &byPrice[s.prices[node]]
			if len(*groups) == 0 || (*groups)[len(*groups)-1].zone != int32(zone) {
				*groups = append(*groups, zoneGroup{zone: int32(zone)})
			}
			last := &(*groups)[len(*groups)-1]
			last.nodes = append(last.nodes, node)
		}
	}
	return byPrice
}

// newHolder returns a random node of the groups that is at the given depth, is neither an
// old nor a current holder of partition p, and may take it from node from. It returns
// membership.Absent if there is none.
func (s *search) newHolder(groups *[]zoneGroup, p, from, depth int32) int32 {
	row, fromZone := s.now.Row(p), s.cluster.Zones.Of[from]
	start := s.rng.below(len(*groups))
	for k := 0; k < len(*groups); k++ {
		i := (start + k) % len(*groups)
		group := &(*groups)[i]
		if !s.cluster.canMoveBetween(row, fromZone, group.zone) {
			continue
		}
		if to := s.newHolderAmong(&group.nodes, p, depth); to != membership.Absent {
			return to
		}
		if len(group.nodes) == 0 {
			last := len(*groups) - 1
			*group, *groups = (*groups)[last], (*groups)[:last]
			k = -1 // the order has changed, so start again
		}
	}
	return membership.Absent
}

func (s *search) newHolderAmong(nodes *bag, p, depth int32) int32 {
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
