package ranking

// What an algorithm gives this package. Each has its side in a hooks.go of its own.

import (
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/registry"
)

// A Table is what every algorithm's table offers to the packages that work over it.
type Table interface {
	registry.Table
	Shared() *membership.Base
	// KeyHash returns the hash that Rank takes for key.
	KeyHash(key string) uint64
	// Rank fills p for the key with hash h, or leaves it empty if no node owns
	// that key. It defines the order of preference.
	Rank(p *Picks, h uint64)
	// FirstOf returns the one of s.Nodes that Rank would pick first, without ranking
	// all the others. The key has an owner.
	FirstOf(s *Search, h uint64) int32
}

// A OnePerZoneTable draws nodes so cheaply that offering them would be most of the work.
type OnePerZoneTable interface {
	Table
	// OnePerZone fills nodes with the first node of each zone that Rank would meet,
	// or returns false. There are enough zones, and at most 64.
	OnePerZone(nodes []int32, h uint64) bool
}

// A NestedTable is a table whose zones can be nested.
type NestedTable interface {
	Table
	// AppendHolders appends the first nodes that Rank would pick, as many as the table has
	// spread over its zones, level by level.
	AppendHolders(dst []int32, h uint64) []int32
}

// A Filterer can rank the nodes that a function accepts without ranking the others.
type Filterer interface {
	Table
	// FirstAccepted is the package's function of that name.
	FirstAccepted(h uint64, accept func(node int32) bool) int32
}

// A balancer is an algorithm's public type, B.
type balancer[B any] interface {
	registry.Algorithm
	Clone() B
}

// Register puts B in the registry, with hooks that are made from its table. current
// returns a balancer's table, or nil if it has never had one. Call it from an init function.
func Register[B balancer[B], T any, P interface {
	*T
	Table
}](current func(B) P) {
	tableOf := func(b registry.Locator) Table {
		if t := current(b.(B)); t != nil && len(t.Shared().Nodes) > 0 {
			return t
		}
		return nil
	}
	registry.Register[B](registry.Hooks{
		Table: func(b registry.Locator) registry.Table { return tableOf(b) },
		Clone: func(b registry.Locator) registry.Locator { return b.(B).Clone() },
		AppendWhere: func(dst []string, b registry.Locator, order registry.Order, key string, n int, accept func(string) bool) []string {
			t := tableOf(b)
			if t == nil {
				return dst
			}
			return appendNamesWhere(dst, t, order, t.KeyHash(key), n, accept)
		},
	})
}

// TableOf returns b's current table, or nil if b is not ours or has no members.
func TableOf(b registry.Locator) Table {
	t, _ := registry.TableOf(b).(Table)
	return t
}
