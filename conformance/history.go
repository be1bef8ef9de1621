package conformance

import "math/rand/v2"

// A step adds, reweights or removes nodes.
type step struct {
	add     bool
	nodes   []string
	weights []int // if set, the nodes are given to Put, with these weights repeated as needed
}

func adding(nodes []string) step   { return step{add: true, nodes: nodes} }
func removing(nodes []string) step { return step{nodes: nodes} }

func putting(nodes []string, weights ...int) step {
	return step{add: true, nodes: nodes, weights: weights}
}

// history returns random changes that keep between 1 and pool members, and bring
// departed nodes back. Every fifth step is a batch.
func history(seed uint64, steps, pool int) []step {
	rng := rand.New(rand.NewPCG(seed, 2))
	names, members := pods.first(pool), 0 // the members come first in names
	swap := func(i, j int) { names[i], names[j] = names[j], names[i] }
	var list []step
	for len(list) < steps {
		size := 1
		if len(list)%5 == 4 {
			size = 2
		}
		mustGrow := members <= size
		canGrow := members+size <= pool
		// The fuller the cluster, the less likely it is to grow.
		s := step{add: mustGrow || canGrow && rng.IntN(pool) >= members*2/3}
		for range size {
			leaver := rng.IntN(max(members, 1)) // drawn for every node, and used if one leaves
			if s.add {
				joiner := members + rng.IntN(pool-members)
				s.nodes = append(s.nodes, names[joiner])
				swap(joiner, members)
				members++
			} else {
				s.nodes = append(s.nodes, names[leaver])
				members--
				swap(leaver, members)
			}
		}
		list = append(list, s)
	}
	return list
}

func (s *subject) apply(steps ...step) {
	for _, st := range steps {
		switch {
		case st.weights != nil:
			s.put(st.nodes, st.weights...)
		case st.add:
			s.add(st.nodes...)
		default:
			s.remove(st.nodes...)
		}
	}
}

// history is the function of that name or, if only the last node can leave, changes of the
// same kinds and sizes that remove no other.
func (t *trial) history(seed uint64, steps, pool int) []step {
	list := history(seed, steps, pool)
	if !t.onlyLastCanLeave() {
		return list
	}
	names, members := pods.first(pool), 0
	for i, st := range list {
		if st.add {
			list[i].nodes = names[members:][:len(st.nodes)]
			members += len(st.nodes)
		} else {
			members -= len(st.nodes)
			list[i].nodes = reversed(names[members:][:len(st.nodes)]) // so that they can leave one at a time
		}
	}
	return list
}
