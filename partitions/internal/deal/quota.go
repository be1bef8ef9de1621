package deal

// Quotas are exact fractions, because floating point differs between CPUs. With at most
// 2^22 copies and a total weight below 2^36, no product here overflows.

import (
	"cmp"
	"slices"
	"sort"
)

// A quota is a node's exact number of copies.
type quota struct{ numerator, denominator int64 }

func (q quota) floor() int32   { return int32(q.numerator / q.denominator) }
func (q quota) ceil() int32    { return int32((q.numerator + q.denominator - 1) / q.denominator) }
func (q quota) value() float64 { return float64(q.numerator) / float64(q.denominator) }

// remainder returns the fractional part, in 65,536ths.
func (q quota) remainder() int64 { return q.numerator % q.denominator << 16 / q.denominator }

// A rate is a number of copies for each unit of weight.
type rate struct{ copies, weight int64 }

func (a rate) compare(b rate) int { return cmp.Compare(a.copies*b.weight, b.copies*a.weight) }
func (a rate) below(b rate) bool  { return a.compare(b) < 0 }

// A rateRange holds the rates at which a domain reaches its minimum and its maximum
// number of copies.
type rateRange struct{ low, high rate }

func (rr rateRange) clamp(r rate) rate {
	switch {
	case r.below(rr.low):
		return rr.low
	case rr.high.below(r):
		return rr.high
	}
	return r
}

// copyQuotas divides all the copies among the nodes by water-filling: one rate rises until
// they are used up, while each zone and each node stays within its limits.
func (c *Cluster) copyQuotas() []quota {
	ranges := c.rateRanges()
	rates := make([]rate, len(c.domains))
	rates[c.root()] = ranges[c.root()].high
	for d := c.root() - 1; d >= 0; d-- {
		rates[d] = ranges[d].clamp(rates[c.domains[d].parent])
	}
	quotas := make([]quota, len(c.Nodes))
	for i, node := range c.Nodes {
		quotas[i] = quota{rates[i].copies * int64(node.Weight), rates[i].weight}
	}
	return quotas
}

// totals returns the minimum and maximum number of copies that a domain can hold in all.
func (c *Cluster) totals(d int32) (lower, upper int64) {
	return int64(c.domains[d].lower) * int64(c.Count), int64(c.domains[d].upper) * int64(c.Count)
}

// rateRanges returns the range of each domain, which depends on those of the domains in it.
func (c *Cluster) rateRanges() []rateRange {
	ranges := make([]rateRange, len(c.domains))
	var breakpoints []rate
	for d := range c.root() + 1 {
		lower, upper := c.totals(d)
		if c.isNode(d) {
			weight := int64(c.Nodes[d].Weight)
			ranges[d] = rateRange{rate{lower, weight}, rate{upper, weight}}
			continue
		}
		breakpoints = c.appendBreakpoints(breakpoints[:0], d, ranges)
		slices.SortFunc(breakpoints, rate.compare)
		ranges[d] = rateRange{c.rateFor(d, lower, breakpoints, ranges), c.rateFor(d, upper, breakpoints, ranges)}
	}
	return ranges
}

// appendBreakpoints appends the rates at which any domain inside a zone meets a limit.
func (c *Cluster) appendBreakpoints(dst []rate, zone int32, ranges []rateRange) []rate {
	for _, d := range c.domains[zone].children {
		dst = c.appendBreakpoints(append(dst, ranges[d].low, ranges[d].high), d, ranges)
	}
	return dst
}

// rateFor returns the lowest rate at which the domains in a zone hold the given number of
// copies. The number held is linear between breakpoints, so a binary search among those
// finds the right interval.
func (c *Cluster) rateFor(zone int32, copies int64, breakpoints []rate, ranges []rateRange) rate {
	first := sort.Search(len(breakpoints), func(i int) bool {
		rest := c.remainingBelow(breakpoints[i], zone, rate{copies: copies}, ranges)
		return rest.copies <= 0 || !breakpoints[i].below(rest)
	})
	if rest := c.remainingBelow(breakpoints[first], zone, rate{copies: copies}, ranges); rest.copies > 0 {
		return rest
	}
	return rate{0, 1} // their minimums are enough
}

// remainingBelow goes through the domains in a zone, just below rate r. It takes from rest
// the copies of those that are at a limit, and adds to it the weight of the others.
func (c *Cluster) remainingBelow(r rate, zone int32, rest rate, ranges []rateRange) rate {
	for _, d := range c.domains[zone].children {
		switch lower, upper := c.totals(d); {
		case ranges[d].high.below(r):
			rest.copies -= upper
		case !ranges[d].low.below(r):
			rest.copies -= lower
		case c.isNode(d):
			rest.weight += int64(c.Nodes[d].Weight)
		default:
			rest = c.remainingBelow(r, d, rest, ranges)
		}
	}
	return rest
}

// ownerQuotas divides ownership by weight alone.
func (c *Cluster) ownerQuotas() []quota {
	quotas, total := make([]quota, len(c.Nodes)), c.TotalWeight()
	for i, node := range c.Nodes {
		quotas[i] = quota{int64(c.Count) * int64(node.Weight), total}
	}
	return quotas
}

// Quota returns a node's quota of copies, for display. No placement depends on this
// floating-point value.
func (c *Cluster) Quota(node int) float64 { return c.quotas[node].value() }
