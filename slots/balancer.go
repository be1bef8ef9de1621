package slots

import (
	"iter"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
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
	return holding(t), nil
}

func holding(t *table) *Balancer {
	b := new(Balancer)
	b.cell.Init(t)
	return b
}

// Add makes the nodes members, with weight 1. Members stay as they are. The
// first nodes split the slots in the order given; later ones take their share
// from the others.
func (b *Balancer) Add(nodes ...string) error { return b.cell.Add(nodes) }

// Remove removes the nodes, ignoring any that are not members. Their slots
// go to the nodes furthest below their share.
func (b *Balancer) Remove(nodes ...string) error { return b.cell.Remove(nodes) }

// Put adds the nodes. For a member, it replaces both the weight and the zone.
func (b *Balancer) Put(nodes ...locus.Node) error { return b.cell.Put(nodes) }

// Set makes the nodes the whole membership, in one step.
func (b *Balancer) Set(nodes ...locus.Node) error { return b.cell.Set(nodes) }

// Replace gives node exactly the keys of the member called old, and its place in
// every LocateN, in one step. A Weight of 0 or an empty Zone means old's. Another
// zone changes what [locus.LocateNZones] chooses, as it would under Put.
//
// It is [locus.ErrInvalidNode] if old is not a member, if node is one, or if their
// weights differ.
func (b *Balancer) Replace(old string, node locus.Node) error { return b.cell.Replace(old, node) }

// Nodes returns the members, sorted by name.
func (b *Balancer) Nodes() []locus.Node { return b.cell.Table().Members() }

// Revision returns a number that grows with every change to b, so that a caller
// can tell cheaply whether what it derived from b is still current.
func (b *Balancer) Revision() uint64 { return b.cell.Revision() }

// Clone returns a copy in constant time. The two then change independently.
func (b *Balancer) Clone() *Balancer { return holding(b.cell.Load()) }

// Locate returns the node that owns key, or false if its slot has no owner.
func (b *Balancer) Locate(key string) (node string, ok bool) { return b.Owner(Of(key)) }

// LocateBytes is Locate for a key held in a byte slice.
func (b *Balancer) LocateBytes(key []byte) (node string, ok bool) {
	return b.Owner(Of(keyhash.AsString(key)))
}

// Owner returns the node that owns slot, or false if none does or there is no
// such slot.
func (b *Balancer) Owner(slot int) (node string, ok bool) {
	t := b.cell.Load()
	if t == nil || t.owners == nil || uint(slot) >= Count {
		return "", false
	}
	if i := int(t.owners[slot]); i < len(t.Names) {
		return t.Names[i], true
	}
	return "", false
}

// LocateN returns min(n, members) distinct nodes for key, the owner first.
// The order depends on the slot alone, so keys with one hash tag share it. It is
// empty if the slot has no owner. These are members, not Redis's replicas.
func (b *Balancer) LocateN(key string, n int) []string { return b.AppendN(nil, key, n) }

// AppendN appends LocateN's answer to dst. It allocates only if dst lacks room.
func (b *Balancer) AppendN(dst []string, key string, n int) []string {
	t := b.cell.Load()
	var p ranking.Picks
	if t == nil || !p.Start(&t.Base, n) {
		return dst
	}
	slot := uint64(Of(key))
	if end, ok := p.Fits(dst); ok && t.nearest(dst[len(dst):end], slot) {
		return dst[:end]
	}
	t.Rank(&p, slot)
	return p.Append(dst, &t.Base)
}

// AppendNZones is [locus.AppendNZones] over b: n nodes that accept accepts, spread
// over zones. It allocates only if dst lacks room.
func (b *Balancer) AppendNZones(dst []string, key string, n int, accept func(node string) bool) []string {
	t := b.cell.Load()
	if t == nil {
		return dst
	}
	return ranking.AppendNZones(dst, t, uint64(Of(key)), n, accept)
}

// Candidates yields the members in LocateN's order, computing only about as many
// as the loop uses. A loop sees the membership that it started with.
func (b *Balancer) Candidates(key string) iter.Seq[locus.Node] {
	return func(yield func(locus.Node) bool) {
		if t := b.cell.Load(); t != nil {
			ranking.Yield(t, uint64(Of(key)), yield)
		}
	}
}
