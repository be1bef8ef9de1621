// Package ranking turns the nodes that an algorithm draws for a key into its order
// of preference, and chooses replicas from that order by health and by zone.
package ranking

import (
	"math"
	"slices"
	"sync"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/minheap"
	"github.com/locushash/locus/internal/mix"
)

// Few is how many picks fit on the stack.
const Few = 8

// Picks collects a key's distinct nodes in order of preference. An algorithm
// offers nodes until it is Full, in an order that must not depend on how many
// are wanted.
type Picks struct {
	n, want int
	filter  uint64 // bit i%64 is set once node i may have been picked
	few     [spreadPicks]int32
	many    *pickList // used in place of few when more are wanted
	spread  *spread   // takes the offers, if set
}

type pickList struct {
	nodes  []int32
	picked []uint64 // one bit a node; all zero while in the pool
}

var pickLists = sync.Pool{New: func() any { return new(pickList) }}

// Start readies a zero Picks for n of b's nodes, and reports whether any are
// wanted.
func (p *Picks) Start(b *membership.Base, n int) bool {
	p.want = min(n, len(b.Nodes))
	if p.want > Few {
		p.spill(b)
	}
	return p.want > 0
}

func (p *Picks) spill(b *membership.Base) {
	p.many, p.filter = pickLists.Get().(*pickList), math.MaxUint64
	if words := len(b.Nodes)/64 + 1; len(p.many.picked) < words {
		p.many.picked = make([]uint64, words)
	}
}

// end gives back what Start took from the pool, after which the list is not valid.
func (p *Picks) end() {
	if p.many != nil {
		p.release()
	}
}

func (p *Picks) release() {
	for _, i := range p.many.nodes {
		p.many.picked[i/64] = 0
	}
	p.many.nodes = p.many.nodes[:0]
	pickLists.Put(p.many)
}

// Want returns how many nodes are wanted in all.
func (p *Picks) Want() int { return p.want }

// Likely returns how many nodes will probably be enough. It is less than Want under a
// spread, which makes the picks Full as soon as it has its answer.
func (p *Picks) Likely() int {
	if p.spread != nil {
		return min(p.want, p.spread.likely)
	}
	return p.want
}

// Fits reports whether the nodes wanted are few and dst has room for them, up to
// end. A shortcut may then write them there itself, and abandon p.
func (p *Picks) Fits(dst []string) (end int, ok bool) {
	end = len(dst) + p.want
	return end, p.want <= Few && end <= cap(dst)
}

// Len returns how many nodes have been picked.
func (p *Picks) Len() int { return p.n }

// Full reports whether enough nodes have been picked.
func (p *Picks) Full() bool { return p.n == p.want }

// Offer picks node i unless it was picked before, and reports whether it did.
// The compiler inlines it, which is why the rare case is passed as a function.
func (p *Picks) Offer(i int32) bool { return p.offer(i, (*Picks).offerSlowly) }

func (p *Picks) offer(i int32, slowly func(*Picks, int32) bool) bool {
	if p.filter>>(i&63)&1 != 0 {
		return slowly(p, i)
	}
	p.filter |= 1 << (i & 63)
	p.few[p.n&(Few-1)] = i
	p.n++
	return true
}

func (p *Picks) offerSlowly(i int32) bool {
	if p.spread != nil {
		return p.spread.offer(i)
	}
	if p.has(i) {
		return false
	}
	if p.many == nil {
		p.few[p.n] = i
	} else {
		p.many.nodes = append(p.many.nodes, i)
		p.many.picked[i/64] |= 1 << (i & 63)
	}
	p.n++
	return true
}

func (p *Picks) has(i int32) bool {
	if p.many != nil {
		return p.many.picked[i/64]>>(i&63)&1 != 0
	}
	return slices.Contains(p.few[:p.n], i)
}

func (p *Picks) list() []int32 {
	if p.many != nil {
		return p.many.nodes
	}
	return p.few[:p.n]
}

// MaxRepeats is how many offers in a row may be refused before an algorithm that
// draws at random gives up and calls Finish. It is part of the placement.
const MaxRepeats = 64

// Finish fills the remaining picks by weighted rendezvous hashing. It bounds
// the work of a lookup when the nodes left are rarely or never drawn.
func (p *Picks) Finish(b *membership.Base, h uint64) {
	h = mix.Bits(h + mix.Golden)
	p.FinishBy(b, func(i int) uint64 { return mix.Bits(h ^ b.Seed(i)) })
}

// A Bid is a node's claim on a key under weighted rendezvous hashing.
type Bid struct {
	Cost, Score uint64
	Weight      int32
	Node        int32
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
			s, w := score(i), b.Nodes[i].Weight
			bids = append(bids, Bid{mix.Cost(s, w), s, int32(w), int32(i)})
		}
	}
	*pooled = bids
	for minheap.Init(bids, (*Bid).Beats); !p.Full(); bids = minheap.Pop(bids, (*Bid).Beats) {
		p.Offer(bids[0].Node)
	}
	bidLists.Put(pooled)
}

// Append appends the names of the picks to dst, and ends the use of p.
func (p *Picks) Append(dst []string, b *membership.Base) []string {
	picks, names := p.list(), b.Names
	if cap(dst)-len(dst) < len(picks) {
		dst = slices.Grow(dst, len(picks))
	}
	added := dst[len(dst):][:len(picks)]
	for k, i := range picks {
		added[k] = names[i]
	}
	dst = dst[:len(dst)+len(picks)]
	p.end()
	return dst
}

// A Ranker is a table that can order its nodes for a key.
type Ranker interface {
	Shared() *membership.Base
	// Rank fills p for the key with hash h, or leaves it empty if no node owns
	// that key.
	Rank(p *Picks, h uint64)
}

var heapPicks = sync.Pool{New: func() any { return new(Picks) }}

// rank starts p afresh, and returns t's first n nodes for hash h, or none if no node
// owns that key. They are valid until end is called.
func (p *Picks) rank(t Ranker, h uint64, n int) []int32 {
	*p = Picks{}
	p.Start(t.Shared(), n)
	t.Rank(p, h)
	return p.list()
}

// Yield yields t's nodes in order of preference for hash h. It ranks twice as
// many each time it runs out, so a loop that stops early pays for little more
// than it saw.
func Yield(t Ranker, h uint64, yield func(locus.Node) bool) {
	b := t.Shared()
	p := heapPicks.Get().(*Picks)
	for seen, more := 0, true; more && seen < len(b.Nodes); seen = p.n {
		ranked := p.rank(t, h, max(2*seen, 1))
		more = p.Full()
		for _, i := range ranked[seen:] {
			if !yield(b.Nodes[i]) {
				more = false
				break
			}
		}
		p.end()
	}
	heapPicks.Put(p)
}
