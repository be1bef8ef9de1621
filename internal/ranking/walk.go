package ranking

import (
	"slices"
	"sync"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
	"github.com/locushash/locus/internal/noescape"
	"github.com/locushash/locus/internal/registry"
)

// walk is [lists.Walk] for an immutable table, whose lists only ever grow at the end.
// It passes the order of preference for hash h to visit, starting with a batch of size
// first, until visit returns false. It ranks twice as many nodes each time, so stopping
// early costs little more than what was visited.
func walk(p *Picks, t Table, order registry.Order, h uint64, first int, visit func(batch []int32) bool) {
	b := t.Shared()
	for seen, want, more := 0, first, true; more && seen < len(b.Nodes); seen, want = want, 2*want {
		*p = Picks{}
		p.Start(b, want)
		if order == registry.ByZone && b.Zones != nil {
			rankByZone(p, t, h)
		} else {
			t.Rank(p, h)
		}
		ranked := p.list()
		more = len(ranked) > 0 && visit(ranked[seen:])
		p.end()
	}
}

// walkPicks holds the Picks for walk, which would escape through the Table interface.
var walkPicks = sync.Pool{New: func() any { return new(Picks) }}

// Yield yields t's nodes in order of preference for hash h.
func Yield(t Table, h uint64, yield func(locus.Node) bool) {
	nodes, p := t.Shared().Nodes, walkPicks.Get().(*Picks)
	walk(p, t, registry.Plain, h, 1, func(batch []int32) bool {
		for _, node := range batch {
			if !yield(nodes[node]) {
				return false
			}
		}
		return true
	})
	walkPicks.Put(p)
}

// AppendWhere appends the values of the first n nodes that accept accepts. values is
// indexed by node. accept is asked in order, and about no node after the last one chosen.
func AppendWhere[T any](dst, values []T, t Table, order registry.Order, h uint64, n int, accept func(node int32) bool) []T {
	n = min(n, len(values))
	if n <= 0 {
		return dst
	}
	p := walkPicks.Get().(*Picks)
	walk(p, t, order, h, n+1, func(batch []int32) bool {
		for i := 0; i < len(batch) && n > 0; i++ {
			if node := batch[i]; accept(node) {
				dst = append(dst, values[node])
				n--
			}
		}
		return n > 0
	})
	walkPicks.Put(p)
	return dst
}

// FirstAccepted returns the first node in the order of preference for hash h that accept
// accepts, or [membership.Absent]. Unlike AppendWhere, it may ask about any node, in any order
// and more than once, which lets a table find the answer without ranking the nodes before it.
func FirstAccepted(t Table, h uint64, accept func(node int32) bool) int32 {
	if noescape.Enabled {
		if f, ok := t.(Filterer); ok {
			return f.FirstAccepted(h, noescape.Hide(accept))
		}
	}
	found, p := int32(membership.Absent), walkPicks.Get().(*Picks)
	walk(p, t, registry.Plain, h, 2, func(batch []int32) bool {
		if i := slices.IndexFunc(batch, accept); i >= 0 {
			found = batch[i]
		}
		return found == membership.Absent
	})
	walkPicks.Put(p)
	return found
}

// appendNamesWhere is AppendWhere for names. A nil accept accepts every node.
func appendNamesWhere(dst []string, t Table, order registry.Order, h uint64, n int, accept func(string) bool) []string {
	names := t.Shared().Names
	return AppendWhere(dst, names, t, order, h, n, func(node int32) bool { return accept == nil || accept(names[node]) })
}
