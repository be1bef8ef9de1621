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

// A zoneRange is the minimum and maximum number of copies that a zone can hold in total,
// and the rates at which its nodes reach them.
type zoneRange struct {
	lower, upper int64
	low, high    rate
}

// copyQuotas divides all the copies among the nodes by water-filling: one rate rises until
// they are used up, while each node stops at one copy of every partition and each zone
// stays within its range.
func (c *Cluster) copyQuotas() []quota {
	ranges := c.zoneRanges()
	common := c.commonRate(ranges)
	quotas := make([]quota, len(c.Nodes))
	for i, node := range c.Nodes {
		r, zone := common, ranges[c.Zones.Of[i]]
		switch {
		case r.below(zone.low):
			r = zone.low
		case zone.high.below(r):
			r = zone.high
		}
		quotas[i] = quota{r.copies * int64(node.Weight), r.weight}
		if c.fullAt(int32(i)).below(r) {
			quotas[i] = quota{int64(c.Count), 1}
		}
	}
	return quotas
}

// fullAt returns the rate at which a node holds every partition.
func (c *Cluster) fullAt(node int32) rate { return rate{int64(c.Count), int64(c.Nodes[node].Weight)} }

func (c *Cluster) zoneRanges() []zoneRange {
	ranges := make([]zoneRange, len(c.Zones.Members))
	var heaviest []int32
	for zone, members := range c.Zones.Members {
		heaviest = append(heaviest[:0], members...)
		slices.SortFunc(heaviest, func(a, b int32) int { return c.Nodes[b].Weight - c.Nodes[a].Weight })
		lower, upper := c.zoneLimits(int32(zone))
		r := &ranges[zone]
		r.lower, r.upper = int64(lower*c.Count), int64(upper*c.Count)
		r.low, r.high = c.rateFor(heaviest, r.lower), c.rateFor(heaviest, r.upper)
	}
	return ranges
}

// rateFor returns the lowest rate at which some nodes, listed heaviest first, hold the
// given number of copies.
func (c *Cluster) rateFor(heaviest []int32, copies int64) rate {
	r := rate{copies: copies}
	for _, node := range heaviest {
		r.weight += int64(c.Nodes[node].Weight)
	}
	for _, node := range heaviest {
		full := c.fullAt(node)
		if !full.below(r) {
			break
		}
		r = rate{r.copies - full.copies, r.weight - full.weight}
	}
	return r
}

// commonRate returns the rate at which the cluster holds all the copies. The number held
// is linear between the rates at which a node or a zone meets a limit, so a binary search
// among those finds the right interval.
func (c *Cluster) commonRate(ranges []zoneRange) rate {
	breakpoints := make([]rate, 0, len(c.Nodes)+2*len(ranges))
	for node := range c.Nodes {
		breakpoints = append(breakpoints, c.fullAt(int32(node)))
	}
	for _, zone := range ranges {
		breakpoints = append(breakpoints, zone.low, zone.high)
	}
	slices.SortFunc(breakpoints, rate.compare)
	first := sort.Search(len(breakpoints), func(i int) bool {
		rest := c.remainingBelow(breakpoints[i], ranges)
		return rest.copies <= 0 || !breakpoints[i].below(rest)
	})
	return c.remainingBelow(breakpoints[first], ranges)
}

// remainingBelow leaves out the nodes and zones that are at a limit just below a rate, and
// returns the copies that remain for the others, and their weight.
func (c *Cluster) remainingBelow(r rate, ranges []zoneRange) rate {
	rest := rate{copies: int64(c.Count * c.Width)}
	for zone, members := range c.Zones.Members {
		switch z := ranges[zone]; {
		case z.high.below(r):
			rest.copies -= z.upper
		case !z.low.below(r):
			rest.copies -= z.lower
		default:
			for _, node := range members {
				if full := c.fullAt(node); full.below(r) {
					rest.copies -= full.copies
				} else {
					rest.weight += full.weight
				}
			}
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
