package ranking

import (
	"math"
	"slices"
	"sync"

	"github.com/locushash/locus/internal/membership"
)

// inlinePicks is how many picks a Picks holds without a pooled list.
const inlinePicks = 8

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
	picked []uint64 // one bit per node; all zero while in the pool
}

var pickLists = sync.Pool{New: func() any { return new(pickList) }}

// Start readies a zero Picks for n of b's nodes, and reports whether any are
// wanted.
func (p *Picks) Start(b *membership.Base, n int) bool {
	p.want = min(n, len(b.Nodes))
	if p.want > inlinePicks {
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
	return end, p.want <= inlinePicks && end <= cap(dst)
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
	p.few[p.n&(inlinePicks-1)] = i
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
