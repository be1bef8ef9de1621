package jump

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

// Add makes the nodes members, with weight 1. Members stay as they are. New
// nodes take buckets in the order given, starting with those vacated last.
func (b *Balancer) Add(nodes ...string) error { return b.cell.Add(nodes) }

// Remove removes the nodes, ignoring any that are not members. Only the
// keys of those nodes move.
func (b *Balancer) Remove(nodes ...string) error { return b.cell.Remove(nodes) }

// Put adds the nodes. For a member, it replaces both the weight and the zone.
func (b *Balancer) Put(nodes ...locus.Node) error { return b.cell.Put(nodes) }

// Set makes the nodes the whole membership, in one step. It removes before it
// adds, so a replacement inherits the keys of the node it replaces.
func (b *Balancer) Set(nodes ...locus.Node) error { return b.cell.Set(nodes) }

// Replace gives node exactly the keys of the member called old, and its place in
// every LocateN, in one step. A Weight of 0 or an empty Zone means old's. Another
// zone changes what [locus.LocateNZones] chooses, as it would under Put.
//
// It is [locus.ErrInvalidNode] if old is not a member, if node is one, or if their
// weights differ.
func (b *Balancer) Replace(old string, node locus.Node) error { return b.cell.Replace(old, node) }

// Nodes returns the members, sorted by name and not by bucket. To copy the placement, use
// Clone or saved state.
func (b *Balancer) Nodes() []locus.Node { return b.cell.Table().Members() }

// Revision returns a number that grows with every change to b, so that a caller
// can tell cheaply whether what it derived from b is still current.
func (b *Balancer) Revision() uint64 { return b.cell.Revision() }

// Clone returns a copy in constant time. The two then change independently.
func (b *Balancer) Clone() *Balancer { return newBalancer(b.cell.Load()) }

// Locate returns the node that owns key, or false if there are no members.
func (b *Balancer) Locate(key string) (node string, ok bool) {
	t := b.cell.Load()
	if t == nil || len(t.owners) == 0 {
		return "", false
	}
	return t.nameAt(t.locate(t.Hash.Key(key))), true
}

// LocateBytes is Locate for a key held in a byte slice.
func (b *Balancer) LocateBytes(key []byte) (node string, ok bool) {
	t := b.cell.Load()
	if t == nil || len(t.owners) == 0 {
		return "", false
	}
	return t.nameAt(t.locate(t.Hash.Bytes(key))), true
}

// LocateHash is Locate for a key that the caller has hashed already.
func (b *Balancer) LocateHash(h uint64) (node string, ok bool) {
	t := b.cell.Load()
	if t == nil || len(t.owners) == 0 {
		return "", false
	}
	return t.nameAt(t.locate(h)), true
}

// LocateN returns min(n, members) distinct nodes for key, the owner first.
// If every weight is 1, each of the first 64 is the node that would own key
// once those before it were removed, in that order.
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
