package maglev

import (
	"iter"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

// A Balancer is a [locus.Cluster] that is safe for concurrent use. Lookups
// take no lock, and see each change atomically. The zero value is
// empty and has the default configuration. Use Clone to copy one.
type Balancer struct {
	cell membership.Cell[table, *table]
}

// New returns an empty Balancer, or an error that wraps
// [locus.ErrInvalidConfig].
func New(c Config) (*Balancer, error) {
	t, err := newTable(c)
	if err != nil {
		return nil, err
	}
	return newBalancer(t), nil
}

func newBalancer(t *table) *Balancer {
	b := new(Balancer)
	b.cell.Init(t)
	return b
}

// Add makes the nodes members, with weight 1. Members stay as they are.
func (b *Balancer) Add(nodes ...string) error { return b.cell.Add(nodes) }

// Remove removes the nodes, ignoring any that are not members.
func (b *Balancer) Remove(nodes ...string) error { return b.cell.Remove(nodes) }

// Put adds the nodes. For a member, it replaces both the weight and the zone.
func (b *Balancer) Put(nodes ...locus.Node) error { return b.cell.Put(nodes) }

// Set makes the nodes the whole membership, in one step.
func (b *Balancer) Set(nodes ...locus.Node) error { return b.cell.Set(nodes) }

// Nodes returns the members, sorted by name.
func (b *Balancer) Nodes() []locus.Node { return b.cell.Table().Members() }

// Revision returns a number that grows with every change to b, so that a caller
// can tell cheaply whether what it derived from b is still current.
func (b *Balancer) Revision() uint64 { return b.cell.Revision() }

// Clone returns a copy in constant time. The two then change independently.
func (b *Balancer) Clone() *Balancer { return newBalancer(b.cell.Load()) }

// Locate returns the node that owns key, or false if there are no members.
func (b *Balancer) Locate(key string) (node string, ok bool) {
	t := b.cell.Load()
	if t == nil || len(t.Names) == 0 {
		return "", false
	}
	h := t.Hash.Key(key)
	// With the default size the modulus is a constant, which saves a multiply and a bounds check.
	if entries := t.entries; len(entries) == defaultSize+repeated {
		return t.Names[entries[h%defaultSize]], true
	}
	return t.locate(h), true
}

// LocateBytes is Locate for a key held in a byte slice.
func (b *Balancer) LocateBytes(key []byte) (node string, ok bool) {
	t := b.cell.Load()
	if t == nil || len(t.Names) == 0 {
		return "", false
	}
	return t.locate(t.Hash.Bytes(key)), true
}

// LocateHash is Locate for a key that the caller has hashed already.
func (b *Balancer) LocateHash(h uint64) (node string, ok bool) {
	t := b.cell.Load()
	if t == nil || len(t.Names) == 0 {
		return "", false
	}
	return t.locate(h), true
}

// LocateN returns min(n, members) distinct nodes for key, the owner first.
// The later ones are drawn from the table in proportion to weight; the second
// is not the node that would own key if the first were removed.
func (b *Balancer) LocateN(key string, n int) []string { return b.AppendN(nil, key, n) }

// AppendN appends LocateN's answer to dst. It allocates only if dst lacks room.
func (b *Balancer) AppendN(dst []string, key string, n int) []string {
	t := b.cell.Load()
	var p ranking.Picks
	if t == nil || !p.Start(&t.Base, n) {
		return dst
	}
	t.Rank(&p, t.Hash.Key(key))
	return p.Append(dst, &t.Base)
}

// AppendNHash is AppendN for a key that the caller has hashed already. Its first node
// is LocateHash's.
func (b *Balancer) AppendNHash(dst []string, h uint64, n int) []string {
	t := b.cell.Load()
	var p ranking.Picks
	if t == nil || !p.Start(&t.Base, n) {
		return dst
	}
	t.Rank(&p, h)
	return p.Append(dst, &t.Base)
}

// AppendNZones is [locus.AppendNZones] over b: n nodes that accept accepts, spread
// over zones. It allocates only if dst lacks room.
func (b *Balancer) AppendNZones(dst []string, key string, n int, accept func(node string) bool) []string {
	t := b.cell.Load()
	if t == nil {
		return dst
	}
	return ranking.AppendNZones(dst, t, t.Hash.Key(key), n, accept)
}

// Candidates yields the members in LocateN's order, computing only about as many
// as the loop uses. A loop sees the membership that it started with.
func (b *Balancer) Candidates(key string) iter.Seq[locus.Node] {
	return func(yield func(locus.Node) bool) {
		if t := b.cell.Load(); t != nil {
			ranking.Yield(t, t.Hash.Key(key), yield)
		}
	}
}
