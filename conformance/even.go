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
func (s *subject) within(quantity string, count int, mean float64, bounds func() (low, high float64), what func() string) {
	var low, high float64
	allowed := s.allows(imbalance, 0, func() bool {
		low, high = bounds()
		return low <= float64(count) && float64(count) <= high
	})
	s.measure(quantity+" over its fair share", float64(count)/mean, high/mean)
	if !allowed {
		s.exceed(imbalance, "%s: %d keys (%+.1f%%), where %.0f is fair and %s allows %.0f to %.0f",
			what(), count, 100*(float64(count)/mean-1), mean, s.loadClaim(), low, high)
	}
}

// fairShare fails if a member's load is too high or too low.
func (s *subject) fairShare(node string, c census) {
	bounds := func() (low, high float64) { return s.expected(node, c).bounds(tolerance) }
	s.within("a node's load", c.loads[node], s.expected(node, c).mean, bounds, func() string {
		return fmt.Sprintf("%s, the load of %q", c.describe(len(s.members)), node)
	})
}

// fairShares applies fairShare to every member, starting with the worst.
func (s *subject) fairShares(c census) {
	s.fairShare(s.leastLikely(c), c)
	for _, node := range s.members {
		s.fairShare(node, c)
	}
}

// leastLikely returns the member whose load is the most surprising.
func (s *subject) leastLikely(c census) string {
	worst, highest := s.members[0], 0.0
	for _, node := range s.members {
		surprise := s.expected(node, c).surprise(float64(c.loads[node]))
		if surprise > highest {
			worst, highest = node, surprise
		}
	}
	return worst
}

// lowSkew fails if the members' loads vary too much as a whole.
func (s *subject) lowSkew(c census) {
	n, classes := len(s.members), s.weightClasses()
	lightest := classes[0][0] // whose load varies most
	var observed, limit float64
	holds := func() bool {
		deviance := 0.0
		for _, node := range s.members {
			deviance += 2 * s.expected(node, c).surprise(float64(c.loads[node]))
		}
		// Report each deviance as the standard deviation that it stands for.
		l := s.expected(lightest, c)
		spread := func(deviance float64) float64 { return math.Sqrt(deviance / float64(n) * l.totalVariance()) }
		observed, limit = spread(deviance), spread(l.skewLimit(n, tolerance))
		return observed <= limit
	}
	// Among enough equal owners, what was measured is itself the Imbalance to declare.
	measured := 0.0
	if !holds() && c.place == 0 && len(classes) == 1 && n >= 10 {
		measured = observed
	}
	// The bound is loose, so it can hold at the sound limit for a hash that is far past it.
	// The measurement's relative standard error is 1/sqrt(2n), and this is about three.
	unsound := measured > s.soundLimit(imbalance)*(1+2/math.Sqrt(float64(n)))
	allowed := !unsound && s.allows(imbalance, measured, holds)
	s.measure("standard deviation of load over the mean", observed, limit)
	if !allowed {
		s.exceed(imbalance, "%s, loads have a standard deviation of about %.2f%% of the mean, where %s allows %.2f%%",
			c.describe(n), 100*observed, s.loadClaim(), 100*limit)
	}
}

// even fails if any one load is unfair, or the loads are skewed.
func (s *subject) even(c census) {
	s.fairShares(c)
	s.lowSkew(c)
}
