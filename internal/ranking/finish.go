package ranking

import (
	"slices"
	"sync"

	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/minheap"
	"github.com/locushash/locus/internal/mix"
)

// MaxRepeats is how many draws in a row may repeat an earlier node before an algorithm
// that draws at random gives up and calls Finish. It is part of the placement.
const MaxRepeats = 64

// Finish fills the remaining picks by weighted rendezvous hashing. It bounds
// the work of a lookup when the nodes left are rarely or never drawn.
func (p *Picks) Finish(b *membership.Base, h uint64) {
	p.FinishBy(b, finishScores(b, h))
}

// finishScores returns the scores by which Finish ranks nodes for the key with hash h.
func finishScores(b *membership.Base, h uint64) func(node int) uint64 {
	h = mix.Bits(h + mix.Golden)
	return func(node int) uint64 { return mix.Bits(h ^ b.Seed(node)) }
}

// A Bid is a node's claim on a key under weighted rendezvous hashing.
type Bid struct {
	Cost, Score uint64
	Weight      int32
	Node        int32
}

func newBid(b *membership.Base, node int32, score uint64) Bid {
	weight := b.Nodes[node].Weight
	return Bid{mix.Cost(score, weight), score, int32(weight), node}
}

// Beats orders bids: by cost, score, weight and name.
func (a *Bid) Beats(b *Bid) bool {
	if a.Cost != b.Cost {
		return a.Cost < b.Cost
	}
	if a.Score != b.Score {
		return a.Score > b.Score
	}
	if a.Weight != b.Weight {
		return a.Weight > b.Weight
	}
	return a.Node < b.Node
}

var bidLists = sync.Pool{New: func() any { return new([]Bid) }}

// FinishBy is Finish with the caller's scores.
func (p *Picks) FinishBy(b *membership.Base, score func(node int) uint64) {
	if p.n == len(b.Nodes)-1 { // one node is left, and needs no score
		for i := int32(0); !p.Full(); i++ {
			p.Offer(i)
		}
	}
	if p.Full() {
		return
	}
	pooled := bidLists.Get().(*[]Bid)
	bids := slices.Grow((*pooled)[:0], len(b.Nodes))
	for i := range b.Nodes {
		if !p.has(int32(i)) {
			bids = append(bids, newBid(b, int32(i), score(i)))
		}
	}
	*pooled = bids
	for minheap.Init(bids, (*Bid).Beats); !p.Full(); bids = minheap.Pop(bids, (*Bid).Beats) {
		p.Offer(bids[0].Node)
	}
	bidLists.Put(pooled)
}

// BestBidder returns the one of nodes that FinishBy would rank first.
func BestBidder(b *membership.Base, nodes []int32, score func(node int) uint64) int32 {
	best := newBid(b, nodes[0], score(int(nodes[0])))
	for _, node := range nodes[1:] {
		if bid := newBid(b, node, score(int(node))); bid.Beats(&best) {
			best = bid
		}
	}
	return best.Node
}
