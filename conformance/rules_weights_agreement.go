package conformance

// Rules that hold weighted nodes to one answer, and to what is declared.

import (
	"slices"

	"github.com/locushash/locus"
)

// idleChanges are calls that leave a weighted cluster as it is.
func (s *subject) idleChanges() []func() {
	return []func(){
		func() { s.putNodes(s.nodes()[0]) },
		func() { s.putNodes(s.nodes()...) },
		func() { s.add(s.members...) },
		func() { s.remove("unknown") },
	}
}

func checkRepeatedPut(t *trial) {
	keys := t.keys.varied
	for s := range t.weightedClusters(3, 10) {
		before := s.owners(keys)
		for _, change := range s.idleChanges() {
			change()
			s.agrees(keys, before, "before the last call, which changed no member or weight")
		}
	}

	nodes := weightedNodes(reversed(addresses.first(3)), 2, 5, 1) // sorted by neither name nor weight
	s, argument := t.fresh(), slices.Clone(nodes)
	s.mustChange("Put", s.putUncopied(argument))
	if !slices.Equal(argument, nodes) {
		s.fail("Put changed its argument to %v", argument)
	}
	before := s.owners(keys)
	clear(argument)
	s.steps = append(s.steps, "// clear the slice that was passed to Put")
	s.agrees(keys, before, "before the caller reused its slice")
}

func checkWeightedDeterminism(t *trial) {
	for s := range t.weightedClusters(3, 10, 32) {
		keys := t.keys.few()
		s.isDeterministic(keys, t.freshOf(s.nodes()))
		if s.locatesBytes() {
			s.bytesAgree(t.keys.varied)
		}
	}
	t.agreesAcrossProcesses(func() *subject { return t.freshWeighted(addresses.first(10), 1, 2, 5) })
}

// reordered returns balancers that reach s's members and weights by other calls, each
// with a description of how s differs.
func (s *subject) reordered() []reordering {
	nodes := reversed(s.nodes())
	inBatches := s.fresh()
	for batch := range slices.Chunk(nodes, 1+len(nodes)/4) {
		inBatches.putNodes(batch...)
	}
	weighedLater := s.fresh(s.members...)
	weighedLater.putNodes(nodes...)
	return []reordering{
		{s.freshOf(nodes), "when the nodes are put in the reverse order"},
		{inBatches, "when the nodes are put in one call, in the reverse order"},
		{weighedLater, "when the nodes have their weights from the start"},
	}
}

type reordering struct {
	*subject
	situation string
}

func checkWeightedOrder(t *trial) {
	t.requireOrderIndependent()
	for s := range t.weightedClusters(3, 10, 32) {
		keys := t.keysAmong(len(s.members))
		want := s.owners(keys)
		for _, other := range s.reordered() {
			other.agrees(keys, want, other.situation)
		}
	}
}

func checkWeightedRestart(t *trial) {
	t.requireOrderIndependent()
	t.eachWeightedRestart(func(s, restarted *subject) {
		keys := t.keys.few()
		s.agrees(keys, restarted.owners(keys), "in a new balancer given just the members and their weights")
	})
}

// eachWeightedRestart is eachRestart with weights.
func (t *trial) eachWeightedRestart(check func(s, restarted *subject)) {
	names := addresses.first(3)
	s := t.freshWeighted(names, 2, 4, 6)
	lightest, heaviest := names[:1], names[2:]
	changes := [][]step{
		{putting(heaviest, 9), putting(heaviest, 5)},
		{removing(heaviest), adding(heaviest)},
		{removing(lightest), putting(lightest, 3), removing(heaviest)},
	}
	for _, steps := range slices.AppendSeq(changes, slices.Chunk(weightedHistory(9, t.weightedSteps(12), 4), 8)) {
		s.apply(steps...)
		check(s, t.freshOf(s.nodes()))
	}
}

// checkWeightedFailover also needs StableReplicas, because Failover alone is a claim about
// equal weights: jump hashing has it only for those.
func checkWeightedFailover(t *trial) {
	t.requireFailover()
	t.requireStableReplicas()
	for s := range t.weightedClusters(3, 10) {
		s.failsOver(t.keysAmong(len(s.members)), s.members[2], s.members[1])
	}
}

func checkWeightedConcurrency(t *trial) {
	t.requireConcurrent()
	nodes := []locus.Node{{Name: "a", Weight: 3}, {Name: "b", Weight: 1}, {Name: "c", Weight: 2}, {Name: "d", Weight: 5}}
	var script []step
	for i := range t.scaleSteps(8) {
		script = append(script, putting([]string{nodes[i%len(nodes)].Name}, 2+i%7))
	}
	t.readDuring(script, func() *subject { return t.freshOf(nodes) })
}
