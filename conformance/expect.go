package conformance

// What a balancer's declarations imply about its loads.

import (
	"maps"
	"math"
	"slices"
)

// share returns a member's part of the total weight.
func (s *subject) share(node string) float64 {
	return float64(s.weights[node]) / float64(s.totalWeight)
}

// shareVariance returns the relative variance of a share. A node lighter than the
// average may have fewer points, and so varies more.
func (s *subject) shareVariance(share float64) float64 {
	n, deviation := float64(len(s.members)), s.Imbalance
	// An even table that is declared by its imbalance has that much at promisedNodes, and
	// more in proportion beyond.
	if s.TableSize == 0 {
		deviation *= max(1, n/promisedNodes)
	}
	return deviation * deviation * max(1, 1/(share*n))
}

// expected returns the distribution of a member's load in a census. Beyond the first
// place, it holds only for members of equal weight, or zones with the same weights.
func (s *subject) expected(node string, c census) load {
	keys, share := float64(len(c.keys)), s.share(node)
	l := load{mean: share * keys, variance: s.shareVariance(share)}
	cell := keys / s.cells()
	switch {
	case c.place > 0:
		// Even a table that shares out its owners exactly may leave the rest to chance.
		l.cell = cell
		l.variance *= laterPlaceFactor(1 - float64(c.place)/float64(s.choices()))
	case s.HashedTable:
		l.cell = cell
	case s.TableSize > 0:
		quota := share * s.cells()
		l.under = (quota - math.Ceil(quota-1)) * cell
		l.over = (math.Floor(quota+1) - quota) * cell
	}
	return l
}

// choices returns how many there are to fill a list's places from: members or zones.
func (s *subject) choices() int {
	if s.byZone {
		return s.zoneCount()
	}
	return len(s.members)
}

// laterPlaceFactor returns how much more a ring's shares vary in a later place than in the
// first, if the nodes not yet chosen have the given part of the points. A point then
// takes that place with probability unchosen, and for a run of 1/unchosen arcs.
func laterPlaceFactor(unchosen float64) float64 { return 2/unchosen - 1 }

// flowBounds bounds the keys that pass between one given pair among n nodes. Flows that
// draw on nothing deeper than the second choice are the owners' own.
func (t *trial) flowBounds(mean float64, n, place int) (low, high float64) {
	variance, cells := t.Imbalance*t.Imbalance, t.cells()
	if place > 1 {
		variance /= 1 - float64(place)/float64(n)
	} else if t.TableSize == 0 {
		cells = assumedCells
	}
	return pairBounds(mean, variance, float64(n), cells, tolerance)
}

// flowPieces returns how many independent pieces a flow is expected to come in, among n nodes.
// A piece is an arc of a ring, if a cell and a key fall in it. share is the flow's part of all
// the keys, and unchosen is as for laterPlaceFactor.
func (t *trial) flowPieces(share float64, n, keys int, unchosen float64) float64 {
	return share / (t.Imbalance*t.Imbalance/float64(n)/unchosen + 1/t.cells() + 1/float64(keys))
}

// equalPieces returns flowPieces for flows among equal nodes.
func (t *trial) equalPieces(keys int) func(*flow) float64 {
	return func(f *flow) float64 {
		unchosen := 1.0
		if f.place > 1 {
			unchosen -= float64(f.place) / float64(f.nodes)
		}
		return t.flowPieces(1/float64(f.nodes), f.nodes, keys, unchosen)
	}
}

// weightedFlowBounds is flowBounds for a pair of weighted nodes, between which pairShare of
// all keys are expected to pass. unchosen is as for laterPlaceFactor.
//
// Such a pair has as many cells as a pair among 1/sqrt(pairShare) equal nodes. A ring has
// at least n/Imbalance^2 points in all, and the pair has pairShare of their arcs.
func (t *trial) weightedFlowBounds(mean, pairShare float64, n int, unchosen float64) (low, high float64) {
	equalNodes := 1 / math.Sqrt(pairShare)
	variance := t.Imbalance * t.Imbalance * equalNodes / float64(n) / unchosen
	return pairBounds(mean, variance, equalNodes, t.cells(), tolerance)
}

// unchosenShare returns the smallest part of the total weight that can be left once the
// given number of members have been chosen.
func (s *subject) unchosenShare(chosen int) float64 {
	weights := slices.Sorted(maps.Values(s.weights))
	return float64(sum(weights[:len(weights)-chosen])) / float64(s.totalWeight)
}

// forcedCells returns how many cells an even table may have to move between nodes that
// did not change, after a change with the given gains in weight. Rounding can raise the
// number of cells of a node whose exact quota fell by less than one, and the reverse.
func (s *subject) forcedCells(gain map[string]int) (cells int) {
	net := 0
	for _, g := range gain {
		net += g
	}
	if s.TableSize == 0 || s.HashedTable || net == 0 {
		return 0
	}
	cellsPerWeight := math.Abs(s.cells()/float64(s.totalWeight) - s.cells()/float64(s.totalWeight-net))
	for node, weight := range s.weights {
		if gain[node] == 0 && float64(weight)*cellsPerWeight < 1 {
			cells++
		}
	}
	return cells
}

// expectedCopies returns the distribution of how many keys have one member of the
// given weight among their first n nodes.
//
// There are two sound ways to honour weights. Most hashes draw each node by weight from
// those not yet chosen, which gives the heavy ones less than their share of copies. A
// table can instead assign copies in proportion to weight. Anything between is allowed.
func (s *subject) expectedCopies(weight, n, keys int) load {
	weights := slices.Sorted(maps.Values(s.weights))
	drawn := float64(keys) * drawnShare(weights, weight, n)
	proportional := float64(keys) * proportionalShare(weights, weight, n)
	return load{
		mean:     drawn,
		under:    max(drawn-proportional, 0),
		over:     max(proportional-drawn, 0),
		variance: s.shareVariance(float64(weight)/float64(s.totalWeight)) * laterPlaceFactor(s.unchosenShare(n-1)),
		cell:     float64(keys) / s.cells(),
	}
}

// drawnShare returns the chance that a given node is among n that are drawn by weight
// without replacement. weights is sorted, and includes the node's own.
func drawnShare(weights []int, own, n int) float64 {
	if n == 0 {
		return 0
	}
	total := float64(sum(weights))
	chance := float64(own) / total
	for first := 0; first < len(weights); {
		weight := weights[first]
		end, _ := slices.BinarySearch(weights, weight+1)
		others := end - first
		if weight == own {
			others--
		}
		if others > 0 {
			rest := slices.Concat(weights[:first], weights[first+1:])
			chance += float64(others*weight) / total * drawnShare(rest, own, n-1)
		}
		first = end
	}
	return chance
}

// proportionalShare returns the part of all keys that a node holds if n copies of each are
// shared in proportion to weight, and no node holds a key twice. weights is sorted.
func proportionalShare(weights []int, own, n int) float64 {
	for n > 1 && n*weights[len(weights)-1] > sum(weights) {
		if weights[len(weights)-1] == own {
			return 1
		}
		weights, n = weights[:len(weights)-1], n-1
	}
	return float64(n*own) / float64(sum(weights))
}

func sum(numbers []int) (total int) {
	for _, n := range numbers {
		total += n
	}
	return total
}
