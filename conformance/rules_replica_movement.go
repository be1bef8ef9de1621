package conformance

// Rules that hold replicas, like owners, to little movement.

import (
	"fmt"
	"slices"
)

// A shift is what one change did to some keys' lists.
type shift struct {
	keys          []string
	before, after [][]string
	gain          map[string]int // in weight, by node
}

// follow returns a function that makes a change and reports what it did to the keys'
// lists. Every change to s must be made through it.
func (s *subject) follow(keys []string) func(change func()) shift {
	lists := s.lists(keys, depth)
	return func(change func()) shift {
		before := lists
		gain := s.gains(change)
		lists = s.lists(keys, depth)
		return shift{keys, before, lists, gain}
	}
}

// places returns how many places the lists have both before and after.
func (m shift) places() int { return min(len(m.before[0]), len(m.after[0])) }

// copies returns how many nodes entered the first n of the i-th key, and how many of
// those the change called for: a node that gained weight may enter, and one that lost
// weight may be replaced.
func (m shift) copies(i, n int) (made, needed int) {
	before, after := m.before[i][:n], m.after[i][:n]
	if slices.Equal(before, after) {
		return 0, 0
	}
	for place := range n {
		if !slices.Contains(before, after[place]) {
			made++
			if m.gain[after[place]] > 0 {
				needed++
			}
		}
		if m.gain[before[place]] < 0 && !slices.Contains(after, before[place]) {
			needed++
		}
	}
	return made, min(made, needed)
}

// tally adds up the copies for all the keys, and describes the first needless one.
func (m shift) tally(n int) (made, needed int, example string) {
	for i, key := range m.keys {
		madeHere, neededHere := m.copies(i, n)
		made, needed = made+madeHere, needed+neededHere
		if madeHere > neededHere && example == "" {
			example = fmt.Sprintf("the last change took key %q from %q to %q", key, m.before[i][:n], m.after[i][:n])
		}
	}
	return made, needed, example
}

// stable fails if a change made any copy that it did not call for.
func (s *subject) stable(m shift) {
	for n := 1; n <= m.places(); n++ {
		made, needed, example := m.tally(n)
		if made > needed {
			s.fail("%s; for %d keys it made %d copies, where StableReplicas allows only the %d that it called for", example, len(m.keys), made, needed)
		}
	}
}

// fewCopies fails if a change made far more copies than it called for.
//
// A hash without StableReplicas may choose each replica in the light of those before
// it, and may renumber a second node to close the gap that one leaves. So where the
// minimum is one copy, it may make 2n among the first n.
func (s *subject) fewCopies(m shift) {
	keys := float64(len(m.keys))
	size := float64(changeSize(m.gain))
	for n := 2; n <= m.places(); n++ {
		made, needed, example := m.tally(n)
		fair := keys * float64(n) * size / float64(s.totalWeight)
		minimum := max(float64(needed), fair)
		var limit float64
		allowed := s.allows(extraMovement, 0, func() bool {
			extra := keys * float64(n) * size * s.ExtraMovement
			// One key, and so one cell, can need up to n copies at once.
			disturbed := load{mean: 2 * (minimum + extra), variance: s.Imbalance * s.Imbalance, cell: keys / s.cells()}
			_, limit = disturbed.bounds(tolerance)
			limit *= float64(n)
			return float64(made) <= limit
		})
		if s.couldFail("the copies made", limit < keys*float64(n)) {
			s.measure("copies made, as a multiple of the minimum", float64(made)/minimum, limit/minimum)
		}
		if !allowed {
			s.exceed(extraMovement, "%s; for %d keys it made %d copies, where %d would do and ExtraMovement %.3g allows %.0f",
				example, len(m.keys), made, needed, s.ExtraMovement, limit)
		}
	}
}

// joinsAndDepartures judges a new node joining, and then it and an older member leaving.
func (s *subject) joinsAndDepartures(keys []string, join func(), judge func(shift)) {
	after := s.follow(keys)
	judge(after(join))
	for _, leaving := range []string{s.members[len(s.members)-1], s.members[len(s.members)/3]} {
		judge(after(func() { s.remove(s.leavers(leaving)...) }))
	}
}

// Needless copies stand out from needed ones only in large clusters.
func checkReplicaDisruption(t *trial) {
	for nodes := range clusters(32, 100) {
		s := t.fresh(nodes...)
		s.joinsAndDepartures(t.keys.mixed[:2048], func() { s.add(newNodes[1]) }, s.fewCopies)
	}
}

func checkReplicaHistory(t *trial) {
	s := t.fresh(addresses.first(40)...)
	after := s.follow(t.keys.random[:512])
	for _, st := range t.history(5, t.scaleSteps(48), 8) {
		s.fewCopies(after(func() { s.apply(st) }))
	}
}

func checkStableReplicas(t *trial) {
	t.requireStableReplicas()
	for nodes := range clusters(2, 3, 10, 32, 100) {
		s := t.fresh(nodes...)
		s.joinsAndDepartures(t.keysAmong(len(nodes)), func() { s.add(newNodes[1]) }, s.stable)
	}
	s := t.fresh(addresses.first(3)...)
	after := s.follow(t.keys.random[:256])
	for _, st := range t.history(6, t.scaleSteps(40), 8) {
		for _, node := range st.nodes { // the claim is about one node at a time
			s.stable(after(func() { s.apply(step{add: st.add, nodes: []string{node}}) }))
		}
	}
}

// checkReplicaHandover holds replicas to what add-share, add-sources and remove-spread
// ask of owners.
func checkReplicaHandover(t *trial) {
	keys := t.sample(1 << 14)
	nodes := addresses.first(10)
	newNode, leaver := nodes[9], nodes[3]
	s := t.fresh(nodes[:9]...)
	after := s.follow(keys)

	joined := after(func() { s.add(newNode) })
	for _, c := range countPlaces(keys, "random", joined.after)[1:] {
		s.fairShare(newNode, c)
	}
	// Only where nothing else moves is it clear who took a copy from whom.
	if t.StableReplicas {
		s.handsOver(newNode, nodes, keys, joined.after, joined.before, "the copies that the new node %q took from %q")
	}

	left := after(func() { s.remove(leaver) })
	for _, c := range countPlaces(keys, "random", left.after)[1:] {
		s.even(c)
	}
	if t.StableReplicas {
		s.handsOver(leaver, nodes, keys, left.before, left.after, "the copies that the departed %q left to %q")
	}
}

// handsOver fails unless the nodes that replace one, in the lists without it, are
// spread evenly over the cluster.
func (s *subject) handsOver(node string, cluster, keys []string, with, without [][]string, format string) {
	for n := 2; n <= depth; n++ {
		replacements := newFlow(node, len(cluster), n)
		for i, key := range keys {
			if !slices.Contains(with[i][:n], node) {
				continue
			}
			for _, other := range without[i][:n] {
				if !slices.Contains(with[i][:n], other) {
					replacements.note(other, key)
				}
			}
		}
		s.spreads(replacements, cluster, len(keys), fmt.Sprintf("with %d copies of each key, %s", n, format))
	}
}
