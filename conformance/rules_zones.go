package conformance

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/embedding"
)

// inZones returns nodes of weight 1, with the given number in each zone.
func inZones(sizes ...int) (nodes []locus.Node) {
	for zone, size := range sizes {
		for range size {
			nodes = append(nodes, locus.Node{Name: addresses(len(nodes)), Weight: 1, Zone: zoneName(zone)})
		}
	}
	return nodes
}

func zoneName(i int) string { return fmt.Sprintf("zone-%c", 'a'+i) }

// freshWithZones returns a new balancer of the nodes, or skips the rule if the balancer
// takes no zones and claims none.
func (t *trial) freshWithZones(nodes []locus.Node) *subject {
	s := t.fresh()
	_, hasPut := s.b.(putter)
	err := errors.New(noPut.reason)
	if hasPut {
		err = s.tryPut(nodes)
	}
	if err != nil && t.Zones {
		s.fail("Zones is declared, but the balancer takes none: %v", err)
	}
	require(hasPut, noPut)
	require(err == nil, skip{fmt.Sprint("the balancer takes no zones: ", err), "accept nodes with zones in Put"})
	return s
}

// freshByZone is freshWithZones for a balancer whose lists come from LocateNZones.
func (t *trial) freshByZone(nodes []locus.Node) *subject {
	s := t.freshWithZones(nodes)
	_, ok := s.b.(ranker)
	require(ok, noCandidates)
	s.byZone = true
	return s
}

func checkCandidates(t *trial) {
	for _, sizes := range [][]int{{1}, {2, 2, 2}, {20, 9, 3}} {
		s := t.freshWithZones(inZones(sizes...))
		if _, ok := s.b.(ranker); !ok {
			if t.Zones || knowsZones(s) {
				s.fail("the balancer has zones, but %s; a wrapper must pass that method on", noCandidates.reason)
			}
			panic(noCandidates.result())
		}
		for _, key := range t.keys.varied[:128] {
			s.ranksEveryMember(key)
		}
	}
}

// ranksEveryMember fails unless Candidates gives LocateN's order, with each node's zone,
// and stops when told to. A wrapper that inherits Candidates takes only its zones from there.
func (s *subject) ranksEveryMember(key string) {
	want := s.lists([]string{key}, len(s.members))[0]
	ownOrder := !embedding.Bypasses(s.b, embedding.Candidates, embedding.LocateN)
	for _, limit := range []int{len(want) + 1, 1} {
		var got []string
		s.enter(call{method: "Candidates", key: key, steps: s.steps})
		for node := range s.b.(ranker).Candidates(key) {
			if node.Zone != s.zones[node.Name] {
				s.fail("Candidates(%q) puts %q in zone %q, but it is in %q", key, node.Name, node.Zone, s.zones[node.Name])
			}
			got = append(got, node.Name)
			if len(got) == limit {
				break
			}
		}
		if ownOrder && !slices.Equal(got, want[:min(limit, len(want))]) {
			s.fail("Candidates(%q) gives %q, but LocateN gives %q", key, got, want)
		}
	}
}

// knowsZones tells a wrapper that hides its zones from a hash that has only weights,
// which is sound. The wrapper lists them in Nodes, or holds a balancer that has them.
func knowsZones(s *subject) bool {
	if b, ok := s.b.(nodeLister); ok {
		s.enter(call{method: "Nodes", steps: s.steps})
		if slices.ContainsFunc(b.Nodes(), func(node locus.Node) bool { return node.Zone != "" }) {
			return true
		}
	}
	const deepest = 8 // pointers, interfaces and structs to look through
	return holdsRanker(reflect.ValueOf(s.b), deepest)
}

func holdsRanker(v reflect.Value, levels int) bool {
	if !v.IsValid() || levels == 0 {
		return false
	}
	// A pointer has the methods of what it points to, so this covers both.
	if v.Kind() == reflect.Struct && reflect.PointerTo(v.Type()).Implements(reflect.TypeFor[ranker]()) {
		return true
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return holdsRanker(v.Elem(), levels-1)
	case reflect.Struct:
		for i := range v.NumField() {
			// Only balancers are entered, and not locks, counters or whatever else a wrapper's
			// own goroutines may be writing to.
			if embedding.HasMethod(v.Type().Field(i).Type, embedding.Locate) && holdsRanker(v.Field(i), levels-1) {
				return true
			}
		}
	}
	return false
}

func checkZonesApart(t *trial) {
	keys := t.keys.varied[:256]
	for _, sizes := range [][]int{{2, 2}, {2, 2, 2}, {9, 2, 1}, {4, 4, 4, 4, 4, 4}} {
		nodes := inZones(sizes...)
		s := t.freshByZone(nodes)
		s.apart(keys)
		s.add(nodes[0].Name) // a member keeps its zone
		s.apart(keys)
		nodes[1].Zone = "zone-new"
		s.putNodes(nodes[1])
		s.apart(keys)
		s.remove(nodes[len(nodes)-1].Name)
		s.apart(keys)
	}
}

// apart fails unless each key's list uses every zone before any twice.
func (s *subject) apart(keys []string) {
	for i, list := range s.lists(keys, min(depth, s.zoneCount())) {
		for place, node := range list {
			sameZone := func(other string) bool { return s.zones[other] == s.zones[node] }
			if slices.ContainsFunc(list[:place], sameZone) {
				s.fail("LocateNZones(%q, %d) = %q, with two nodes in %q, though there are %d zones", keys[i], len(list), list, s.zones[node], s.zoneCount())
			}
		}
	}
}

func checkZoneAgreement(t *trial) {
	nodes := inZones(4, 3, 2)
	t.zonesAgree(nodes)
	for i := range nodes {
		nodes[i].Weight = 1 + i%3
	}
	takesWeights := t.fresh().tryPut(nodes) == nil
	if takesWeights {
		t.zonesAgree(nodes)
	}
}

func (t *trial) zonesAgree(nodes []locus.Node) {
	keys := t.keys.varied
	want := t.freshByZone(nodes).lists(keys, depth)
	t.freshByZone(nodes).listsAgree(keys, want, "in another balancer given the same calls")
	if t.OrderIndependent {
		t.freshByZone(reversed(nodes)).listsAgree(keys, want, "when the nodes are put in the reverse order")
	}
}

func checkZoneLoad(t *trial) {
	for _, sizes := range [][]int{{3, 3, 3}, {2, 2, 2, 2, 2, 2}} {
		s := t.freshByZone(inZones(sizes...))
		for _, c := range s.placeCensuses(t.sample(1<<13), "random", min(depth, len(sizes))) {
			s.even(c)
		}
	}
}

func checkZoneDisruption(t *trial) {
	s := t.freshByZone(inZones(slices.Repeat([]int{5}, 12)...))
	newNode := locus.Node{Name: newNodes[1], Weight: 1, Zone: zoneName(0)}
	s.joinsAndDepartures(t.keys.varied, func() { s.putNodes(newNode) }, s.fewCopies)
}
