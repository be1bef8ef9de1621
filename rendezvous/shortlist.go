package rendezvous

// Finding the best few nodes in one pass, whatever their weights.
//
// A node's cost needs a logarithm and a division, which is too slow to do for
// every node. But a cost can be low only if the node's gap, the distance from its
// score up to the greatest score, is small for its weight. So the kernel marks the
// nodes whose gap is at most their weight times a number, the reach, and only
// those are costed. The reach decides how long a lookup takes, never its answer.

import (
	"math"
	"math/bits"
	"slices"

	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/ranking"
)

const (
	// maxLeaders is the maximum number of nodes that findLeaders can find.
	maxLeaders = 32
	// fullReach marks every node, even one of weight 1.
	fullReach = 1 << (64 - kernel.GapShift)
)

type shortlist struct {
	weights []float32 // by node; exact, as no weight is above 2^24
	reaches []float32 // reaches[k-1] is nearly always enough to find k nodes
}

func newShortlist(b *membership.Base, byWeight [][]int32) shortlist {
	s := shortlist{weights: make([]float32, len(b.Nodes))}
	for i, node := range b.Nodes {
		s.weights[i] = float32(node.Weight)
	}
	// As the reach grows, nodes come within it at random, at a rate in proportion
	// to the weight still outside. Before the k-th comes, that is at least the
	// weight of all but the k-1 heaviest.
	outside := b.TotalWeight()
	for _, members := range slices.Backward(byWeight) {
		for _, i := range members {
			if len(s.reaches) == maxLeaders {
				return s
			}
			wanted := float64(len(s.reaches) + 1)
			expected := wanted + 2*math.Sqrt(wanted) // enough 19 times in 20
			s.reaches = append(s.reaches, float32(expected*fullReach/float64(outside)))
			outside -= int64(b.Nodes[i].Weight)
		}
	}
	return s
}

// offerLeaders fills p, which wants at most maxLeaders.
func (t *table) offerLeaders(p *ranking.Picks, key uint64) {
	var room [maxLeaders]ranking.Bid
	for size := p.Likely(); !p.Full(); size = p.Want() {
		leaders := room[:size]
		t.findLeaders(leaders, key)
		for i := p.Len(); !p.Full() && i < size; i++ {
			p.Offer(leaders[i].Node)
		}
	}
}

// findLeaders fills leaders with the best bids for key, in order.
func (t *table) findLeaders(leaders []ranking.Bid, key uint64) {
	reach := t.reaches[len(leaders)-1]
	for t.leadersWithin(leaders, key, reach, nil) < len(leaders) {
		reach *= 3
	}
}

// leadersWithin fills as much of leaders as this reach can settle, and returns how
// much that is. It considers the nodes that accept accepts, or all if that is nil.
func (t *table) leadersWithin(leaders []ranking.Bid, key uint64, reach float32, accept func(node int32) bool) (found int) {
	limit := minUnmarkedCost(reach)
	for start := 0; start < len(t.seeds); start += kernel.Batch {
		end := min(start+kernel.Batch, len(t.seeds))
		var marks kernel.Marks
		kernel.Mark(&marks, t.seeds[start:end], t.weights[start:end], key, reach)
		for w, word := range marks[:(end-start+63)/64] {
			for ; word != 0; word &= word - 1 {
				node := start + 64*w + bits.TrailingZeros64(word)
				if accept != nil && !accept(int32(node)) {
					continue
				}
				score, weight := kernel.Score(key, t.seeds[node]), int32(t.weights[node])
				bid := ranking.Bid{Cost: mix.Cost(score, int(weight)), Score: score, Weight: weight, Node: int32(node)}
				if bid.Cost < limit {
					found = insert(leaders, found, &bid)
				}
			}
		}
	}
	return found
}

// minUnmarkedCost returns a cost that no node beyond this reach is below. The
// kernel rounds by parts in ten million, well within what GapPerCost has to spare.
func minUnmarkedCost(reach float32) uint64 {
	if reach >= fullReach {
		return math.MaxUint64
	}
	const costPerReach = float64(1<<kernel.GapShift) / mix.GapPerCost
	return uint64(int64(float64(reach) * costPerReach))
}

// insert puts bid in order among the first n leaders, dropping the worst if there
// is no room, and returns how many there are then.
func insert(leaders []ranking.Bid, n int, bid *ranking.Bid) int {
	if n < len(leaders) {
		n++
	} else if !bid.Beats(&leaders[n-1]) {
		return n
	}
	i := n - 1
	for ; i > 0 && bid.Beats(&leaders[i-1]); i-- {
		leaders[i] = leaders[i-1]
	}
	leaders[i] = *bid
	return n
}
