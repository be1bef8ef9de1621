package cassandra

// Choosing the replicas among the nodes met going around the ring.

import (
	"fmt"
	"maps"
	"slices"

	"github.com/locushash/locus"
)

// A quota is what a datacenter may still take during a walk.
type quota struct {
	replicas int
	repeats  int // how many may be in a rack that has one already
}

// A location is a node's datacenter and rack, as indexes into a strategy's lists.
type location struct{ datacenter, rack int }

// A strategy is NetworkTopologyStrategy. SimpleStrategy is the same rule with
// every node in one rack.
type strategy struct {
	locations []location // by node
	quotas    []quota    // by datacenter, at the start of a walk
	total     int        // the number of replicas of any key

	// Scratch space, which choose leaves as it found it.
	left               []quota
	hasNode, rackTaken []bool
}

func newStrategy(nodes []Node, r Replication) (*strategy, error) {
	simple := r.Factor > 0
	s := &strategy{locations: make([]location, len(nodes))}
	datacenters, racks := map[string]int{}, map[[2]string]int{}
	for i, node := range nodes {
		if node.Joining {
			continue
		}
		datacenter, rack, factor := node.Datacenter, node.Rack, r.Datacenters[node.Datacenter]
		if simple {
			datacenter, rack, factor = "", "", r.Factor
		}
		d, isNew := number(datacenters, datacenter)
		if isNew {
			s.quotas = append(s.quotas, quota{repeats: factor})
		}
		if s.quotas[d].replicas < factor {
			s.quotas[d].replicas++
			s.total++
		}
		k, isNew := number(racks, [2]string{datacenter, rack})
		if isNew {
			s.quotas[d].repeats--
		}
		s.locations[i] = location{d, k}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Datacenters)) {
		_, known := datacenters[name]
		if !known && r.Datacenters[name] > 0 {
			return nil, fmt.Errorf("%w: replication names datacenter %.80q, where no node owns tokens; the ring has %.80q",
				locus.ErrInvalidConfig, name, slices.Sorted(maps.Keys(datacenters)))
		}
	}
	s.left = slices.Clone(s.quotas)
	s.hasNode, s.rackTaken = make([]bool, len(nodes)), make([]bool, len(racks))
	return s, nil
}

// number counts keys from 0, in the order in which they are first met.
func number[K comparable](numbers map[K]int, key K) (n int, isNew bool) {
	n, met := numbers[key]
	if met {
		return n, false
	}
	n = len(numbers)
	numbers[key] = n
	return n, true
}

// choose fills replicas, which has room for s.total, from a walk that meets the
// given nodes in turn.
func (s *strategy) choose(replicas, walk []int32) {
	taken := 0
	for _, node := range walk {
		at := s.locations[node]
		left, repeat := &s.left[at.datacenter], s.rackTaken[at.rack]
		if s.hasNode[node] || left.replicas == 0 || repeat && left.repeats <= 0 {
			continue
		}
		left.replicas--
		if repeat {
			left.repeats--
		}
		s.hasNode[node], s.rackTaken[at.rack] = true, true
		replicas[taken] = node
		taken++
	}
	for _, node := range replicas {
		at := s.locations[node]
		s.hasNode[node], s.rackTaken[at.rack] = false, false
		s.left[at.datacenter] = s.quotas[at.datacenter]
	}
}

// table returns s.total replicas for each token, given the tokens' owners in order.
//
// A walk can be as long as the ring, so only the first token gets a whole one. A
// node that a walk skips is also skipped by a walk that starts one token
// sooner, unless it owns that token. So the others are filled backward, each from
// its owner and the replicas of the token after it.
func (s *strategy) table(owners []int32) []int32 {
	table := make([]int32, len(owners)*s.total)
	following := table[:s.total]
	s.choose(following, owners)
	var walk []int32
	for i := len(owners) - 1; i > 0; i-- {
		walk = append(append(walk[:0], owners[i]), following...)
		following = table[i*s.total:][:s.total]
		s.choose(following, walk)
	}
	return table
}
