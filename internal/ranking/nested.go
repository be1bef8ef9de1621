package ranking

import (
	"slices"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/registry"
)

// nested applies the zone rule to nested zones. It sorts the accepted nodes that it has met
// so far, and goes on to meet more until no other node could be among the first n.
type nested struct {
	met    []int32 // the accepted nodes, in order of preference
	rounds []int32 // for each of those: how many come before it in its zone
	sorted []int32 // the same nodes, as indexes into met
	places []int32 // by round: where its next node goes
	answer []int32
	taken  []int32 // by zone; all zero between uses
	picks  Picks
	answers
}

// run returns the first n nodes. accept may be nil. See [answers.reset] for asked.
func (s *nested) run(t NestedTable, zones *membership.Zones, h uint64, n int, accept func(string) bool, asked []int32) []int32 {
	nodes := len(zones.Of)
	if s.reset(t.Shared().Names, asked); len(s.taken) < nodes {
		s.taken = make([]int32, nodes)
	}
	accepts := func(node int32) bool { return zones.Of[node] != zones.LeftOut() && s.ask(node, accept).accepted }

	// The holders are spread as the rule demands, so they come first if all are accepted.
	s.met = t.AppendHolders(s.met[:0], h)
	holders := len(s.met)
	if accept != nil || zones.Size < nodes {
		s.met = slices.DeleteFunc(s.met, func(node int32) bool { return !accepts(node) })
	}
	if n <= holders && len(s.met) == holders {
		// If two rounds place them all, no zone has more than two, which are in order already.
		s.choose(n, zones, holders > int(zones.Larger[0]+zones.Larger[1]))
	} else {
		s.met = s.met[:0]
		walk(&s.picks, t, registry.Plain, h, max(2*holders, n, inlinePicks), func(batch []int32) bool {
			for _, node := range batch {
				if accepts(node) {
					s.met = append(s.met, node)
				}
			}
			s.choose(n, zones, true)
			return len(s.answer) < n || s.picks.Len() < nodes && s.skipsAZone(zones, accepts)
		})
	}
	s.names = nil // the pool must not keep an old table alive
	return s.answer
}

// choose makes the answer the first n of the nodes met, by the zone rule. See sort for inner.
func (s *nested) choose(n int, zones *membership.Zones, inner bool) {
	size := len(s.met)
	if cap(s.sorted) < size {
		s.rounds, s.sorted, s.places, s.answer = make([]int32, 2*size), make([]int32, 2*size), make([]int32, 2*size), make([]int32, 2*size)
	}
	s.sorted, s.answer = s.sorted[:size], s.answer[:min(n, size)]
	s.sort(zones, inner)
	for i := range s.answer {
		s.answer[i] = s.met[s.sorted[i]]
	}
}

// sort sorts the nodes by their round in the zones of one level, and then by preference. A
// node's round is its place in its zone, once the levels below have sorted that zone. inner
// says whether there are any that matter.
func (s *nested) sort(zones *membership.Zones, inner bool) {
	met, sorted, rounds, taken, zoneOf := s.met, s.sorted, s.rounds, s.taken, zones.Of
	if inner {
		s.sort(zones.Inner, zones.Inner.Inner != nil)
	} else {
		for i := range sorted {
			sorted[i] = int32(i)
		}
	}
	places := s.places[:len(met)]
	clear(places)
	for _, i := range sorted {
		zone := zoneOf[met[i]]
		rounds[i] = taken[zone]
		taken[zone]++
		places[rounds[i]]++
	}
	place := int32(0)
	for round, size := range places {
		places[round], place = place, place+size
	}
	for i, node := range met {
		sorted[places[rounds[i]]] = int32(i)
		places[rounds[i]]++
		taken[zoneOf[node]] = 0
	}
}

// skipsAZone reports whether the answer has skipped a zone that still has an accepted
// node, which must then be one that has not been met.
func (s *nested) skipsAZone(zones *membership.Zones, accepts func(int32) bool) (skips bool) {
	var outer *membership.Zones
	for ; zones != nil && !skips; outer, zones = zones, zones.Inner {
		for _, node := range s.answer {
			s.taken[zones.Of[node]]++
		}
		for _, node := range s.answer {
			// Before a zone gives its k-th node, the zones beside it must each give k-1.
			due := s.taken[zones.Of[node]] - 1
			skips = skips || due > 0 && s.hasZoneBelow(due, outer, zones, node, accepts)
		}
		for _, node := range s.answer {
			s.taken[zones.Of[node]] = 0
		}
	}
	return skips
}

// hasZoneBelow reports whether a zone beside that of node has given fewer nodes than are
// due, although it has more. outer is the level above zones, or nil.
func (s *nested) hasZoneBelow(due int32, outer, zones *membership.Zones, node int32, accepts func(int32) bool) bool {
	isBelow := func(zone int32) bool {
		return s.taken[zone] < due && acceptsMore(zones.Members[zone], s.taken[zone], accepts)
	}
	if outer != nil {
		return slices.ContainsFunc(outer.Within[outer.Of[node]], isBelow)
	}
	for zone := range zones.LeftOut() {
		if isBelow(zone) {
			return true
		}
	}
	return false
}

// acceptsMore reports whether more than limit of the nodes are accepted.
func acceptsMore(nodes []int32, limit int32, accepts func(int32) bool) bool {
	for _, node := range nodes {
		if accepts(node) {
			if limit--; limit < 0 {
				return true
			}
		}
	}
	return false
}
