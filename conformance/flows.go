package conformance

// Assertions on the keys that pass between one node and each of the others.

import (
	"fmt"
	"slices"

	"github.com/locushash/locus"
)

// A flow counts the keys that one node exchanges with each other node, its partners.
type flow struct {
	place   int // the deepest in a key's list that it draws on
	counts  map[string]int
	example map[string]string
	total   int
}

func newFlow(place int) *flow {
	return &flow{place: place, counts: map[string]int{}, example: map[string]string{}}
}

func (f *flow) note(partner, key string) {
	f.counts[partner]++
	if f.counts[partner] == 1 {
		f.example[partner] = key
	}
	f.total++
}

// successors counts the present owners of keys that a departed node held.
func (s *subject) successors(held []string) *flow {
	f := newFlow(0)
	for i, owner := range s.owners(held) {
		f.note(owner, held[i])
	}
	return f
}

// spreads fails unless a node's flow is shared evenly among all the others.
// format describes the flow, given the node and a partner.
func (s *subject) spreads(f *flow, node string, cluster []string, format string) {
	if f.total == 0 {
		// Chance can leave a node of a small table, or of a sparse ring, out of a place.
		if s.TableSize > 0 || f.place > 1 {
			return
		}
		s.fail("%q has no keys to spread", node)
	}
	mean := float64(f.total) / float64(len(cluster)-1)
	bounds := func() (low, high float64) { return s.flowBounds(mean, len(cluster), f.place) }
	for _, partner := range cluster {
		if partner != node {
			s.fairFlow(f, node, partner, mean, bounds, format)
		}
	}
}

// spreadsByWeight is spreads for a flow of owners among weighted nodes.
func (s *subject) spreadsByWeight(f *flow, node string, cluster []locus.Node, format string) {
	var total, own float64
	for _, n := range cluster {
		total += float64(n.Weight)
		if n.Name == node {
			own = float64(n.Weight)
		}
	}
	for _, partner := range cluster {
		if partner.Name == node || f.total == 0 {
			continue
		}
		weight := float64(partner.Weight)
		mean, pairShare := float64(f.total)*weight/(total-own), own/total*weight/total
		bounds := func() (low, high float64) { return s.weightedFlowBounds(mean, pairShare, len(cluster), 1) }
		s.fairFlow(f, node, partner.Name, mean, bounds, format)
	}
}

// spreadsAmongEquals fails unless the part of a flow that goes to a class of members of one
// weight is shared evenly among them. The flow was counted over the given number of keys.
func (s *subject) spreadsAmongEquals(f *flow, node string, class []string, keys int, format string) {
	partners := slices.DeleteFunc(slices.Clone(class), func(partner string) bool { return partner == node })
	total := 0
	for _, partner := range partners {
		total += f.counts[partner]
	}
	if total == 0 {
		return
	}
	mean := float64(total) / float64(len(partners))
	bounds := func() (low, high float64) {
		return s.weightedFlowBounds(mean, mean/float64(keys), len(s.members), s.unchosenShare(f.place))
	}
	for _, partner := range partners {
		s.fairFlow(f, node, partner, mean, bounds, format)
	}
}

func (s *subject) fairFlow(f *flow, node, partner string, mean float64, bounds func() (low, high float64), format string) {
	s.within("one pair's flow", f.counts[partner], mean, bounds, func() string {
		what := fmt.Sprintf(format, node, partner)
		if key, ok := f.example[partner]; ok {
			what += fmt.Sprintf(", such as %q", key)
		}
		return what
	})
}
