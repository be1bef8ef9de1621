package deal

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
)

// receivers groups nodes by price and then by zone, level by level, to find one that can
// take a copy. Almost any node can, so listing every possible move would cost cells times
// nodes. This takes about one step per holder and level instead: it skips whole zones, and
// drops each node that the search has finished with.
type receivers []group

// A group holds some of a domain's nodes: directly for an innermost zone, and otherwise in
// a group for each zone within it.
type group struct {
	domain int32
	zones  []group
	nodes  bag
}

func (g *group) isEmpty() bool { return len(g.zones)+len(g.nodes) == 0 }

// receiversAt groups the nodes at a depth. It returns nil when the solver is ordering
// holders.
func (s *search) receiversAt(depth int32) (byPrice receivers) {
	if s.cluster == nil {
		return nil
	}
	byPrice = make(receivers, slices.Max(s.prices)+1)
	s.collect(byPrice, s.cluster.root(), depth)
	return byPrice
}

// collect adds a domain's nodes that are at a depth. It goes zone by zone, so a node's zone
// is either the last of its group or a new one.
func (s *search) collect(byPrice receivers, d, depth int32) {
	for _, child := range s.cluster.domains[d].children {
		if !s.cluster.isNode(child) {
			s.collect(byPrice, child, depth)
		} else if s.depth[child] == depth {
			g := &byPrice[s.prices[child]]
			for _, zoneOf := range s.cluster.levels {
				if len(g.zones) == 0 || g.zones[len(g.zones)-1].domain != zoneOf[child] {
					g.zones = append(g.zones, group{domain: zoneOf[child]})
				}
				g = &g.zones[len(g.zones)-1]
			}
			g.nodes = append(g.nodes, child)
		}
	}
}

// An offer is a copy for which a search seeks a new holder at some depth.
type offer struct {
	p, from, depth int32
	topLevel       int // the highest level at which it can change zone
}

// newHolder returns a random node of a group that is at the given depth, is neither an
// old nor a current holder of partition p, and may take it from node from. It returns
// membership.Absent if there is none.
func (s *search) newHolder(g *group, p, from, depth int32) int32 {
	return s.newHolderIn(g, 0, &offer{p, from, depth, s.cluster.topLevelLeft(s.now.Row(p), from)})
}

// newHolderIn is newHolder for a group whose zones are of the given level.
func (s *search) newHolderIn(g *group, level int, o *offer) int32 {
	if level == len(s.cluster.levels) {
		return s.newHolderAmong(&g.nodes, o.p, o.depth)
	}
	row, fromZone := s.now.Row(o.p), s.cluster.levels[level][o.from]
	start := s.rng.below(len(g.zones))
	for k := 0; k < len(g.zones); k++ {
		zone := &g.zones[(start+k)%len(g.zones)]
		if zone.domain != fromZone && (level < o.topLevel || !s.cluster.canEnter(row, level, zone.domain)) {
			continue
		}
		if to := s.newHolderIn(zone, level+1, o); to != membership.Absent {
			return to
		}
		if zone.isEmpty() {
			last := len(g.zones) - 1
			*zone, g.zones = g.zones[last], g.zones[:last]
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
		} else if !slices.Contains(s.now.Row(p), node) && !slices.Contains(s.options.Row(p), node) {
			return node
		}
	}
	return membership.Absent
}
