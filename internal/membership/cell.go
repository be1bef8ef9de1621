// Package membership validates changes of membership and publishes each new table
// atomically.
//
// An algorithm supplies an immutable table that embeds [Base] and can derive
// its successor from a [Change]. A [Cell] does the rest.
package membership

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
)

// Base is the part of a table that every algorithm has.
type Base struct {
	Hash     keyhash.Hasher
	Nodes    []locus.Node // sorted by name; tables refer to nodes by index here
	Names    []string     // of Nodes, packed closer for lookups
	Order    []int32      // Nodes as the user listed them, if Rules.Ordered
	Zones    *Zones       // nil if there is only one, unless Rules.Zoned
	Revision uint64

	// Seeds are by node, and nil unless a member has replaced another. See [Base.Seed].
	Seeds []uint64
}

// Shared returns b, so that a Cell can reach it inside any table.
func (b *Base) Shared() *Base { return b }

// Members returns a copy of the nodes, in the order that matters to the table.
func (b *Base) Members() []locus.Node {
	members := slices.Clone(b.Nodes)
	for i, node := range b.Order {
		members[i] = b.Nodes[node]
	}
	return members
}

// Rules describe an algorithm, as configured, to the shared code.
type Rules struct {
	Name     string
	MaxNodes int
	Ordered  bool // the order in which nodes were listed affects placement
	Zoned    bool // zones affect placement, and a node with none is a zone of its own
	Nested   bool // a zone is a path, such as "rack1/host3"; it needs Zoned
	History  History

	// Capacity, unless 0, is the maximum number of nodes under this configuration.
	// CapacitySettings names the settings that decide it.
	Capacity         int
	CapacitySettings string
}

// History says which optional fields of the saved state an algorithm uses.
type History struct{ Holds, Replicas, Removed, Table bool }

// A Table is a pointer to an immutable placement. The zero T is the empty
// table under the default configuration.
type Table[T any] interface {
	*T
	Shared() *Base
	Rules() Rules
	// Next returns the table that follows the change, with c.Next as its Base.
	Next(c *Change) (*T, error)
}

// A ZoneIndexer is a table that derives data from its zones. It cannot do so in Next,
// which is not called when only zones change and they do not affect placement.
type ZoneIndexer interface{ IndexZones() }

// A Cell holds the current table. Readers load it without a lock, and writers
// take turns to replace it. The zero value is ready for use.
type Cell[T any, P Table[T]] struct {
	current atomic.Pointer[T]
	writer  sync.Mutex
}

// Load returns the current table, or nil if the Cell was never written.
func (c *Cell[T, P]) Load() *T { return c.current.Load() }

// Table is Load with the empty table in place of nil.
func (c *Cell[T, P]) Table() *T {
	if t := c.Load(); t != nil {
		return t
	}
	return new(T)
}

// Revision returns the current table's revision.
func (c *Cell[T, P]) Revision() uint64 {
	if t := c.Load(); t != nil {
		return P(t).Shared().Revision
	}
	return 0
}

// Init gives a Cell that is not yet shared its first table.
func (c *Cell[T, P]) Init(t *T) { c.current.Store(t) }

// Update publishes the new table that next derives from the current one,
// unless next fails or returns its argument.
func (c *Cell[T, P]) Update(next func(*T) (*T, error)) error {
	c.writer.Lock()
	defer c.writer.Unlock()
	old := c.Table()
	t, err := next(old)
	if err != nil || t == old {
		return err
	}
	if indexer, ok := any(t).(ZoneIndexer); ok {
		indexer.IndexZones()
	}
	P(t).Shared().Revision = P(old).Shared().Revision + 1
	c.current.Store(t)
	return nil
}

// Add admits the names that are not members yet, with weight 1.
func (c *Cell[T, P]) Add(names []string) error {
	return c.change(func(old *Base, r Rules) (*Change, error) { return old.admit(named(names), add, r) })
}

// Put admits the nodes, replacing the attributes of those that are members.
func (c *Cell[T, P]) Put(nodes []locus.Node) error {
	return c.change(func(old *Base, r Rules) (*Change, error) { return old.admit(nodes, put, r) })
}

// Set makes the nodes the whole membership.
func (c *Cell[T, P]) Set(nodes []locus.Node) error {
	return c.change(func(old *Base, r Rules) (*Change, error) { return old.admit(nodes, set, r) })
}

// Remove drops the names that are members.
func (c *Cell[T, P]) Remove(names []string) error {
	return c.change(func(old *Base, r Rules) (*Change, error) { return old.drop(names, r) })
}

func (c *Cell[T, P]) change(describe func(*Base, Rules) (*Change, error)) error {
	return c.Update(func(old *T) (*T, error) {
		base, rules := P(old).Shared(), P(old).Rules()
		change, err := describe(base, rules)
		if err != nil {
			return nil, err
		}
		if !slices.Equal(base.Order, change.Next.Order) || !slices.EqualFunc(base.Nodes, change.Next.Nodes, rules.placedAlike) {
			return P(old).Next(change)
		}
		if slices.Equal(base.Nodes, change.Next.Nodes) {
			return old, nil
		}
		rezoned := *old
		*P(&rezoned).Shared() = change.Next
		return &rezoned, nil
	})
}

func (r Rules) placedAlike(a, b locus.Node) bool {
	return a.Name == b.Name && a.Weight == b.Weight && (a.Zone == b.Zone || !r.Zoned)
}
