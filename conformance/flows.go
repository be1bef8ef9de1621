package conformance

// Assertions on the keys that pass between one node and each of the others.

import (
	"fmt"
	"math"

	"github.com/locushash/locus"
)

// A flow counts the keys that one node exchanges with each other node, its partners.
type flow struct {
	node    string
	nodes   int // in the cluster, with this one
	place   int // the deepest in a key's list that it draws on
	counts  map[string]int
	example map[string]string
	total   int
}

func newFlow(node string, nodes, place int) *flow {
	return &flow{node: node, nodes: nodes, place: place, counts: map[string]int{}, example: map[string]string{}}
}

// flowTopic is the topic of the flows that draw on a place.
func flowTopic(place int) string {
	if place == 0 {
		return "how a change spreads over the other nodes"
	}
	return fmt.Sprintf("how nodes pair up in a key's first %d", place+1)
}

func (f *flow) note(partner, key string) {
	f.counts[partner]++
	if f.counts[partner] == 1 {
		f.example[partner] = key
	}
	f.total++
}

// successors counts the present owners of keys that a departed node held.
func (s *subject) successors(departed string, held []string) *flow {
	f := newFlow(departed, len(s.members)+1, 0)
	for i, owner := range s.owners(held) {
		f.note(owner, held[i])
	}
	return f
}

// spreads fails unless a flow, counted over the given number of keys, is shared evenly among
// all the other nodes. format describes the flow, given its node and a partner.
func (s *subject) spreads(f *flow, cluster []string, keys int, format string) {
	s.fairFlows(f, cluster, format)
	s.dispersed([]*flow{f}, s.equalPieces(keys), fmt.Sprintf("the keys that %q exchanged with others were with one node", f.node))
}

// fairFlows is the part of spreads that judges each pair of nodes.
func (s *subject) fairFlows(f *flow, cluster []string, format string) {
	if f.total == 0 {
		// Chance can leave a node of a small table, or of a sparse ring, out of a place.
		if s.TableSize > 0 || f.place > 1 || s.isMultiProbe() {
			return
		}
		s.fail("%q has no keys to spread", f.node)
	}
	mean := float64(f.total) / float64(len(cluster)-1)
	bounds := func() (low, high float64) { return s.flowBounds(mean, len(cluster), f.place) }
	for _, partner := range cluster {
		if partner != f.node {
			s.fairFlow(f, partner, mean, bounds, format)
		}
	}
}

// dispersed fails if the flows, taken together, are too concentrated: if too much of each goes
// to its main partner. That shows even on a ring of so few points that any one pair's flow could
// be chance. what completes "90% of ...".
func (s *subject) dispersed(flows []*flow, piecesOf func(*flow) float64, what string) {
	var observed, limit float64
	allowed := s.allows(imbalance, 0, func() bool {
		var main, total, pieces, choices float64
		fewest := flows[0].nodes - 1
		for _, f := range flows {
			own := piecesOf(f)
			scale := own * float64(f.nodes) // so that every flow's pieces have the same mean size
			main, total = main+scale*float64(f.largest()), total+scale*float64(f.total)
			pieces, choices, fewest = pieces+own, choices+math.Log(float64(f.nodes-1)), min(fewest, f.nodes-1)
		}
		observed, limit = main/max(total, 1), concentrationLimit(pieces, 1/float64(fewest), tolerance+choices)
		if observed > limit && (len(flows) == 1 || observed <= multiProbeConcentration) && s.isMultiProbe() {
			limit = max(observed, multiProbeConcentration)
		}
		return observed <= limit
	})
	if s.couldFail(flowTopic(flows[0].place), limit < 1) {
		s.measure("share of a node's flow that is with its main partner", observed, limit)
	}
	if !allowed {
		s.exceed(imbalance, "%.0f%% of %s, where %.0f%% is fair and %s allows %.0f%%",
			100*observed, what, 100/float64(flows[0].nodes-1), s.loadClaim(), 100*limit)
	}
}

// largest returns the count of the flow's main partner.
func (f *flow) largest() (count int) {
	for _, c := range f.counts {
		count = max(count, c)
	}
	return count
}

// spreadsByWeight is spreads for a flow of owners among weighted nodes.
func (s *subject) spreadsByWeight(f *flow, cluster []locus.Node, format string) {
	var total, own float64
	for _, n := range cluster {
		total += float64(n.Weight)
		if n.Name == f.node {
			own = float64(n.Weight)
		}
	}
	for _, partner := range cluster {
		if partner.Name == f.node || f.total == 0 {
			continue
		}
		weight := float64(partner.Weight)
		mean, pairShare := float64(f.total)*weight/(total-own), own/total*weight/total
		bounds := func() (low, high float64) { return s.weightedFlowBounds(mean, pairShare, len(cluster), 1) }
		s.fairFlow(f, partner.Name, mean, bounds, format)
	}
}

// towards returns the part of a flow whose partners are in a class, as if there were no others.
func (f *flow) towards(class []string) *flow {
	part := newFlow(f.node, 1, f.place)
	for _, partner := range class {
		if partner != f.node {
			part.counts[partner] = f.counts[partner]
			part.nodes, part.total = part.nodes+1, part.total+f.counts[partner]
		}
	}
	part.example = f.example
	return part
}

// spreadsAmongEquals fails unless the keys that have a node of one class in the earlier place are
// shared evenly among another class in the later. A class is the members of one weight. The
// flows, by node, were counted over the given number of keys.
func (s *subject) spreadsAmongEquals(flows map[string]*flow, from, to []string, keys, earlier, later int) {
	var parts []*flow
	total, unchosen := 0, s.unchosenShare(later)
	for _, node := range from {
		f := flows[node].towards(to)
		if f.total == 0 {
			continue
		}
		parts, total = append(parts, f), total+f.total
		mean := float64(f.total) / float64(f.nodes-1)
		bounds := func() (low, high float64) {
			return s.weightedFlowBounds(mean, mean/float64(keys), len(s.members), unchosen)
		}
		for _, partner := range to {
			if partner != node {
				s.fairFlow(f, partner, mean, bounds, placesFormat(earlier, later))
			}
		}
	}
	if total > 0 {
		share := float64(total) / float64(keys*len(parts))
		pieces := func(*flow) float64 { return s.flowPieces(share, len(s.members), keys, unchosen) }
		s.dispersed(parts, pieces, commonestPartner(earlier, later)+", among nodes of one weight")
	}
}

func (s *subject) fairFlow(f *flow, partner string, mean float64, bounds func() (low, high float64), format string) {
	c := comparison{topic: flowTopic(f.place), name: "one pair's flow", count: f.counts[partner], mean: mean, most: f.total, isFlow: true}
	s.within(c, bounds, func() string {
		what := fmt.Sprintf(format, f.node, partner)
		if key, ok := f.example[partner]; ok {
			what += fmt.Sprintf(", such as %q", key)
		}
		return what
	})
}
