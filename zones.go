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
// Over a wrapper, the order comes from its LocateN, and the zones from its Candidates
// method, which it gets by embedding a [Cluster]. Without that, no node has a zone. A wrapper
// around partitions must pass on Holders too, or its nodes with no zone count as one zone.
// Unless it embeds a Cluster, it must also pass on NestedZones, or zones are not nested.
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

// byZone is the definition of the zone rule. Of the nodes that consider keeps, round r
// holds the one that is r-th in each zone, in order of preference. byZone yields round
// after round: the first as it meets its nodes, and the others once it has met them all.
//
// consider is told the earliest round that a node can be in.
func byZone(b Balancer, order iter.Seq[Node], consider func(node Node, round int) bool, yield func(Node) bool) {
	// The body of a range over order is a closure, through which consider would escape.
	next, stop := iter.Pull(order)
	defer stop()
	zonelessApart, nested := isPartitioned(b), registry.HasNestedZones(b)
	var kept []Node
	var paths [][]string
	taken, inFirstRound := map[string]int{}, 0
	metTop := map[string]bool{}
	for node, more := next(); more; node, more = next() {
		if !consider(node, taken[node.Zone]) {
			continue
		}
		path := []string{node.Zone}
		if nested {
			path = strings.Split(node.Zone, "/")
		}
		isFirst := !metTop[path[0]]
		if node.Zone == "" && zonelessApart {
			path = nil
		} else {
			taken[node.Zone]++
			metTop[path[0]] = true
		}
		kept, paths = append(kept, node), append(paths, path)
		if isFirst {
			if inFirstRound++; !yield(node) {
				return
			}
		}
	}
	ranks := make([]int, len(kept))
	for rank := range ranks {
		ranks[rank] = rank
	}
	for _, rank := range byRounds(ranks, paths, 0)[inFirstRound:] {
		if !yield(kept[rank]) {
			return
		}
	}
}

// byRounds sorts nodes, which are given by rank, into the rounds of one level of their paths.
// The levels below decide which node is r-th in each zone. A node whose path has ended is a
// zone of its own.
func byRounds(ranks []int, paths [][]string, level int) []int {
	zones, rounds := map[string][]int{}, [][]int{nil}
	for _, rank := range ranks {
		if path := paths[rank]; level < len(path) {
			zones[path[level]] = append(zones[path[level]], rank)
		} else {
			rounds[0] = append(rounds[0], rank)
		}
	}
	for _, members := range zones {
		for round, rank := range byRounds(members, paths, level+1) {
			if round == len(rounds) {
				rounds = append(rounds, nil)
			}
			rounds[round] = append(rounds[round], rank)
		}
	}
	for _, round := range rounds {
		slices.Sort(round)
	}
	return slices.Concat(rounds...)
}

// isPartitioned reports whether b is a table of partitions, or a wrapper around one.
// There, each node with no zone is a zone of its own.
func isPartitioned(b Balancer) bool {
	if view, ok := b.(zoned); ok {
		b = view.Balancer
	}
	_, ok := b.(interface{ Holders(partition int) []string })
	return ok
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
		byZone(z.Balancer, candidates(z.Balancer, key), func(Node, int) bool { return true }, yield)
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
