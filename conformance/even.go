package conformance

// The statistical assertions that rules share.

import (
	"cmp"
	"fmt"
	"math"
)

// A census counts the keys that each member has in one place of their lists.
type census struct {
	loads   map[string]int
	keys    []string
	kind    string // of keys
	place   int    // 0 for owners, 1 for second choices, and so on
	holders string // what holds the keys, if not the members
}

// ownerCensus counts the owners of keys of the given kind.
func (s *subject) ownerCensus(keys []string, kind string) census {
	return census{loads: s.loads(keys), keys: keys, kind: kind}
}

func (c census) describe(members int) string {
	const widest = 160
	holders := cmp.Or(c.holders, fmt.Sprint(members, " nodes"))
	text := fmt.Sprintf("of %d %s keys, such as %q, on %s", len(c.keys), c.kind, shorten(c.keys[0], widest), holders)
	if c.place > 0 {
		text += ", as " + ordinals[c.place] + " choice"
	}
	return text
}

var ordinals = [depth]string{"first", "second", "third", "fourth", "fifth"}

// A comparison is a count of keys that is to be held to bounds.
type comparison struct {
	topic, name string
	count       int
	mean        float64
	most        int // the highest count possible
	isFlow      bool
}

// within fails unless a count lies between the bounds, which may depend on Imbalance.
func (s *subject) within(c comparison, bounds func() (low, high float64), what func() string) {
	count := float64(c.count)
	var low, high float64
	allowed := s.allows(imbalance, 0, func() bool {
		low, high = bounds()
		return low <= count && count <= high || s.multiProbeExplains(c, count < low)
	})
	s.couldFail(c.topic, low > 0 || high < float64(c.most))
	if high < float64(c.most) && (count <= high || !allowed) {
		s.measure(c.name+" over its fair share", count/c.mean, high/c.mean)
	}
	if !allowed {
		s.exceed(imbalance, "%s: %d keys (%+.1f%%), where %.0f is fair and %s allows %.0f to %.0f",
			what(), c.count, 100*(count/c.mean-1), c.mean, s.loadClaim(), low, min(high, float64(c.most)))
	}
}

const loadTopic = "load"

// fairShare fails if a member's load is too high or too low.
func (s *subject) fairShare(node string, c census) {
	bounds := func() (low, high float64) { return s.expected(node, c).bounds(tolerance) }
	load := comparison{topic: loadTopic, name: "a node's load", count: c.loads[node], mean: s.expected(node, c).mean, most: len(c.keys)}
	s.within(load, bounds, func() string {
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
	n, observed := len(s.members), s.deviation(c)
	var limit float64
	holds := func() bool {
		limit = s.deviationLimit(c, observed)
		if observed <= limit {
			return true
		}
		lopsided := math.Sqrt(multiProbeSkewLimit(n, s.lightest(c).totalVariance()) / float64(n))
		if observed <= lopsided && s.isMultiProbe() {
			limit = lopsided
		}
		return observed <= limit
	}
	// Among enough equal owners, what was measured is itself the Imbalance to declare.
	measured := 0.0
	if !holds() && c.place == 0 && len(s.weightClasses()) == 1 && n >= 10 {
		measured = observed
	}
	// The bound is loose, so it can hold at the sound limit for a hash that is far past it.
	// The measurement's relative standard error is 1/sqrt(2n), and this is about three.
	unsound := measured > s.soundLimit(imbalance)*(1+2/math.Sqrt(float64(n)))
	allowed := !unsound && s.allows(imbalance, measured, holds)
	if s.couldFail(loadTopic, limit < maxDeviation(n)) {
		s.measure("standard deviation of load over the mean", observed, limit)
	}
	if !allowed {
		s.exceed(imbalance, "%s, loads have a standard deviation of %.2f%% of the mean, where %s allows %.2f%%",
			c.describe(n), 100*observed, s.loadClaim(), 100*limit)
	}
}

// deviation returns the root mean square of the members' relative errors in load. For equal
// nodes, that is the standard deviation over the mean.
func (s *subject) deviation(c census) float64 {
	squares := 0.0
	for _, node := range s.members {
		miss := float64(c.loads[node])/(s.share(node)*float64(len(c.keys))) - 1
		squares += miss * miss
	}
	return math.Sqrt(squares / float64(len(s.members)))
}

// maxDeviation is the deviation of n equal nodes if one has every key.
func maxDeviation(n int) float64 { return math.Sqrt(float64(n - 1)) }

// lightest returns the distribution of the lightest member's load, which varies most.
func (s *subject) lightest(c census) load { return s.expected(s.weightClasses()[0][0], c) }

// deviationLimit returns the greatest deviation that loads of this pattern may have.
//
// The test is on the deviance, to which a light node adds more than a heavy one does. So this
// scales every member's error by one factor, and finds where the deviance reaches its bound.
func (s *subject) deviationLimit(c census, observed float64) float64 {
	n := len(s.members)
	expected, misses := make([]load, n), make([]float64, n)
	for i, node := range s.members {
		expected[i] = s.expected(node, c)
		misses[i] = float64(c.loads[node]) - expected[i].mean
	}
	bound := s.lightest(c).skewLimit(n, tolerance)
	allows := func(deviation float64) bool {
		deviance := 0.0
		for i, l := range expected {
			deviance += 2 * l.surprise(max(l.mean+misses[i]*deviation/observed, 0))
		}
		return deviance <= bound
	}
	// Starting from what was observed keeps the limit on the right side of it.
	inside, outside := observed, max(maxDeviation(n), observed)
	switch {
	case observed == 0 || allows(outside):
		return outside
	case !allows(observed):
		inside, outside = 0, observed
	}
	for range 20 {
		if middle := (inside + outside) / 2; allows(middle) {
			inside = middle
		} else {
			outside = middle
		}
	}
	return inside
}

// even fails if any one load is unfair, or the loads are skewed.
func (s *subject) even(c census) {
	s.fairShares(c)
	s.lowSkew(c)
}
