package ranking

import (
	"math"

	"github.com/locushash/locus/internal/membership"
)

const (
	spreadZones = 16              // the maximum number of zones that a spread counts
	spreadPicks = 2 * inlinePicks // how far it follows a ranking; three zones need more once in 200 keys
)

// A spread applies the zone rule to a few nodes, with none rejected. The sizes of the
// zones then fix how many places each round has, so a node goes straight to its place,
// and the ranking stops when the last place is filled.
type spread struct {
	picks  Picks
	zoneOf []int32
	met    uint64 // bit i%64 is set once node i may have been offered
	left   int    // places still empty
	likely int    // see Picks.Likely

	// These hold four bits for each zone or round. Arrays are slower,
	// because the CPU cannot tell which loads must wait for which stores.
	taken     uint64 // nodes taken from each zone
	next, end uint64 // the empty places of each round

	answer [16]int32 // the last element receives the nodes that do not fit
}

// takeOffers makes s.picks pass every offer to s.offer. With a full filter, each offer looks
// like a possible repeat, and so takes the slow path, which checks for a spread.
func (s *spread) takeOffers() { s.picks.filter, s.picks.spread = math.MaxUint64, s }

// run fills the first n places of s.answer, or returns false if it cannot do so soon.
func (s *spread) run(t Table, zones *membership.Zones, h uint64, n int) bool {
	if zones.Count() > spreadZones {
		return false
	}
	var next, end uint64
	for round, place := 0, 0; place < n; round++ {
		next |= uint64(place) << (4 * round & 63)
		place = min(place+int(zones.Larger[round]), n)
		end |= uint64(place) << (4 * round & 63)
	}
	// The nodes that are left out start in round 15, which has no places.
	s.taken = 15 << (4 * uint(zones.LeftOut()))
	s.met, s.left, s.next, s.end = 0, n, next, end
	s.zoneOf, s.likely = zones.Of, 2*n
	s.picks.n, s.picks.want = 0, min(spreadPicks, len(zones.Of))
	t.Rank(&s.picks, h)
	return s.left == 0
}

// offer is Picks.Offer under a spread. It makes the picks Full with the last place.
func (s *spread) offer(node int32) bool {
	p := &s.picks
	if s.met>>(node&63)&1 != 0 && p.has(node) {
		return false
	}
	s.met |= 1 << (node & 63)
	p.few[p.n] = node
	p.n++

	// This is branchless, because whether a node fits is unpredictable.
	zoneShift := 4 * s.zoneOf[node] & 63
	roundShift := 4 * (s.taken >> zoneShift & 15)
	place, end := s.next>>roundShift&15, s.end>>roundShift&15
	fits := (place - end) >> 63
	s.answer[(place|(fits-1))&15] = node
	s.taken += fits << zoneShift
	s.next += fits << roundShift
	s.left -= int(fits)
	if s.left == 0 {
		p.want = p.n
	}
	return true
}
