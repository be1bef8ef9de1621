package ranking

import (
	"math"
	"sync"

	"github.com/locushash/locus/internal/membership"
)

const (
	spreadZones = 16      // the most zones that a spread keeps count of
	spreadPicks = 2 * Few // how far it follows a ranking; three zones need more once in 200 keys
)

// A spread is the short way to the usual answer of AppendNZones, the one for a few
// nodes with none rejected. The sizes of the zones then fix how many places each round
// has, so a node goes straight to its place, and the ranking stops at the last one.
type spread struct {
	picks  Picks
	zoneOf []int32
	met    uint64 // as Picks.filter, which is full so that every offer comes here
	left   int    // places still empty
	likely int    // see Picks.Likely

	// These hold four bits for each zone or round. Arrays are slower,
	// because the CPU cannot tell which loads must wait for which stores.
	taken     uint64 // nodes taken from each zone
	next, end uint64 // the empty places of each round

	answer [16]int32 // the last is where nodes that do not fit are dropped
}

var spreads = sync.Pool{New: func() any {
	s := new(spread)
	s.picks.filter, s.picks.spread = math.MaxUint64, s
	return s
}}

// A quickRanker draws nodes so cheaply that offering them would be most of the work.
type quickRanker interface {
	// OnePerZone fills nodes with the first node of each zone that Rank would meet,
	// or returns false. There are enough zones, and at most 64.
	OnePerZone(nodes []int32, h uint64) bool
}

// A ZoneSet is a set of zones numbered below 64.
type ZoneSet uint64

// Add puts a zone in the set, and returns 1 if it is new and 0 if not.
func (s *ZoneSet) Add(zone int32) int {
	fresh := int(^*s >> (zone & 63) & 1)
	*s |= 1 << (zone & 63)
	return fresh
}

// run fills the first n places of s.answer, or returns false if it cannot do so soon.
func (s *spread) run(t Ranker, b *membership.Base, h uint64, n int) bool {
	zones := len(b.Zones.Members)
	if n > Few {
		return false
	}
	quick, isQuick := t.(quickRanker)
	if isQuick && n <= zones && zones <= 64 && quick.OnePerZone(s.answer[:n], h) {
		return true
	}
	if zones > spreadZones {
		return false
	}
	var next, end uint64
	for round, place := 0, 0; place < n; round++ {
		next |= uint64(place) << (4 * round & 63)
		place = min(place+int(b.Zones.Larger[round]), n)
		end |= uint64(place) << (4 * round & 63)
	}
	s.met, s.left, s.taken, s.next, s.end = 0, n, 0, next, end
	s.zoneOf, s.likely = b.Zones.Of, 2*n
	s.picks.n, s.picks.want = 0, min(spreadPicks, len(b.Nodes))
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

	// Whether a node fits is a toss of a coin, so it is a number here and not a branch.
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
