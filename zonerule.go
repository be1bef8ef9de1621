package locus

import (
	"slices"
	"strings"

	"github.com/locushash/locus/internal/registry"
)

// A zoneRule is the definition of the order over zones. It is given nodes in order of
// preference, and sorts them into rounds: round r holds the one that is r-th in each zone.
// The order is round after round. A node is known to be in the first round as soon as it is
// added, but the later rounds are known only once every node has been.
type zoneRule struct {
	nested        bool // a zone is a path
	zonelessApart bool // each node with no zone is a zone of its own

	nodes      []Node
	inZone     map[string]int  // how many have been added
	metTop     map[string]bool // by the top level of a path
	firstRound int             // its size
}

// newZoneRule returns the rule for b, with no nodes yet.
func newZoneRule(b Balancer) *zoneRule {
	return &zoneRule{
		nested: registry.HasNestedZones(b), zonelessApart: registry.IsPartitioned(b),
		inZone: map[string]int{}, metTop: map[string]bool{},
	}
}

// earliestRound returns the earliest round that node can be in, if it is added next.
func (z *zoneRule) earliestRound(node Node) int { return z.inZone[node.Zone] }

// add takes the next node, and reports whether it is in the first round.
func (z *zoneRule) add(node Node) (isFirst bool) {
	z.nodes = append(z.nodes, node)
	top := node.Zone
	if z.nested {
		top, _, _ = strings.Cut(top, "/")
	}
	isFirst = !z.metTop[top]
	if !z.isApart(node) {
		z.inZone[node.Zone]++
		z.metTop[top] = true
	}
	if isFirst {
		z.firstRound++
	}
	return isFirst
}

func (z *zoneRule) isApart(node Node) bool { return node.Zone == "" && z.zonelessApart }

// laterRounds returns the nodes that are not in the first round, in order.
func (z *zoneRule) laterRounds() (later []Node) {
	ranks, paths := make([]int, len(z.nodes)), make([][]string, len(z.nodes))
	for rank, node := range z.nodes {
		ranks[rank] = rank
		switch {
		case z.isApart(node):
		case z.nested:
			paths[rank] = strings.Split(node.Zone, "/")
		default:
			paths[rank] = []string{node.Zone}
		}
	}
	for _, rank := range byRounds(ranks, paths, 0)[z.firstRound:] {
		later = append(later, z.nodes[rank])
	}
	return later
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
