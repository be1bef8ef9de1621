package ranking

import (
	"slices"
	"sync"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/registry"
)

// AppendNZones is locus.AppendNZones for table t and the key with hash h.
func AppendNZones(dst []string, t Table, h uint64, n int, accept func(string) bool) []string {
	b := t.Shared()
	if n <= 1 || b.Zones == nil {
		return appendNamesWhere(dst, t, registry.Plain, h, n, accept)
	}
	c := choosers.Get().(*chooser)
	dst = appendValues(dst, b.Names, c.choose(t, b, b.Zones, h, n, accept))
	choosers.Put(c)
	return dst
}

// AppendNZonesAmong is AppendNZones for a caller that knows in advance which nodes it
// rejects. zones is t's Zones, or what their Without method returned, and values is
// indexed by node.
func AppendNZonesAmong[T any](dst, values []T, t Table, zones *membership.Zones, h uint64, n int) []T {
	c := choosers.Get().(*chooser)
	dst = appendValues(dst, values, c.choose(t, t.Shared(), zones, h, n, nil))
	choosers.Put(c)
	return dst
}

// rankByZone is Rank for the order that the zone rule gives.
func rankByZone(p *Picks, t Table, h uint64) {
	b, c := t.Shared(), choosers.Get().(*chooser)
	for _, node := range c.choose(t, b, b.Zones, h, p.Want(), nil) {
		p.Offer(node)
	}
	choosers.Put(c)
}

func appendValues[T any](dst, values []T, nodes []int32) []T {
	if cap(dst)-len(dst) < len(nodes) {
		dst = slices.Grow(dst, len(nodes))
	}
	added := dst[len(dst):][:len(nodes)]
	for i, node := range nodes {
		added[i] = values[node]
	}
	return dst[:len(dst)+len(nodes)]
}

// A chooser is the scratch space for one lookup.
type chooser struct {
	spread spread
	rounds rounds
	nested nested
}

var choosers = sync.Pool{New: func() any { return newChooser() }}

func newChooser() *chooser {
	c := new(chooser)
	c.spread.takeOffers()
	return c
}

// choose returns the first n nodes by the zone rule. They are valid until c is next used.
func (c *chooser) choose(t Table, b *membership.Base, zones *membership.Zones, h uint64, n int, accept func(string) bool) []int32 {
	n = min(n, zones.Size)
	if n <= 0 {
		return nil
	}
	// The levels below the top matter only once a top-level zone gives a second node.
	if zones.Inner != nil && n > int(zones.Larger[0]) {
		return c.nested.run(t.(NestedTable), zones, h, n, accept, nil)
	}
	// Rejecting nodes that are not in the usual answer cannot change that answer.
	usual := c.usual(t, b, zones, h, n)
	passed := len(usual)
	if accept != nil {
		passed = 0
		for passed < len(usual) && accept(b.Names[usual[passed]]) {
			passed++
		}
	}
	if passed == n {
		return usual
	}
	asked := usual[:min(passed+1, len(usual))]
	if zones.Inner != nil && accept != nil {
		return c.nested.run(t.(NestedTable), zones, h, n, accept, asked)
	}
	return c.rounds.run(t, zones, h, n, accept, asked)
}

// A ZoneSet is a set of zones numbered below 64.
type ZoneSet uint64

// Add puts a zone in the set, and returns 1 if it is new and 0 if not.
func (s *ZoneSet) Add(zone int32) int {
	fresh := int(^*s >> (zone & 63) & 1)
	*s |= 1 << (zone & 63)
	return fresh
}

// usual returns the answer if accept rejects no node, or nil if that is slow to find.
func (c *chooser) usual(t Table, b *membership.Base, zones *membership.Zones, h uint64, n int) []int32 {
	if n > inlinePicks || zones.NeedsSmall(n) {
		return nil
	}
	answer := c.spread.answer[:n]
	if n <= int(zones.Larger[0]) && len(zones.Members) <= 64 {
		quick, ok := t.(OnePerZoneTable)
		if ok && quick.OnePerZone(answer, h) && (zones == b.Zones || zones.HasAll(answer)) {
			return answer
		}
	}
	if c.spread.run(t, zones, h, n) {
		return answer
	}
	return nil
}
