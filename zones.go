package locus

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/locushash/locus/internal/registry"
)

// LocateNZones is LocateNWhere with the nodes spread over zones: it takes the most
// preferred node of every zone before a second from any, and so on. The first is
// LocateWhere's answer, and a shorter answer is a prefix of a longer one. Nodes
// with no zone count as one zone, except in package partitions, where each is a
// zone of its own. If a table of partitions has nested zones, the same rule orders the
// nodes within each zone, level by level.
//
// accept is asked at most once about a node. It may be asked about nodes that are
// not chosen, and not in order of preference.
//
// Over a wrapper, the order comes from its LocateN. One that embeds a [Cluster] keeps the
// zones. Any other must pass on Candidates, or no node has a zone, and around partitions it
// must pass on Holders and NestedZones too.
func LocateNZones(b Balancer, key string, n int, accept func(node string) bool) []string {
	return AppendNZones(nil, b, key, n, accept)
}

// AppendNZones appends LocateNZones's answer to dst. If b is one of this module's
// balancers, it allocates only if dst lacks room, and stops as soon as the answer is
// certain. For any other, a wrapper included, it allocates, and with fewer than n
// zones it looks at every member.
func AppendNZones(dst []string, b Balancer, key string, n int, accept func(node string) bool) []string {
	if chosen, isOurs := registry.AppendNZones(dst, b, key, n, accept); isOurs || n <= 0 {
		return chosen
	}
	return append(dst, locateNZonesWrapped(b, key, n, accept)...)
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

func init() {
	registry.Register[zoned](registry.Hooks{Unwrap: func(b registry.Locator) registry.View {
		return registry.View{Of: b.(zoned).Balancer, Order: registry.ByZone, Limit: registry.NoLimit}
	}})
}

func (z zoned) LocateN(key string, n int) []string { return z.AppendN(nil, key, n) }

func (z zoned) AppendN(dst []string, key string, n int) []string {
	return AppendNZones(dst, z.Balancer, key, n, nil)
}

func (z zoned) Candidates(key string) iter.Seq[Node] {
	return func(yield func(Node) bool) {
		rule := newZoneRule(z.Balancer)
		for node := range candidates(z.Balancer, key) {
			if rule.add(node) && !yield(node) {
				return
			}
		}
		slices.Values(rule.laterRounds())(yield)
	}
}

// candidates returns the whole of key's order of preference.
func candidates(b Balancer, key string) iter.Seq[Node] {
	if registry.IsAlgorithm(b) {
		return b.(Cluster).Candidates(key)
	}
	return slices.Values(rankedNodes(b, key, math.MaxInt))
}

func (z zoned) Nodes() []Node {
	if b, ok := z.Balancer.(nodeLister); ok {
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
