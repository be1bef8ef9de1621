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

// A zoneRange is the fewest and the most copies that a zone can hold in all, and the
// rates at which its nodes come to hold them.
type zoneRange struct {
	least, most int64
	low, high   rate
}

// copyQuotas shares out all the copies. Think of one rate that rises until they are
// used up, while each node stops at one copy of every partition, and each zone stays
// within its range.
func (f *Fleet) copyQuotas() []quota {
	ranges := f.zoneRanges()
	common := f.commonRate(ranges)
	quotas := make([]quota, len(f.Nodes))
	for i, node := range f.Nodes {
		r, zone := common, ranges[f.Zones.Of[i]]
		switch {
		case r.below(zone.low):
			r = zone.low
		case zone.high.below(r):
			r = zone.high
		}
		quotas[i] = quota{r.copies * int64(node.Weight), r.weight}
		if f.fullAt(int32(i)).below(r) {
			quotas[i] = quota{int64(f.Count), 1}
		}
	}
	return quotas
}

// fullAt returns the rate at which a node holds every partition.
func (f *Fleet) fullAt(node int32) rate { return rate{int64(f.Count), int64(f.Nodes[node].Weight)} }

func (f *Fleet) zoneRanges() []zoneRange {
	ranges := make([]zoneRange, len(f.Zones.Members))
	var heaviest []int32
	for zone, members := range f.Zones.Members {
		heaviest = append(heaviest[:0], members...)
		slices.SortFunc(heaviest, func(a, b int32) int { return f.Nodes[b].Weight - f.Nodes[a].Weight })
		least, most := f.zoneLimits(int32(zone))
		r := &ranges[zone]
		r.least, r.most = int64(least*f.Count), int64(most*f.Count)
		r.low, r.high = f.rateFor(heaviest, r.least), f.rateFor(heaviest, r.most)
	}
	return ranges
}

// rateFor returns the lowest rate at which nodes, the heaviest first, hold some copies.
func (f *Fleet) rateFor(heaviest []int32, copies int64) rate {
	r := rate{copies: copies}
	for _, node := range heaviest {
		r.weight += int64(f.Nodes[node].Weight)
	}
	for _, node := range heaviest {
		full := f.fullAt(node)
		if !full.below(r) {
			break
		}
		r = rate{r.copies - full.copies, r.weight - full.weight}
	}
	return r
}

// commonRate returns the rate at which the fleet holds all the copies. What it holds
// grows in a straight line between the rates at which a node or a zone starts or stops,
// so a binary search among those finds the right stretch.
func (f *Fleet) commonRate(ranges []zoneRange) rate {
	bends := make([]rate, 0, len(f.Nodes)+2*len(ranges))
	for node := range f.Nodes {
		bends = append(bends, f.fullAt(int32(node)))
	}
	for _, zone := range ranges {
		bends = append(bends, zone.low, zone.high)
	}
	slices.SortFunc(bends, rate.compare)
	first := sort.Search(len(bends), func(i int) bool {
		rest := f.restBelow(bends[i], ranges)
		return rest.copies <= 0 || !bends[i].below(rest)
	})
	return f.restBelow(bends[first], ranges)
}

// restBelow sets aside the nodes and zones that stand still just below a rate, and
// returns the copies that are left for the others, and their weight.
func (f *Fleet) restBelow(r rate, ranges []zoneRange) rate {
	rest := rate{copies: int64(f.Count * f.Width)}
	for zone, members := range f.Zones.Members {
		switch z := ranges[zone]; {
		case z.high.below(r):
			rest.copies -= z.most
		case !z.low.below(r):
			rest.copies -= z.least
		default:
			for _, node := range members {
				if full := f.fullAt(node); full.below(r) {
					rest.copies -= full.copies
				} else {
					rest.weight += full.weight
				}
			}
		}
	}
	return rest
}

// ownerQuotas shares out the first places by weight alone.
func (f *Fleet) ownerQuotas() []quota {
	quotas, total := make([]quota, len(f.Nodes)), f.TotalWeight()
	for i, node := range f.Nodes {
		quotas[i] = quota{int64(f.Count) * int64(node.Weight), total}
	}
	return quotas
}

// Quota returns how many copies a node is due. The number is for people: no placement
// depends on its rounding.
func (f *Fleet) Quota(node int) float64 { return f.quotas[node].value() }
