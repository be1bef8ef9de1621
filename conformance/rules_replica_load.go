package conformance

// Rules that hold replicas, like owners, to even load.

import "slices"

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
		censuses[place] = census{loads: loads, keys: keys, kind: kind, place: place}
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
	for _, cluster := range lookalikes {
		t.fresh(cluster...).evenReplicas(t.sample(few), "random")
	}
}

func checkReplicaChurn(t *trial) {
	keys := t.sample(1 << 13)
	s := t.fresh()
	s.apply(t.history(20, 40, 20)...)
	s.evenReplicas(keys, "random")

	nodes := addresses.first(100)
	s = t.fresh(nodes...)
	for leaving := range slices.Chunk(nodes[5:95], 30) {
		s.remove(s.leavers(leaving...)...)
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
	partners := s.partners(keys, lists, earlier, later)
	var flows []*flow
	for _, node := range s.members {
		s.fairFlows(partners[node], s.members, placesFormat(earlier, later))
		flows = append(flows, partners[node])
	}
	s.dispersed(flows, s.equalPieces(len(keys)), commonestPartner(earlier, later))
}

// partners counts, for each member in the earlier place, the nodes in the later.
func (s *subject) partners(keys []string, lists [][]string, earlier, later int) map[string]*flow {
	partners := map[string]*flow{}
	for _, node := range s.members {
		partners[node] = newFlow(node, len(s.members), later)
	}
	for i, list := range lists {
		partners[list[earlier]].note(list[later], keys[i])
	}
	return partners
}

func placesFormat(earlier, later int) string {
	return "the keys whose " + ordinals[earlier] + " choice is %q and whose " + ordinals[later] + " is %q"
}

func commonestPartner(earlier, later int) string {
	return "keys have the " + ordinals[later] + " choice that is most common for their " + ordinals[earlier]
}
