package conformance

// Multi-probe hashing, whose loads do not fit the bounds for a ring.
//
// Each node has one point, and a key goes to the point that is nearest to any of its k
// probes. Among many nodes, one whose arc is a times the mean gets k/(k-1) * (1 - exp(-(k-1)a))
// of its fair share. Arcs are exponential, so the standard deviation is 1/sqrt(2k-1), which is
// the Imbalance to declare. It comes from a few light nodes: the rest are equal, and a node has
// under a part s of its share with probability about s/k. So no node is too light to be sound.

import "slices"

// minMultiProbeImbalance is that of 101 probes, the most that looksMultiProbe is sure to recognise.
const minMultiProbeImbalance = 0.07

// isMultiProbe reports whether the hash is to be judged as a multi-probe one. It is costly the
// first time, so it is asked only once a ring's bound has been exceeded.
func (t *trial) isMultiProbe() bool {
	if t.Imbalance < minMultiProbeImbalance || t.TableSize > 0 {
		return false
	}
	if t.multiProbe.Load() == nil {
		looks := false
		t.try(func() { looks = t.looksMultiProbe() }) // any failure is for another rule to report
		t.multiProbe.Store(&looks)
	}
	if *t.multiProbe.Load() {
		t.note("very light nodes are allowed for, as the loads are those of multi-probe hashing")
	}
	return *t.multiProbe.Load()
}

// looksMultiProbe reports whether clusters have many light nodes and no heavy ones. A ring has
// at least as many heavy as light, and an even hash has neither.
//
// A quarter of a load here is five standard errors, and multi-probe hashing has 330/k nodes in
// each cluster with 15% to 75% of the median. For 9 to 101 probes, each way of returning false
// has a probability of about 1e-7 at most.
func (t *trial) looksMultiProbe() bool {
	const (
		maxClusters = 16
		enoughLight = 20 // more than one faulty node in each cluster would give
	)
	names := addresses.first(maxClusters * promisedNodes)
	light, heavy := 0, 0
	for tried := range maxClusters {
		s := t.fresh(names[tried*promisedNodes:][:promisedNodes]...)
		byNode := s.loads(t.keys.random[:1<<17])
		loads := make([]int, len(s.members))
		for i, node := range s.members {
			loads[i] = byNode[node]
		}
		slices.Sort(loads)
		for _, load := range loads {
			switch part := float64(load) / float64(loads[len(loads)/2]); {
			case part > 1.25:
				heavy++
			case part > 0.15 && part < 0.75:
				light++
			}
		}
		switch {
		case heavy > 2, light < tried-3:
			return false
		case light >= enoughLight:
			return true
		}
	}
	return false
}

// multiProbeExplains reports whether a count that is outside a ring's bounds is sound for a
// multi-probe hash, and the hash is one.
func (s *subject) multiProbeExplains(c comparison, tooLow bool) bool {
	// A light node may inherit all that its neighbour leaves, so one pair's flow can be anything.
	if tooLow || c.isFlow {
		return s.isMultiProbe()
	}
	// A node is heavy only if most of the others are light, which only a small cluster allows.
	if len(s.members) < 10 && s.isMultiProbe() {
		s.inconclusive = skip{reason: "a node of a small cluster is heavy, which multi-probe hashing can cause by chance"}
		return true
	}
	return false
}

// multiProbeSkewLimit bounds the sum of n nodes' squared relative deviations, each of which has
// the given mean. Each is at most about 1, so the sum varies no more than a Poisson count.
func multiProbeSkewLimit(n int, variance float64) float64 {
	_, high := load{mean: float64(n) * variance}.bounds(tolerance)
	return high
}

// multiProbeConcentration is the lowest limit on concentration for a multi-probe hash. Any one
// node's keys may all go to one other, but not most nodes' keys.
const multiProbeConcentration = 0.9
