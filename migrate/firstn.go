package migrate

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
)

// FirstN returns a view of b whose LocateN gives at most n nodes. Owners are b's, and
// changes go to b. It is for a move that changes the number of replicas, here from three
// to four:
//
//	Migration{Before: FirstN(before, 3), After: after, Replicas: 4}
//
// Without it, the fourth node of before would be read, although it has no data.
//
// The view has no zones and no fallback nodes of its own. So write FirstN(locus.Zoned(b), n),
// not the reverse, and look for fallback nodes in b.
func FirstN(b locus.Balancer, n int) locus.Balancer { return firstN{b, n} }

type firstN struct {
	locus.Balancer
	limit int
}

func init() {
	registry.Register[firstN](registry.Hooks{Unwrap: func(b registry.Locator) registry.View {
		view := b.(firstN)
		return registry.View{Of: view.Balancer, Order: registry.Plain, Limit: view.limit}
	}})
}

func (f firstN) LocateN(key string, n int) []string { return f.AppendN(nil, key, n) }

func (f firstN) AppendN(dst []string, key string, n int) []string {
	return registry.AppendN(dst, f.Balancer, key, min(n, f.limit))
}
