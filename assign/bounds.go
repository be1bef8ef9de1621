package assign

import (
	"math"
	"math/big"
	"slices"

	"github.com/locushash/locus/internal/membership"
)

const (
	million = 1_000_000
	// unboundedFactor is the factor from which there are no bounds. Within the limits on
	// nodes and items, any assignment then meets the guarantee.
	unboundedFactor = 1e12
)

// sizesInUnits returns the items' sizes divided by their greatest common divisor, and the
// total of those. Equal sizes all become 1, so no such item is ever divided.
func sizesInUnits(items []Item) (sizes []int64, total int64) {
	unit := 0
	for _, item := range items {
		for rest := item.Size; rest != 0; {
			unit, rest = rest, unit%rest
		}
	}
	sizes = make([]int64, len(items))
	for i, item := range items {
		sizes[i] = int64(item.Size / unit)
		total += sizes[i]
	}
	return sizes, total
}

// bounds returns each node's minimum and maximum load: its share of total divided by the
// factor and rounded down, and multiplied by it and rounded up.
func bounds(members *membership.Base, total int64, factor float64) (lower, upper []int64) {
	lower, upper = make([]int64, len(members.Nodes)), slices.Repeat([]int64{total}, len(members.Nodes))
	if factor >= unboundedFactor {
		return lower, upper
	}
	scaled, totalWeight := millionths(max(factor, 1)), members.TotalWeight()
	for i, node := range members.Nodes {
		weight := int64(node.Weight)
		low := new(big.Int).Quo(product(total, weight, million), product(totalWeight, scaled))
		high, remainder := new(big.Int).QuoRem(product(total, weight, scaled), product(totalWeight, million), new(big.Int))
		lower[i] = low.Int64()
		if high.Cmp(big.NewInt(total)) < 0 {
			upper[i] = high.Int64() + int64(remainder.Sign())
		}
	}
	return lower, upper
}

// millionths rounds a factor down to six decimal places, reading it as it was written:
// the float64 nearest to 1.15 is just below that, and still gives 1,150,000. Each step is
// one correctly rounded operation, so every CPU agrees.
func millionths(factor float64) int64 {
	nearest := math.Round(float64(factor * million))
	if nearest/million > factor {
		return int64(nearest) - 1
	}
	return int64(nearest)
}

func product(factors ...int64) *big.Int {
	p := big.NewInt(1)
	for _, factor := range factors {
		p.Mul(p, big.NewInt(factor))
	}
	return p
}
