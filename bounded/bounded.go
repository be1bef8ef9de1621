// Package bounded is consistent hashing with bounded loads (Mirrokni, Thorup and Zadimoghaddam,
// 2018). It works over any of locus's balancers.
//
// A [Router] counts the work in flight on each node. A node's bound is [Config.Factor] times
// its share of all that work, by weight, rounded up. A node has room if one more unit of work
// would keep it within its bound.
//
// The balancer ranks the nodes for each key, and the first is the key's owner. A key goes to
// the first node in that order that is up and has room. So a hot key spills over onto the same
// few nodes each time. Under light load the bound rounds to one, so set [Config.MinLoad] to
// keep keys on their owners.
//
// Use it where any node can serve any key, as with caches and sticky sessions. Do not use it
// where only a key's owner has its data. Start with package pool, which does the same for
// values of your own type, and adds health checks and the ejection of failing nodes.
package bounded

import (
	"context"
	"fmt"
	"sync"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/embedding"
	"github.com/locushash/locus/internal/ledger"
	"github.com/locushash/locus/internal/registry"
)

// A Source is what a Router needs of a balancer. Every [locus.Cluster] is one.
//
// A key tries the nodes in the order that AppendN gives. The exception is a wrapper that
// overrides Locate or LocateN, and only inherits AppendN. Its keys try them in the order that
// LocateN gives.
type Source interface {
	Locate(key string) (node string, ok bool)
	AppendN(dst []string, key string, n int) []string
	Nodes() []locus.Node
	Revision() uint64
}

// Config configures a Router. Zero fields mean the defaults.
type Config struct {
	// Factor is the most work in flight that a node may have, as a multiple of its share by
	// weight. It is from 1 to 1,000,000, to six decimal places, and 1.25 by default. A higher
	// factor keeps more keys on their owners.
	Factor float64

	// MinLoad keeps keys on their owners under light traffic. A node with less work in flight
	// than this always has room, whatever its weight. Set it to the number of requests that
	// your smallest node easily handles at once. By default there is no minimum, so a few
	// requests at once are enough to send many keys away from their owners.
	MinLoad int
}

// A Router chooses a node for each key, and keeps every node's load within its bound. It is
// safe for concurrent use. Its Source may be changed at any time, and the Router follows. Make
// one with New.
type Router struct {
	source  Source
	appendN func(dst []string, key string, n int) []string // the source's order of preference

	mu       sync.Mutex
	revision uint64 // of the membership that the ledger has
	ledger   ledger.Ledger
}

// New returns a Router over source, or an error that wraps
// [locus.ErrInvalidConfig].
func New(source Source, c Config) (*Router, error) {
	if source == nil {
		return nil, fmt.Errorf("%w: the source is nil; pass a balancer", locus.ErrInvalidConfig)
	}
	r := &Router{source: source, appendN: source.AppendN}
	if b, ok := source.(registry.Locator); ok {
		r.appendN = embedding.OrderOf(b)
	}
	if err := r.ledger.Configure(c.Factor, c.MinLoad); err != nil {
		return nil, err
	}
	r.refresh()
	return r, nil
}

// A Lease is one unit of work on a node. The zero Lease is already released.
type Lease struct {
	Node string

	router *Router
	ticket ledger.Ticket
}

// Acquire chooses a node for key and counts a unit of work on it until the lease
// is released. It reports false if the key has no owner, or every node is down.
// It allocates only when the work in flight reaches a new high, or after the
// membership changes.
func (r *Router) Acquire(key string) (lease Lease, ok bool) { return r.AcquireExcept(key) }

// AcquireExcept is Acquire with the named nodes counted as down for this call
// alone. To retry a request on the key's next node, name those that have failed.
func (r *Router) AcquireExcept(key string, nodes ...string) (lease Lease, ok bool) {
	if r.source == nil {
		return Lease{}, false
	}
	// The owner is looked up before the lock is taken, to hold it briefly.
	revision := r.source.Revision()
	owner, ok := r.source.Locate(key)
	if !ok {
		return Lease{}, false
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	var n *ledger.Node
	if revision == r.revision && len(nodes) == 0 {
		n = r.ledger.WithRoom(owner)
	}
	if n == nil {
		n = r.search(key, nodes)
	}
	if n == nil {
		return Lease{}, false
	}
	return Lease{n.Name, r, r.ledger.Begin(n)}, true
}

// search returns the first of key's nodes that has room. It starts again only if
// it found none because the membership changed meanwhile.
func (r *Router) search(key string, except []string) *ledger.Node {
	appendN := func(dst []string, n int) []string { return r.appendN(dst, key, n) }
	for {
		if r.source.Revision() != r.revision {
			r.refresh()
		}
		n := r.ledger.Search(appendN, except)
		if n != nil || r.source.Revision() == r.revision {
			return n
		}
	}
}

// refresh reads the revision first, so that a change that comes between the two
// reads leads to another refresh.
func (r *Router) refresh() {
	r.revision = r.source.Revision()
	r.ledger.SetMembers(r.source.Nodes())
}

// Release ends the work. Releasing again, through any copy, does nothing.
func (l Lease) Release() {
	r := l.router
	if r == nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ledger.End(l.ticket)
}

// SetDown marks a node as down, or clears the mark. A node that is down gets no
// new lease, and neither its weight nor its work counts toward the bound. Its keys
// spread over the other nodes, and return when it does.
//
// The mark belongs to the name, member or not, and is kept until it is cleared. So
// a node can be marked before it joins, and one that leaves while down returns
// down. Clear the mark of a node that has gone for good.
//
// A weight of 0 means 1, and drains nothing. To drain a node, mark it down and
// call [Router.WaitIdle].
func (r *Router) SetDown(node string, down bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ledger.SetDown(node, down)
}

// Down returns the names that are marked down, members or not, sorted.
func (r *Router) Down() []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.ledger.Down()
}

// WaitIdle returns nil once node has no work in flight, or ctx's error if that ends
// first. Mark the node down beforehand, or it may go on getting work.
func (r *Router) WaitIdle(ctx context.Context, node string) error {
	return r.ledger.WaitIdle(ctx, &r.mu, node)
}

// Loads returns the work in flight on each node that has any. Work on a node that
// has left or is down is listed, but counts toward the bound again only if the
// node returns.
func (r *Router) Loads() map[string]int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.ledger.Loads()
}
