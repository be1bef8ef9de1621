package conformance

import (
	"fmt"
	"slices"
)

// minimal makes a change, and fails if more keys than allowed move other than
// to a node that gained weight or from one that lost it.
func (s *subject) minimal(keys []string, change func()) {
	s.minimalFrom(keys, s.ownersIfAny(keys), change)
}

// ownersIfAny is owners, or nil if there are no members.
func (s *subject) ownersIfAny(keys []string) []string {
	if len(s.members) == 0 {
		return nil
	}
	return s.owners(keys)
}

// minimalFrom is minimal, given the owners before the change. It returns those after.
func (s *subject) minimalFrom(keys, before []string, change func()) (after []string) {
	gain := s.gains(change)
	after = s.ownersIfAny(keys)
	if before == nil || after == nil {
		return after
	}
	moved := movement{keys: len(keys), size: changeSize(gain)}
	if s.withWeights {
		moved.forcedCells = s.forcedCells(gain)
	}
	for i, key := range keys {
		if before[i] == after[i] {
			moved.possible++
		} else if gain[before[i]] >= 0 && gain[after[i]] <= 0 {
			moved.possible++
			moved.note(func() string {
				return fmt.Sprintf("the last change moved key %q from %q to %q", key, before[i], after[i])
			})
		}
	}
	s.fewMoved(moved)
	return after
}

// A movement counts the keys that one change moved needlessly.
type movement struct {
	keys, needless int
	possible       int // the keys that the change did not have to move
	size           int // the weight that was gained or lost
	forcedCells    int
	example        string
}

func (m *movement) note(describe func() string) {
	if m.needless == 0 {
		m.example = describe()
	}
	m.needless++
}

// fewMoved fails if more keys moved needlessly than is allowed.
func (s *subject) fewMoved(m movement) {
	total, needless, size := float64(m.keys), float64(m.needless), float64(m.size)
	var limit float64
	allowed := s.allows(extraMovement, needless/total/max(size, 1), func() bool {
		moved := load{mean: min(s.ExtraMovement*size, 1) * total}
		if s.TableSize > 0 { // keys move a cell at a time
			moved.cell = total / s.cells()
		}
		moved.mean += moved.cell * float64(m.forcedCells)
		_, limit = moved.bounds(tolerance)
		return needless <= limit
	})
	if s.couldFail("the keys moved", limit == 0 || limit < float64(m.possible)) {
		s.measure("share of keys moved needlessly", needless/total, limit/total)
	}
	if !allowed {
		s.exceed(extraMovement, "%s; it moved %d of %d keys (%.3f%%) needlessly, where ExtraMovement %.3g allows %.0f",
			m.example, m.needless, m.keys, 100*needless/total, s.ExtraMovement, limit)
	}
}

// The names put new nodes before, among and after the members in sorted order.
var newNodes = []string{"0-new", "pod-10a", "~new"}

func checkAddDisruption(t *trial) {
	for nodes := range clusters(allSizes...) {
		s := t.fresh(nodes...)
		keys := t.keys.mixedFor(nodes)
		owners := s.owners(keys)
		for _, node := range newNodes {
			owners = s.minimalFrom(keys, owners, func() { s.add(node) })
		}
		s.minimalFrom(keys, owners, func() { s.add("batch-1", "batch-2", "batch-3") })
	}
}

func checkAddShare(t *trial) {
	keys := t.sample(1 << 16)
	for nodes := range clusters(2, 4, 11, 33, 101) {
		last := len(nodes) - 1
		s := t.fresh(nodes[:last]...)
		s.add(nodes[last])
		s.fairShare(nodes[last], s.ownerCensus(keys, "random"))
	}
}

// Flows between pairs of nodes can be told from chance only in small clusters.
var pairSizes = []int{3, 5, 10}

// Where the declared imbalance is too great for that, the flows of one change at each of
// these sizes are judged together.
const minPooledSize, maxPooledSize = 11, 22

