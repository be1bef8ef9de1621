package partitions

import (
	"iter"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/ranking"
)

// A Balancer is a [locus.Cluster] that is safe for concurrent use. Lookups
// take no lock, and see each change whole or not at all. The zero value is
// empty and has the default configuration. Use Clone to copy one.
type Balancer struct {
	cell membership.Cell[table, *table]
}

// New returns an empty Balancer, or an error that wraps
// [locus.ErrInvalidConfig].
func New(c Config) (*Balancer, error) { return NewWith(c, Options{}) }

// NewWith is [New] with options, for disks in hosts and racks and for erasure coding.
func NewWith(c Config, o Options) (*Balancer, error) {
	t, err := newTable(c, o)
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

// Add makes the nodes members, with weight 1 and no zone. Members stay as they are.
// With [Options.NestedZones], use Put.
func (b *Balancer) Add(nodes ...string) error { return b.cell.Add(nodes) }

// Remove takes the nodes out, ignoring any that are not members.
func (b *Balancer) Remove(nodes ...string) error { return b.cell.Remove(nodes) }

// Put adds the nodes. For a member, it replaces both the weight and the zone.
func (b *Balancer) Put(nodes ...locus.Node) error { return b.cell.Put(nodes) }

// Set makes the nodes the whole membership, in one step.
func (b *Balancer) Set(nodes ...locus.Node) error { return b.cell.Set(nodes) }

// Replace gives node exactly the partitions of the member called old, and its rank
// in every LocateN, in one step. A Weight of 0 or an empty Zone means old's.
//
// It is [locus.ErrInvalidNode] if old is not a member, if node is one, or if their
// weights or zones differ.
func (b *Balancer) Replace(old string, node locus.Node) error { return b.cell.Replace(old, node) }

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
	return t.locate(t.Hash.Key(key)), true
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
// They are the holders of its partition, and then fallback nodes, which hold none of
// its data and are for when holders are down. The order depends on the partition alone.
func (b *Balancer) LocateN(key string, n int) []string { return b.AppendN(nil, key, n) }

// AppendN appends LocateN's answer to dst. It allocates only if dst lacks room.
func (b *Balancer) AppendN(dst []string, key string, n int) []string {
	t := b.cell.Load()
	if t == nil || len(t.Names) == 0 || n <= 0 {
		return dst
	}
	h := t.Hash.Key(key)
	if n <= t.width {
		return t.appendNames(dst, partitionOf(h, len(t.owners)), n)
	}
	return t.appendRanked(dst, h, n)
}

// AppendNHash is AppendN for a key that the caller has hashed already. Its first node
// is LocateHash's.
func (b *Balancer) AppendNHash(dst []string, h uint64, n int) []string {
	t := b.cell.Load()
	if t == nil || len(t.Names) == 0 || n <= 0 {
		return dst
	}
	if n <= t.width {
		return t.appendNames(dst, partitionOf(h, len(t.owners)), n)
	}
	return t.appendRanked(dst, h, n)
}

// AppendNZones is [locus.AppendNZones] over b: n nodes that accept accepts, spread
// over zones. With none rejected, the first Replicas of them are the holders, though not
// always in their order. It allocates only if dst lacks room.
func (b *Balancer) AppendNZones(dst []string, key string, n int, accept func(node string) bool) []string {
	t := b.cell.Load()
	if t == nil {
		return dst
	}
	return ranking.AppendNZones(dst, t, t.Hash.Key(key), n, accept)
}

// Candidates yields the members in LocateN's order, working out only about as
// many as the loop takes. A loop keeps to the membership that it started with.
func (b *Balancer) Candidates(key string) iter.Seq[locus.Node] {
	return func(yield func(locus.Node) bool) {
		if t := b.cell.Load(); t != nil {
			ranking.Yield(t, t.Hash.Key(key), yield)
		}
	}
}
