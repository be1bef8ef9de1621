package conformance

// The statistical assertions that rules share.

import (
	"fmt"
	"math"
)

// A census counts the keys that each member has in one place of their lists.
type census struct {
	loads map[string]int
	keys  []string
	kind  string // of keys
	place int    // 0 for owners, 1 for second choices, and so on
}

// ownerCensus counts the owners of keys of the given kind.
func (s *subject) ownerCensus(keys []string, kind string) census {
	return census{loads: s.loads(keys), keys: keys, kind: kind}
}

func (c census) describe(members int) string {
	text := fmt.Sprintf("of %d %s keys, such as %q, on %d nodes", len(c.keys), c.kind, c.keys[0], members)
	if c.place > 0 {
		text += ", as " + ordinals[c.place] + " choice"
	}
	return text
}

var ordinals = [depth]string{"first", "second", "third", "fourth", "fifth"}

// within fails unless count lies between the bounds, which may depend on Imbalance.
func (s *subject) within(quantity string, count int, mean float64, bounds func() (least, most float64), what func() string) {
	var least, most float64
	allowed := s.allows(&s.Imbalance, 0, mostImbalance, func() bool {
		least, most = bounds()
		return least <= float64(count) && float64(count) <= most
	})
	s.measure(quantity+" over its fair share", float64(count)/mean, most/mean)
	if !allowed {
		s.exceed("%s: %d keys (%+.1f%%), where %.0f is fair and %s allows %.0f to %.0f",
			what(), count, 100*(float64(count)/mean-1), mean, s.evenness(), least, most)
	}
}

// fairShare fails if a member's load is too high or too low.
func (s *subject) fairShare(node string, c census) {
	bounds := func() (least, most float64) { return s.expected(node, c).bounds(tolerance) }
	s.within("a node's load", c.loads[node], s.expected(node, c).mean, bounds, func() string {
		return fmt.Sprintf("%s, the load of %q", c.describe(len(s.members)), node)
	})
}

// fairShares applies fairShare to every member, starting with the worst.
func (s *subject) fairShares(c census) {
	worst, most := s.members[0], 0.0
	for _, node := range s.members {
		surprise := s.expected(node, c).surprise(float64(c.loads[node]))
		if surprise > most {
			worst, most = node, surprise
		}
	}
	s.fairShare(worst, c)
	for _, node := range s.members {
		s.fairShare(node, c)
	}
}

// unskewed fails if the loads of equal members vary too much as a whole.
func (s *subject) unskewed(c census) {
	n := len(s.members)
	var observed, most float64
	holds := func() bool {
		l := s.expected(s.members[0], c)
		deviance := 0.0
		for _, node := range s.members {
			deviance += 2 * l.surprise(float64(c.loads[node]))
		}
		// For people, turn deviances into the standard deviations they stand for.
		spread := func(deviance float64) float64 { return math.Sqrt(deviance / float64(n) * l.totalVariance()) }
		observed, most = spread(deviance), spread(l.skewLimit(n, tolerance))
		return observed <= most
	}
	// Among owners, what was measured is itself the Imbalance to declare.
	measured := 0.0
	if !holds() && c.place == 0 {
		measured = observed
	}
	allowed := s.allows(&s.Imbalance, measured, mostImbalance, holds)
	s.measure("standard deviation of load over the mean", observed, most)
	if !allowed {
		s.exceed("%s, loads have a standard deviation of about %.2f%% of the mean, where %s allows %.2f%%",
			c.describe(n), 100*observed, s.evenness(), 100*most)
	}
}

// even fails if any one load is unfair, or the loads are skewed.
func (s *subject) even(c census) {
	s.fairShares(c)
	s.unskewed(c)
}

// A flow counts keys by their partner: the node at the far end from one node.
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

// spreads fails unless a node's flow is shared evenly among all the others.
// format describes the flow, given the node and a partner.
func (s *subject) spreads(f *flow, node string, fleet []string, format string) {
	if f.total == 0 {
		// Chance can leave a node of a small table, or of a sparse ring, out of a place.
		if s.TableSize > 0 || f.place > 1 {
			return
		}
		s.fail("%q has no keys to spread", node)
	}
	mean := float64(f.total) / float64(len(fleet)-1)
	bounds := func() (least, most float64) { return s.flowBounds(mean, len(fleet), f.place) }
	for _, partner := range fleet {
		if partner == node {
			continue
		}
		s.within("one pair's flow", f.counts[partner], mean, bounds, func() string {
			what := fmt.Sprintf(format, node, partner)
			if key, ok := f.example[partner]; ok {
				what += fmt.Sprintf(", such as %q", key)
			}
			return what
		})
	}
}
