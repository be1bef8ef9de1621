package locus

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// LocateNZones is LocateNWhere with the nodes spread over zones: it takes the most
// preferred node of every zone before a second from any, and so on. The first is
// LocateWhere's answer, and a shorter answer is a prefix of a longer one. Nodes
// with no zone count as one zone, except in package partitions, where each is a
// zone of its own.
//
// accept is asked at most once about a node. It may be asked about nodes that are
// not chosen, and not in order of preference.
//
// A wrapper round a balancer must pass on its Candidates method, which is where
// zones then come from. Without it, no node has a zone. A wrapper round partitions
// must pass on Holders too, or its nodes with no zone count as one zone.
func LocateNZones(b Balancer, key string, n int, accept func(node string) bool) []string {
	return AppendNZones(nil, b, key, n, accept)
}

// AppendNZones appends LocateNZones's answer to dst. If b is one of this module's
// balancers, it allocates only if dst lacks room, and stops as soon as the answer is
// certain. For any other, a wrapper included, it allocates, and with fewer than n
// zones it looks at every member.
func AppendNZones(dst []string, b Balancer, key string, n int, accept func(node string) bool) []string {
	if own, ok := asNative(b); ok {
		return own.AppendNZones(onStack(dst), key, n, onStack(accept))
	}
	if n <= 0 {
		return dst
	}
	// The body of a loop over Candidates is a closure, through which accept would escape.
	next, stop := iter.Pull(candidates(b, key))
	defer stop()
	var rounds [][]string // round r holds the node that is r-th in each zone
	taken := newZoneTally(b)
	for node, more := next(); more; node, more = next() {
		r := taken.counts[node.Zone]
		if r == n || accept != nil && !accept(node.Name) {
			continue
		}
		if r == len(rounds) {
			rounds = append(rounds, nil)
		}
		rounds[r] = append(rounds[r], node.Name)
		taken.add(node)
		if len(rounds[0]) == n {
			break
		}
	}
	chosen := slices.Concat(rounds...)
	return append(dst, chosen[:min(n, len(chosen))]...)
}

// A zoneTally counts the nodes taken from each zone.
type zoneTally struct {
	counts        map[string]int
	zonelessApart bool // each node with no zone is a zone of its own
}

func newZoneTally(b Balancer) zoneTally {
	if view, ok := b.(zoned); ok {
		b = view.Balancer
	}
	// A wrapper that embeds a table of partitions has this method too.
	_, partitioned := b.(interface{ Holders(partition int) []string })
	return zoneTally{map[string]int{}, partitioned}
}

func (t zoneTally) add(node Node) {
	if node.Zone != "" || !t.zonelessApart {
		t.counts[node.Zone]++
	}
}

// Zoned returns a view of b whose LocateN is [LocateNZones], so that [Copies], and
// packages conformance and bench, work over zones. Owners are b's, and changes go
// to b. Its order of preference is the one with no node rejected, so [LocateWhere] on
// the view goes from a key's owner to its other holders.
//
// The view also has the methods AppendN, Candidates, Nodes, Put and Set. The last
// two return [errors.ErrUnsupported] if b lacks them.
func Zoned(b Balancer) Balancer {
	if _, already := b.(zoned); already {
		return b
	}
	return zoned{b}
}

type zoned struct{ Balancer }

func (z zoned) LocateN(key string, n int) []string { return z.AppendN(nil, key, n) }

func (z zoned) AppendN(dst []string, key string, n int) []string {
	return AppendNZones(dst, z.Balancer, key, n, nil)
}

// Candidates yields each zone's first node as it is met. The later rounds are known
// only once every member has been.
func (z zoned) Candidates(key string) iter.Seq[Node] {
	return func(yield func(Node) bool) {
		var later [][]Node
		taken := newZoneTally(z.Balancer)
		for node := range candidates(z.Balancer, key) {
			r := taken.counts[node.Zone]
			taken.add(node)
			switch {
			case r > len(later):
				later = append(later, []Node{node})
			case r > 0:
				later[r-1] = append(later[r-1], node)
			case !yield(node):
				return
			}
		}
		for _, node := range slices.Concat(later...) {
			if !yield(node) {
				return
			}
		}
	}
}

func (z zoned) Nodes() []Node {
	if b, ok := z.Balancer.(interface{ Nodes() []Node }); ok {
		return b.Nodes()
	}
	return slices.SortedFunc(candidates(z.Balancer, ""), func(a, b Node) int { return strings.Compare(a.Name, b.Name) })
}

func (z zoned) Put(nodes ...Node) error {
	if b, ok := z.Balancer.(interface{ Put(...Node) error }); ok {
		return b.Put(nodes...)
	}
	return fmt.Errorf("locus: %T has no Put method: %w", z.Balancer, errors.ErrUnsupported)
}

func (z zoned) Set(nodes ...Node) error {
	if b, ok := z.Balancer.(interface{ Set(...Node) error }); ok {
		return b.Set(nodes...)
	}
	return fmt.Errorf("locus: %T has no Set method: %w", z.Balancer, errors.ErrUnsupported)
}
