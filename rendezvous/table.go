package rendezvous

import (
	"math/bits"

	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/ranking"
)

const (
	maxNodes = 1<<16 - 1
	// maxClasses is the maximum number of distinct weights that are worth a pass of the
	// kernel each. Beyond it, the shortlist is quicker.
	maxClasses = 8
	// estimatesPerClass is how many estimates take as long as the exact cost of one class.
	estimatesPerClass = 50
)

type table struct {
	membership.Base
	seeds []uint64 // by node
	shortlist
	estimator kernel.Estimator // empty unless it is the fastest way to the owner

	// The rest is empty if there are more than maxClasses weights.
	classes []class
	// finder is an open-addressed table from seed to node, holding index+1. Of
	// nodes with one seed it holds the one that wins their ties.
	finder []uint16
	shift  uint8 // leaves a position in finder
	tied   bool  // some nodes share a seed
}

// A class is the nodes of one weight, among which the best score wins outright.
type class struct {
	seeds  []uint64 // padded for the kernel
	size   int
	weight int
}

func (*table) Rules() membership.Rules {
	return membership.Rules{Name: "rendezvous", MaxNodes: maxNodes}
}

func (t *table) locate(h uint64) string { return t.Names[t.winner(h)] }

// winner returns the owner of the key with hash h.
func (t *table) winner(h uint64) int32 {
	key := kernel.Seed(h)
	if len(t.classes) != 1 {
		return t.weightedWinner(key)
	}
	if len(t.seeds) >= kernel.MinVector {
		return t.scorer(key, kernel.Best(t.classes[0].seeds, key, 0))
	}
	return int32(bestOfFew(t.seeds, key))
}

// bestOfFew stays a function of its own because the compiler turns conditional
// moves back into branches when their result feeds a load.
//
//go:noinline
func bestOfFew(seeds []uint64, key uint64) (winner int) {
	var best uint64
	for i, seed := range seeds {
		score := kernel.Score(key, seed)
		if score > best {
			winner = i
		}
		best = max(best, score)
	}
	return winner
}

// scorer returns the node that gave key this score.
func (t *table) scorer(key, score uint64) int32 {
	return int32(t.finder[t.slot(score*kernel.Inverse^key)]) - 1
}

// slot returns where in finder seed is, or would go.
func (t *table) slot(seed uint64) int {
	i := int(seed * mix.Golden >> (t.shift & 63))
	for t.finder[i] != 0 && t.seeds[t.finder[i]-1] != seed {
		i = (i + 1) & (len(t.finder) - 1)
	}
	return i
}

// weightedWinner returns the winner among nodes of several weights.
func (t *table) weightedWinner(key uint64) int32 {
	if t.estimator.Len() > 0 {
		// A cost is rounded down by less than 1. So if node's cost plus 1 is below every
		// other's lower bound, it wins. The bound has far more to spare than float64 rounds by.
		node, others := t.estimator.Lowest(key)
		weight, log := float64(t.weights[node]), mix.NegLog2(kernel.Score(key, t.seeds[node]))
		if float64(log)+weight < float64(others)*weight {
			return node
		}
	}
	return t.exactWinner(key)
}

// exactWinner is weightedWinner without estimates.
func (t *table) exactWinner(key uint64) int32 {
	if len(t.classes) == 0 {
		var winner [1]ranking.Bid
		t.findLeaders(winner[:], key)
		return winner[0].Node
	}
	best := t.classes[0].bid(key, 0)
	for i := 1; i < len(t.classes); i++ {
		bid := t.classes[i].bid(key, 0)
		if bid.Beats(&best) {
			best = bid
		}
	}
	return t.scorer(key, best.Score)
}

// bid returns the class's best claim with a score below ceiling.
func (c *class) bid(key, ceiling uint64) ranking.Bid {
	score := kernel.Best(c.seeds, key, ceiling)
	return ranking.Bid{Cost: mix.Cost(score, c.weight), Score: score}
}

// Rank takes the quickest of four ways to the same order.
func (t *table) Rank(p *ranking.Picks, h uint64) {
	key := kernel.Seed(h)
	switch {
	case p.Want() > maxLeaders:
		p.FinishBy(&t.Base, t.scores(key))
	case !t.suitsClasses(p.Likely()):
		t.offerLeaders(p, key)
	case len(t.classes) > 1:
		t.mergeClasses(p, key)
	default:
		for score := uint64(0); !p.Full(); {
			score = kernel.Best(t.classes[0].seeds, key, score)
			p.Offer(t.scorer(key, score))
		}
	}
}

// scores returns the function that gives each node's score for key.
func (t *table) scores(key uint64) func(node int) uint64 {
	return func(node int) uint64 { return kernel.Score(key, t.seeds[node]) }
}

// suitsClasses reports whether the classes can give this many picks, and sooner
// than the shortlist. Each pick after the first scores one class again.
func (t *table) suitsClasses(picks int) bool {
	if len(t.classes) == 0 || t.tied {
		return false
	}
	return (picks-1)*len(t.seeds) <= kernel.ScoresPerMark()*len(t.classes)
}

// mergeClasses picks the best of the classes' bids, and replaces it with the next
// from its class, until p is full.
func (t *table) mergeClasses(p *ranking.Picks, key uint64) {
	var heads [maxClasses]struct {
		ranking.Bid
		left int
	}
	for i := range t.classes {
		heads[i].Bid, heads[i].left = t.classes[i].bid(key, 0), t.classes[i].size
	}
	for {
		best := -1
		for i := range t.classes {
			if heads[i].left > 0 && (best < 0 || heads[i].Beats(&heads[best].Bid)) {
				best = i
			}
		}
		head := &heads[best]
		p.Offer(t.scorer(key, head.Score))
		if p.Full() {
			return
		}
		head.Bid = t.classes[best].bid(key, head.Score)
		head.left--
	}
}

func (*table) Next(c *membership.Change) (*table, error) {
	t := &table{Base: c.Next, seeds: make([]uint64, len(c.Next.Nodes))}
	for i, node := range t.Nodes {
		t.seeds[i] = kernel.Seed(t.Hash.Name(node.Name))
	}
	byWeight := t.WeightClasses()
	t.shortlist = newShortlist(&t.Base, byWeight)
	if len(byWeight) > 1 && len(t.Nodes) <= min(kernel.WorthEstimating(), estimatesPerClass*len(byWeight)) {
		t.estimator = kernel.NewEstimator(t.seeds, t.weights)
	}
	if len(byWeight) <= maxClasses {
		t.fillClasses(byWeight)
	}
	return t, nil
}

// fillClasses makes the classes, and the finder that leads back from their scores.
func (t *table) fillClasses(byWeight [][]int32) {
	// Kept under one eighth full, the finder seldom needs a second probe.
	width := bits.Len(uint(len(t.Nodes))) + 3
	t.finder, t.shift = make([]uint16, 1<<width), uint8(64-width)
	for _, members := range byWeight {
		seeds := make([]uint64, len(members), len(members)+kernel.Lanes)
		for k, i := range members {
			seeds[k] = t.seeds[i]
			t.enter(i)
		}
		t.classes = append(t.classes, class{kernel.Pad(seeds), len(members), t.Nodes[members[0]].Weight})
	}
}

// enter adds node i to the finder. Nodes with one seed always have one score,
// and ties between them go to the heavier, then to the lower name.
func (t *table) enter(i int32) {
	at := &t.finder[t.slot(t.seeds[i])]
	t.tied = t.tied || *at != 0
	if *at == 0 || t.Nodes[i].Weight > t.Nodes[*at-1].Weight {
		*at = uint16(i + 1)
	}
}
