package conformance

// The rule for weights in the hundreds and thousands, which a balancer may refuse or cap.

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

func (t *trial) thousands() int {
	if t.length == quick {
		return 1030
	}
	return 2050
}

func checkLargeWeights(t *trial) {
	keys, names := t.sample(1<<14), addresses.first(4)
	s := t.fresh()
	start := time.Now()
	if err := s.offer(weightedNodes(names[:3], hundreds...)); err != nil {
		panic(skip{fmt.Sprint("the balancer refuses weights in the hundreds: ", err), "accept such weights"}.result())
	}
	s.owners(keys[:batchSize]) // some balancers build on the first lookup
	tooSlow := s.tooSlowForThousands(time.Since(start))

	// change makes a change unless the balancer refuses it, and judges the outcome.
	var owners []string
	weightCap := 0
	change := func(node locus.Node) (err error) {
		owners = s.minimalFrom(keys, owners, func() { err = s.offer([]locus.Node{node}) })
		if found := s.fairOrCapped(keys, owners); found > 0 {
			weightCap = found
		}
		return err
	}
	owners = s.owners(keys)
	if t.length == quick { // which saves every build that it can
		weightCap = s.fairOrCapped(keys, owners)
	} else {
		s.mustChange("Put", change(locus.Node{Name: names[1], Weight: hundreds[1] - 7}))
	}
	if tooSlow {
		t.note = "weights in the thousands were not tried, because they might take longer than the timeout"
	} else if err := change(locus.Node{Name: names[3], Weight: t.thousands()}); err != nil {
		t.note = fmt.Sprint("the balancer refuses weights in the thousands: ", err)
	}
	if t.length != quick {
		s.minimalFrom(keys, owners, func() { s.remove(s.members[len(s.members)-1]) })
	}
	require(weightCap == 0 || t.fitting, skip{
		fmt.Sprintf("the balancer accepts large weights, but its loads are as if they were capped at about %d", weightCap),
		"honour larger weights, since a caller that relies on them gets the wrong load and no error",
	})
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

// tooSlowForThousands reports whether the heavier change could be taken for a hang, given
// the time that the lighter took. It allows for time that grows as the square of the weight.
func (s *subject) tooSlowForThousands(took time.Duration) bool {
	timeout := s.Timeout
	if remote, ok := s.b.(adapter.Remote); ok {
		timeout = remote.Timeout()
	}
	growth := float64(sum(hundreds)+s.thousands()) / float64(sum(hundreds))
	return took.Seconds()*growth*growth > timeout.Seconds()
}

// fairOrCapped fails unless the owners follow the weights, or follow them up to a cap.
// It returns the cap, or 0 if none is needed.
func (s *subject) fairOrCapped(keys, owners []string) (weightCap int) {
	c := census{loads: map[string]int{}, keys: keys, kind: "random"}
	for _, owner := range owners {
		c.loads[owner]++
	}
	if s.worstSurprise(c) <= tolerance {
		s.fairShares(c)
		return 0
	}
	lowest := math.Inf(1)
	for limit := slices.Max(slices.Collect(maps.Values(s.weights))); limit >= maxSmallWeight; limit-- {
		if surprise := s.cappedAt(limit).worstSurprise(c); surprise < lowest {
			weightCap, lowest = limit, surprise
		}
	}
	if lowest > tolerance && !s.fitting {
		s.fairShares(c) // no cap explains it, so fail in terms of the real weights
		return 0
	}
	s.cappedAt(weightCap).fairShares(c)
	return weightCap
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
