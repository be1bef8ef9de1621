package conformance

// The statistical assertions that rules share.

import (
	"fmt"
	"math"
)

// expected returns the distribution of a member's load. A node lighter than the
// average may have fewer points, and so varies more.
func (s *subject) expected(node string, keys int) load {
	total := 0
	for _, w := range s.weights {
		total += w
	}
	share := float64(s.weights[node]) / float64(total)
	return load{share * float64(keys), s.Imbalance * s.Imbalance * max(1, 1/(share*float64(len(s.members))))}
}

// within fails unless count lies between the bounds.
func (s *subject) within(quantity string, count int, mean, least, most float64, what func() string) {
	s.comparisons.Add(1)
	s.measure(quantity+" over its fair share", float64(count)/mean, most/mean)
	if float64(count) < least || float64(count) > most {
		s.fail("%s: %d keys (%+.1f%%), where %.0f is fair and Imbalance %.3g allows %.0f to %.0f",
			what(), count, 100*(float64(count)/mean-1), mean, s.Imbalance, least, most)
	}
}

// fairShare fails if a member's load is too high or too low.
func (s *subject) fairShare(node string, loads map[string]int, keys []string, kind string) {
	l := s.expected(node, len(keys))
	least, most := l.bounds(tolerance)
	s.within("a node's load", loads[node], l.mean, least, most, func() string {
		return fmt.Sprintf("of %d %s keys, such as %q, on %d nodes, the load of %q", len(keys), kind, keys[0], len(s.members), node)
	})
}

// fairShares applies fairShare to every member, starting with the worst.
func (s *subject) fairShares(loads map[string]int, keys []string, kind string) {
	worst, most := s.members[0], 0.0
	for _, node := range s.members {
		if surprise := s.expected(node, len(keys)).surprise(float64(loads[node])); surprise > most {
			worst, most = node, surprise
		}
	}
	s.fairShare(worst, loads, keys, kind)
	for _, node := range s.members {
		s.fairShare(node, loads, keys, kind)
	}
}

// unskewed fails if the loads of equal members vary too much as a whole.
func (s *subject) unskewed(loads map[string]int, keys []string, kind string) {
	n := len(s.members)
	l := s.expected(s.members[0], len(keys))
	deviance := 0.0
	for _, node := range s.members {
		deviance += 2 * l.surprise(float64(loads[node]))
	}
	// For people, turn deviances into the standard deviations they stand for.
	spread := func(deviance float64) float64 { return math.Sqrt(deviance / float64(n) * (l.variance + 1/l.mean)) }
	observed, allowed := spread(deviance), spread(l.skewLimit(n, tolerance))
	s.comparisons.Add(1)
	s.measure("standard deviation of load over the mean", observed, allowed)
	if observed > allowed {
		s.fail("of %d %s keys, such as %q, on %d nodes, loads have a standard deviation of about %.2f%% of the mean, where Imbalance %.3g allows %.2f%%",
			len(keys), kind, keys[0], n, 100*observed, s.Imbalance, 100*allowed)
	}
}

// A flow counts keys by their partner: the node at the far end from one node.
type flow struct {
	counts  map[string]int
	example map[string]string
	total   int
}

func newFlow() *flow { return &flow{counts: map[string]int{}, example: map[string]string{}} }

func (f *flow) note(partner, key string) {
	if f.counts[partner]++; f.counts[partner] == 1 {
		f.example[partner] = key
	}
	f.total++
}

// spreads fails unless a node's flow is shared evenly among all the others.
// format describes the flow, given the node and a partner.
func (s *subject) spreads(f *flow, node string, fleet []string, format string) {
	if f.total == 0 {
		s.fail("%q has no keys to spread", node)
	}
	mean := float64(f.total) / float64(len(fleet)-1)
	least, most := pairBounds(mean, s.Imbalance*s.Imbalance, len(fleet), tolerance)
	for _, partner := range fleet {
		if partner == node {
			continue
		}
		s.within("one pair's flow", f.counts[partner], mean, least, most, func() string {
			what := fmt.Sprintf(format, node, partner)
			if key, ok := f.example[partner]; ok {
				what += fmt.Sprintf(", such as %q", key)
			}
			return what
		})
	}
}
