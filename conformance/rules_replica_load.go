package conformance

// Rules that hold replicas, like owners, to even load.

import (
	"fmt"
	"maps"
	"slices"
)

// placeCensuses counts who is in each of the first n places of the keys' lists.
func (s *subject) placeCensuses(keys []string, kind string, n int) []census {
	return countPlaces(keys, kind, s.lists(keys, n))
}

func countPlaces(keys []string, kind string, lists [][]string) []census {
	censuses := make([]census, len(lists[0]))
	for place := range censuses {
		loads := map[string]int{}
		for _, list := range lists {
			loads[list[place]]++
		}
		censuses[place] = census{loads, keys, kind, place}
	}
	return censuses
}

// evenReplicas fails unless each place after the owner's is shared evenly.
func (s *subject) evenReplicas(keys []string, kind string) {
	for _, c := range s.placeCensuses(keys, kind, depth)[1:] {
		s.even(c)
	}
}

func checkReplicaLoad(t *trial) {
	for _, c := range []struct{ nodes, keys int }{{3, 1 << 13}, {6, 1 << 14}, {10, 1 << 15}, {32, 1 << 14}, {200, 1 << 12}} {
		t.fresh(addresses.first(c.nodes)...).evenReplicas(t.sample(c.keys), "random")
	}
}

func checkReplicaShapes(t *trial) {
	const few = 2048
	s := t.fresh(pods.first(8)...)
	for _, shape := range t.keys.shapes {
		s.evenReplicas(shape.keys[:min(len(shape.keys), few)], shape.name)
	}
	for _, fleet := range lookalikes {
		t.fresh(fleet...).evenReplicas(t.sample(few), "random")
	}
}

func checkReplicaChurn(t *trial) {
	keys := t.sample(1 << 13)
	s := t.fresh()
	s.apply(history(20, 40, 20)...)
	s.evenReplicas(keys, "random")

	nodes := addresses.first(100)
	s = t.fresh(nodes...)
	for leaving := range slices.Chunk(nodes[5:95], 30) {
		s.remove(leaving...)
	}
	s.evenReplicas(keys, "random")
}

// checkReplicaSpread holds every pair of places to what second-choices asks of the
// first two.
func checkReplicaSpread(t *trial) {
	for _, c := range []struct{ nodes, keys int }{{5, 1 << 13}, {10, 1 << 15}} {
		keys := t.sample(c.keys)
		s := t.fresh(pods.first(c.nodes)...)
		lists := s.lists(keys, depth)
		for later := 2; later < depth; later++ {
			for earlier := range later {
				s.placesMix(keys, lists, earlier, later)
			}
		}
	}
}

// placesMix fails unless the keys that have one node in the earlier place have all
// the others, evenly, in the later.
func (s *subject) placesMix(keys []string, lists [][]string, earlier, later int) {
	partners := map[string]*flow{}
	for _, node := range s.members {
		partners[node] = newFlow(later)
	}
	for i, list := range lists {
		partners[list[earlier]].note(list[later], keys[i])
	}
	format := "the keys whose " + ordinals[earlier] + " choice is %q and whose " + ordinals[later] + " is %q"
	for _, node := range s.members {
		s.spreads(partners[node], node, s.members, format)
	}
}

func checkReplicaWeights(t *trial) {
	for _, c := range []struct {
		nodes   int
		weights []int
	}{{6, []int{1, 2, 5}}, {24, []int{1, 1, 1, 10}}} {
		s := t.fresh()
		s.put(pods.first(c.nodes), c.weights...)
		s.fairCopies(t.sample(1 << 14))
	}
}

// fairCopies fails unless, for each n, the members hold what their weights call for
// among the keys' first n nodes.
func (s *subject) fairCopies(keys []string) {
	classes := map[int][]string{}
	for _, node := range s.members {
		classes[s.weights[node]] = append(classes[s.weights[node]], node)
	}
	copies := map[string]int{}
	for place, c := range s.placeCensuses(keys, "random", depth) {
		for node, count := range c.loads {
			copies[node] += count
		}
		if place == 0 {
			continue
		}
		for _, weight := range slices.Sorted(maps.Keys(classes)) {
			// Nodes of one weight err less together than alone, which shows a smaller bias.
			class := classes[weight]
			s.fairGroup(class, copies, place+1, len(keys))
			for i := range class {
				s.fairGroup(class[i:i+1], copies, place+1, len(keys))
			}
		}
	}
}

// fairGroup judges the copies that some members of equal weight hold between them.
func (s *subject) fairGroup(group []string, copies map[string]int, n, keys int) {
	weight, held := s.weights[group[0]], 0
	for _, node := range group {
		held += copies[node]
	}
	expected := func() load { return s.expectedCopies(weight, n, keys).times(len(group)) }
	bounds := func() (least, most float64) { return expected().bounds(tolerance) }
	s.within("copies held", held, expected().mean, bounds, func() string {
		who := fmt.Sprintf("the %d nodes", len(group))
		if len(group) == 1 {
			who = fmt.Sprintf("%q,", group[0])
		}
		return fmt.Sprintf("of %d random keys with %d copies each, on %d nodes of total weight %d, the load of %s of weight %d",
			keys, n, len(s.members), s.totalWeight, who, weight)
	})
}
