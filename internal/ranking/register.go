package ranking

import "github.com/locushash/locus/internal/registry"

// A Table is what every algorithm's table offers to the packages that work over it.
type Table interface {
	Ranker
	registry.Table
	// KeyHash returns the hash that Rank takes for key.
	KeyHash(key string) uint64
}

// Register records B as one of this module's balancers. current returns a balancer's
// table, or nil if it has never had one. Call it from an init function.
func Register[B registry.Balancer, T any, P interface {
	*T
	Table
}](current func(B) P) {
	tableOf := func(b registry.Locator) Table {
		if t := current(b.(B)); t != nil && len(t.Shared().Nodes) > 0 {
			return t
		}
		return nil
	}
	registry.Register[B](registry.Algorithm{
		Table: func(b registry.Locator) registry.Table { return tableOf(b) },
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
