package conformance

// What the rules for weighted nodes share.

import (
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/locushash/locus"
)

// largestQuickCluster is the most weighted nodes that a quick run changes again and again.
// Such a run spends its time building, and a ring's cost grows with the total weight.
const largestQuickCluster = 12

// maxSmallWeight is the greatest weight that a balancer with weights must accept.
const maxSmallWeight = 10

// withWeights wraps a rule's check so that a balancer without weights skips it, whatever
// else that balancer lacks.
func withWeights(check func(*trial)) func(*trial) {
	return func(t *trial) {
		if !t.takesWeights.Load() {
			t.freshWeighted([]string{"a"}, 2)
			t.takesWeights.Store(true)
		}
		t.withWeights = true
		check(t)
	}
}

// weightedNodes gives the names the weights, repeating those as needed.
func weightedNodes(names []string, weights ...int) []locus.Node {
	nodes := make([]locus.Node, len(names))
	for i, name := range names {
		nodes[i] = locus.Node{Name: name, Weight: weights[i%len(weights)]}
	}
	return nodes
}

// freshWeighted returns a new balancer with the nodes put in one batch.
func (t *trial) freshWeighted(names []string, weights ...int) *subject {
	return t.freshOf(weightedNodes(names, weights...))
}

func (t *trial) freshOf(nodes []locus.Node) *subject {
	s := t.fresh()
	s.putNodes(nodes...)
	return s
}

// weightedClusters yields a new balancer of each size. Its weights have a common factor,
// and leave room for a lighter node and a heavier one.
func (t *trial) weightedClusters(sizes ...int) iter.Seq[*subject] {
	return func(yield func(*subject) bool) {
		for i, n := range sizes {
			if t.length == quick && n > largestQuickCluster {
				continue
			}
			if !yield(t.freshWeighted([]naming{pods, addresses}[i%2].first(n), 4, 2, 6)) {
				return
			}
		}
	}
}

// nodes returns the members with their weights, in the order added.
func (s *subject) nodes() []locus.Node {
	nodes := make([]locus.Node, len(s.members))
	for i, name := range s.members {
		nodes[i] = locus.Node{Name: name, Weight: s.weights[name], Zone: s.zones[name]}
	}
	return nodes
}

// weightedSteps is scaleSteps for weighted nodes, whose changes cost more.
func (t *trial) weightedSteps(n int) int {
	if t.length == quick {
		return n / 4
	}
	return t.scaleSteps(n)
}

// weightedJoinsAndDepartures returns changes, each of one node, to a cluster from
// weightedClusters. They alter the lightest weight, the heaviest and the common factor.
func weightedJoinsAndDepartures(members []string) []step {
	light, heavy := newNodes[:1], newNodes[1:2]
	return []step{
		putting(light, 1),
		putting(heavy, 9),
		removing(light),
		removing(heavy),
		removing(members[1:2]), // among three, the only one of the lightest weight
	}
}

// weightedHistory is history with weights. A node may come back with a different weight,
// or by Add, and every third step is followed by a new weight for the node that last joined.
func weightedHistory(seed uint64, steps, pool int) (list []step) {
	rng := rand.New(rand.NewPCG(seed, 3))
	var members []string
	for i, st := range history(seed, steps, pool) {
		if st.add {
			members = append(members, st.nodes...)
		} else {
			members = slices.DeleteFunc(members, func(name string) bool { return slices.Contains(st.nodes, name) })
		}
		if st.add && rng.IntN(4) > 0 {
			st = putting(st.nodes, 2+rng.IntN(6), 2+rng.IntN(6))
		}
		list = append(list, st)
		if i%3 == 2 {
			list = append(list, putting([]string{members[len(members)-1]}, 1+rng.IntN(maxSmallWeight)))
		}
	}
	return list
}