func checkAddSources(t *trial) {
	keys := t.sample(1 << 16)
	for nodes := range clusters(pairSizes...) {
		last := len(nodes) - 1
		s := t.fresh(nodes[:last]...)
		s.spreads(s.sources(nodes[last], keys), nodes, len(keys), "what the new node %q took from %q")
	}
	if t.judged(flowTopic(0)) {
		return
	}
	keys, nodes := t.sample(1<<13), addresses.first(maxPooledSize)
	s := t.fresh(nodes[:minPooledSize-1]...)
	var flows []*flow
	for _, node := range nodes[minPooledSize-1:] {
		flows = append(flows, s.sources(node, keys))
	}
	s.dispersed(flows, t.equalPieces(len(keys)), "the keys that a new node took came from its main source")
}

// sources adds a node, and counts the former owners of the keys that it takes.
func (s *subject) sources(node string, keys []string) *flow {
	before := s.owners(keys)
	s.add(node)
	drawn := newFlow(node, len(s.members), 0)
	for i, owner := range s.owners(keys) {
		if owner == node {
			drawn.note(before[i], keys[i])
		}
	}
	return drawn
}

func checkRemoveLast(t *trial) {
	for nodes := range clusters(allSizes[1:]...) {
		s := t.fresh(nodes...)
		s.minimal(t.keys.mixedFor(nodes), func() { s.remove(nodes[len(nodes)-1]) })
	}
}

func checkRemoveDisruption(t *trial) {
	for nodes := range clusters(allSizes[1:]...) {
		n := len(nodes)
		for _, leaving := range [][]string{{nodes[0]}, {nodes[n/2]}, {nodes[n/3], nodes[n-1], nodes[n/2]}} {
			s := t.fresh(nodes...)
			s.minimal(t.keys.mixedFor(nodes), func() { s.remove(leaving...) })
		}
	}
}

func checkRemoveSpread(t *trial) {
	keys := t.sample(1 << 16)
	for _, n := range pairSizes {
		nodes := addresses.first(n)
		leavers := []string{nodes[n-1], nodes[0], nodes[n/2]}
		if t.onlyLastCanLeave() {
			leavers = leavers[:1]
		}
		for _, leaving := range leavers {
			s := t.fresh(nodes...)
			held := s.held(leaving, keys)
			s.fairShare(leaving, census{loads: map[string]int{leaving: len(held)}, keys: keys, kind: "random"})
			s.remove(leaving)
			s.spreads(s.successors(leaving, held), nodes, len(keys), "what the departed %q left to %q")
		}
	}
	if t.judged(flowTopic(0)) {
		return
	}
	keys, nodes := t.sample(1<<13), addresses.first(maxPooledSize)
	s := t.fresh(nodes...)
	var flows []*flow
	for _, leaving := range slices.Backward(nodes[minPooledSize-1:]) {
		held := s.held(leaving, keys)
		s.remove(leaving)
		flows = append(flows, s.successors(leaving, held))
	}
	s.dispersed(flows, t.equalPieces(len(keys)), "the keys that a departed node left went to its main successor")
}

func checkHistory(t *trial) {
	for _, pool := range []int{5, 40} {
		t.minimalThroughout(t.keys.few(), t.history(uint64(pool), t.scaleSteps(80), pool))
	}
}

// minimalThroughout holds each step, from an empty balancer on, to minimal.
func (t *trial) minimalThroughout(keys []string, steps []step) {
	s := t.fresh()
	var owners []string
	for i, st := range steps {
		result := t.try(func() { owners = s.minimalFrom(keys, owners, func() { s.apply(st) }) })
		switch {
		case result.Status == Passed:
		case t.fitting: // the steps will not be shown
			panic(result)
		default:
			panic(t.shrink(keys, steps[:i+1], result))
		}
	}
}

// shrink leaves out as many steps as it can while the last one still fails.
func (t *trial) shrink(keys []string, steps []step, result Result) Result {
	earlier, last := steps[:len(steps)-1], steps[len(steps)-1]
	budget := 2000 // steps replayed
	for chunk := len(earlier); chunk > 0 && result.Status == Failed; chunk /= 2 {
		for at := 0; at+chunk <= len(earlier) && budget > 0; {
			shorter := slices.Concat(earlier[:at], earlier[at+chunk:])
			budget -= len(shorter) + 1
			replay := t.try(func() {
				s := t.fresh()
				s.apply(shorter...)
				s.minimal(keys, func() { s.apply(last) })
			})
			if replay.Status == Failed {
				earlier, result = shorter, replay
			} else {
				at += chunk
			}
		}
	}
	return result
}
