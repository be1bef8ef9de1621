// Package bounded is consistent hashing with bounded loads (Mirrokni, Thorup and
// Zadimoghaddam, 2018), over any of locus's balancers.
//
// A [Router] counts the work in flight on each node. A key goes to the first node
// in its order of preference that has room, where no node may be taken above
// ceil(Factor x its weighted share of all the work). Without pressure that is the
// key's owner; a hot key spills over onto the same few nodes each time.
//
// Use it where any node can serve any key, as with caches and sticky sessions,
// and not where a key's data lives on its owner alone.
package bounded

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/locushash/locus"
)

// A Source is what a Router needs of a balancer. All five of locus's have it.
type Source interface {
	Locate(key string) (node string, ok bool)
	AppendN(dst []string, key string, n int) []string
	Nodes() []locus.Node
	Revision() uint64
}

// Config configures a Router. Zero fields mean the defaults.
type Config struct {
	// Factor is how far above its share a node may go: from 1 to 1,000,000, to
	// six decimal places, and 1.25 by default. A higher one keeps more keys on
	// their owners.
	Factor float64
}

// million is the unit of a factor. Integers keep 1.1 x 10 from rounding up to 12.
const million = 1_000_000

// A Router hands out nodes under the bound. It is safe for concurrent use, and
// follows changes made to its Source at any time. Make one with New.
type Router struct {
	source Source
	factor uint64

	mu       sync.Mutex
	revision uint64
	nodes    map[string]*node // the members, and departed nodes that still have work
	weight   uint64           // of the members
	load     uint64           // on the members
	tickets  []ticket
	spare    []int    // indexes of tickets not in use
	ranked   []string // scratch space
}

type node struct {
	name   string
	weight uint64 // 0 once it has left
	load   uint64
}

// A ticket stands for one lease. Its serial number changes on release, which
// makes every copy of that lease void.
type ticket struct {
	node   *node
	serial uint64
}

// New returns a Router over source, or an error that wraps
// [locus.ErrInvalidConfig].
func New(source Source, c Config) (*Router, error) {
	if source == nil {
		return nil, fmt.Errorf("%w: the source is nil; pass a balancer", locus.ErrInvalidConfig)
	}
	factor := cmp.Or(c.Factor, 1.25)
	if !(factor >= 1 && factor <= million) {
		return nil, fmt.Errorf("%w: Factor %v; use 1 to %d, or 0 for the default", locus.ErrInvalidConfig, c.Factor, million)
	}
	r := &Router{source: source, factor: uint64(math.Round(factor * million)), nodes: map[string]*node{}}
	r.refresh()
	return r, nil
}

// A Lease is one unit of work on a node. The zero Lease is already released.
type Lease struct {
	Node string

	router *Router
	ticket int
	serial uint64
}

// Acquire chooses a node for key and counts a unit of work on it until the lease
// is released. It reports false if the key has no owner. It allocates only when
// the work in flight reaches a new high, or after the membership changes.
func (r *Router) Acquire(key string) (lease Lease, ok bool) {
	if r.source == nil {
		return Lease{}, false
	}
	revision := r.source.Revision()
	owner, ok := r.source.Locate(key)
	if !ok {
		return Lease{}, false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	n := r.nodes[owner]
	if revision != r.revision || !r.hasRoom(n) {
		if n = r.search(key); n == nil {
			return Lease{}, false
		}
	}
	if len(r.spare) == 0 {
		r.tickets = append(r.tickets, ticket{})
		// With room for every ticket, Release need not allocate.
		r.spare = append(slices.Grow(r.spare, len(r.tickets)), len(r.tickets)-1)
	}
	i := r.spare[len(r.spare)-1]
	r.spare, r.tickets[i].node = r.spare[:len(r.spare)-1], n
	n.load++
	r.load++
	return Lease{n.name, r, i, r.tickets[i].serial}, true
}

// hasRoom reports whether n.load+1 <= ceil(x), which is to say n.load < x, where
// x is the factor times n's share of the load with one more unit. The members'
// x add up to more than their load, so one of them always has room.
func (r *Router) hasRoom(n *node) bool {
	if n == nil {
		return false
	}
	hi, lo := bits.Mul64(n.load, r.weight*million)
	limitHi, limitLo := bits.Mul64(r.load+1, n.weight*r.factor)
	return hi < limitHi || hi == limitHi && lo < limitLo
}

// search returns the first of key's nodes that has room. It starts again only if
// it found none because the membership changed meanwhile.
func (r *Router) search(key string) *node {
	for {
		if r.source.Revision() != r.revision {
			r.refresh()
		}
		for want, more := 4, true; more; want *= 4 {
			r.ranked = r.source.AppendN(r.ranked[:0], key, want)
			for _, name := range r.ranked {
				if n := r.nodes[name]; r.hasRoom(n) {
					return n
				}
			}
			more = len(r.ranked) == want
		}
		if r.source.Revision() == r.revision {
			return nil
		}
	}
}

func (r *Router) refresh() {
	r.revision, r.weight, r.load = r.source.Revision(), 0, 0
	for _, n := range r.nodes {
		n.weight = 0
	}
	for _, member := range r.source.Nodes() {
		n := r.nodes[member.Name]
		if n == nil {
			n = &node{name: member.Name}
			r.nodes[n.name] = n
		}
		n.weight = uint64(max(member.Weight, 1))
		r.weight, r.load = r.weight+n.weight, r.load+n.load
	}
	for _, n := range r.nodes {
		r.forget(n)
	}
}

// forget drops a node once it has left and its work is done.
func (r *Router) forget(n *node) {
	if n.weight == 0 && n.load == 0 {
		delete(r.nodes, n.name)
	}
}

// Release ends the work. Releasing again, through any copy, does nothing.
func (l Lease) Release() {
	r := l.router
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	t := &r.tickets[l.ticket]
	if t.serial != l.serial {
		return
	}
	n := t.node
	t.node, t.serial, r.spare = nil, t.serial+1, append(r.spare, l.ticket)
	if n.load--; n.weight > 0 {
		r.load--
	}
	r.forget(n)
}

// Loads returns the work in flight on each node that has any. Work on a node that
// has left is listed, but counts toward the bound again only if the node returns.
func (r *Router) Loads() map[string]int {
	r.mu.Lock()
	defer r.mu.Unlock()
	loads := map[string]int{}
	for name, n := range r.nodes {
		if n.load > 0 {
			loads[name] = int(n.load)
		}
	}
	return loads
}
