package conformance

// The rule for weights in the hundreds and thousands, which a balancer may refuse.

import (
	"fmt"
	"maps"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// The heavier weights are just past powers of two, so that one that overflows becomes
// tiny. A ring builds points for each unit of weight, so they are also few.
var hundreds = []int{30, 100, 260}

// thousands returns the heaviest weight to try, given how long the hundreds took, or 0 if any
// could be taken for a hang. It allows for time that grows as the square of the weight.
func (s *subject) thousands(took time.Duration) int {
	weights := []int{2050, 1030}
	if s.length == quick {
		weights = weights[1:]
	}
	for _, weight := range weights {
		growth := float64(sum(hundreds)+weight) / float64(sum(hundreds))
		if took.Seconds()*growth*growth <= s.timeLimit().Seconds() {
			return weight
		}
	}
	return 0
}

func checkLargeWeights(t *trial) {
	keys, names := t.sample(1<<14), addresses.first(4)
	s := t.fresh()
	start := time.Now()
	if err := s.offer(weightedNodes(names[:3], hundreds...)); err != nil {
		panic(skip{fmt.Sprint("the balancer refuses weights in the hundreds: ", err), "accept such weights"}.result())
	}
	s.owners(keys[:batchSize]) // some balancers build on the first lookup
	heaviest := s.thousands(time.Since(start))

	// change makes a change unless the balancer refuses it, and judges the outcome.
	owners := s.owners(keys)
	change := func(node locus.Node) (err error) {
		owners = s.minimalFrom(keys, owners, func() { err = s.offer([]locus.Node{node}) })
		s.followsWeights(keys, owners)
		return err
	}
	// A quick run saves every build that it can, but any ExtraMovement allows so much for the
	// large change below that it needs this small one.
	if t.length == quick && t.ExtraMovement == 0 {
		s.followsWeights(keys, owners)
	} else {
		s.mustChange("Put", change(locus.Node{Name: names[1], Weight: hundreds[1] - 7}))
	}
	if heaviest == 0 {
		t.note("weights in the thousands were not tried, because they might take longer than the timeout")
	} else if err := change(locus.Node{Name: names[3], Weight: heaviest}); err != nil {
		t.note(fmt.Sprint("the balancer refuses weights in the thousands: ", err))
	}
	if t.length != quick {
		s.minimalFrom(keys, owners, func() { s.remove(s.members[len(s.members)-1]) })
	}
}

// offer is tryPut for weights that may be refused. The function given to an adapter can
// return no error, so a deliberate panic in it counts as a refusal too.
func (s *subject) offer(nodes []locus.Node) (err error) {
	if s.kind == adapter.Function || s.kind == adapter.Methods {
		defer func() {
			switch p := recover().(type) {
			case nil:
			case runtime.Error:
				s.fail("Put panicked%s: %v", panicSite(), p)
			default:
				err = fmt.Errorf("%v", p)
			}
		}()
	}
	return s.tryPut(nodes)
}

// followsWeights fails unless the owners follow the weights. It says so if a cap explains why not.
func (s *subject) followsWeights(keys, owners []string) {
	c := census{loads: map[string]int{}, keys: keys, kind: "random"}
	for _, owner := range owners {
		c.loads[owner]++
	}
	if s.worstSurprise(c) > tolerance && !s.fitting {
		// A cap just below the heaviest weight would also explain a little imbalance.
		heaviest := slices.Max(slices.Collect(maps.Values(s.weights)))
		weightCap, lowest := 0, math.Inf(1)
		for limit := heaviest * 3 / 4; limit >= maxSmallWeight; limit-- {
			if surprise := s.cappedAt(limit).worstSurprise(c); surprise < lowest {
				weightCap, lowest = limit, surprise
			}
		}
		if lowest <= tolerance {
			s.fail("the balancer accepts a weight of %d, but its loads are as if weights were capped at about %d; honour such a weight, or refuse it", heaviest, weightCap)
		}
	}
	s.fairShares(c)
}

// cappedAt returns a view of s, for judging loads, in which no weight is above limit.
func (s *subject) cappedAt(limit int) *subject {
	view := *s
	view.weights, view.totalWeight = map[string]int{}, 0
	for node, weight := range s.weights {
		view.weigh(node, min(weight, limit))
	}
	return &view
}

// worstSurprise returns the surprise of the least likely load.
func (s *subject) worstSurprise(c census) float64 {
	worst := s.leastLikely(c)
	return s.expected(worst, c).surprise(float64(c.loads[worst]))
}
