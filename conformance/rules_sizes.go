package conformance

// Rules that look for a defect that shows only at some size, or after many changes.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/locushash/locus/internal/adapter"
)

// promisedNodes is how many nodes a hash must hold, unless it declares a smaller table.
const promisedNodes = 300

// largestCluster returns the most nodes that the hash must hold.
func (t *trial) largestCluster() int {
	if t.TableSize > 0 && t.TableSize < promisedNodes {
		return 200 // a table may refuse more nodes than it has cells
	}
	return promisedNodes
}

// sweepKeys returns the keys for a rule that makes hundreds of changes. They are enough
// to show a change that moves a tenth of all keys needlessly.
func (t *trial) sweepKeys() []string { return t.keys.random[:256] }

func checkEverySize(t *trial) {
	keys, names := t.sweepKeys(), addresses.first(t.largestCluster())
	// A quick run crosses the larger sizes in batches, which still shows a table that is resized.
	stride := func(members int) int {
		if t.length == quick {
			return 1 + members/8
		}
		return 1
	}
	s := t.fresh(names[0])
	owners := s.owners(keys)
	for n := 1; n < len(names); n = len(s.members) {
		owners = s.minimalStep(keys, owners, adding(names[n:min(n+stride(n), len(names))]))
	}
	// A hash that is rebuilt for each change would go back through the same states.
	if t.kind == adapter.Function || t.kind == adapter.Buckets || !t.canRemove() {
		return
	}
	rng := rand.New(rand.NewPCG(1, 4))
	for n := len(names); n > 1; n = len(s.members) {
		leaving := s.members[rng.IntN(n-stride(n)+1):][:stride(n)]
		owners = s.minimalStep(keys, owners, removing(s.leavers(leaving...)))
	}
}

// minimalStep is minimalFrom for one of many steps. If the step also fails on a new
// balancer of the same members, it reports that, which takes only two calls to reproduce.
func (s *subject) minimalStep(keys, before []string, st step) (after []string) {
	members := s.members
	result := s.try(func() { after = s.minimalFrom(keys, before, func() { s.apply(st) }) })
	if result.Status == Passed {
		return after
	}
	if result.Status == Failed && !s.fitting {
		replay := s.try(func() {
			other := s.fresh(members...)
			other.minimal(keys, func() { other.apply(st) })
		})
		if replay.Status == Failed {
			result = replay
		}
	}
	panic(result)
}

// checkLongChurn replaces nodes by ones never seen before, so that whatever a removal
// fails to free builds up. Batches bring over 2,048 nodes in few changes, each of which may
// rebuild a table.
func checkLongChurn(t *trial) {
	const batch = 24
	size, singles, batches := 32, 16, 85
	if t.declared.ExtraMovement > 0 { // which allows a batch to move all that it could among so few
		size = 4 * batch
	}
	if t.length == quick {
		singles, batches = 4, 42 // over 1,024 nodes
	}
	keys, rng := t.sweepKeys(), rand.New(rand.NewPCG(1, 5))
	unused := addresses.first(size + singles + batches*batch)
	s := t.fresh(unused[:size]...)
	unused = unused[size:]
	owners := s.owners(keys)
	for _, n := range slices.Concat(slices.Repeat([]int{1}, singles), slices.Repeat([]int{batch}, batches)) {
		leaving := s.members[rng.IntN(size-n+1):][:n]
		owners = s.minimalStep(keys, owners, removing(s.leavers(leaving...)))
		owners = s.minimalStep(keys, owners, adding(unused[:n]))
		unused = unused[n:]
	}
	s.even(s.ownerCensus(t.sample(1<<14), "random"))
}

// largeCluster is just past 2^10, and gives a ring of 64 points per node over 2^16 points.
const largeCluster = 1030

func checkLargeCluster(t *trial) {
	require(t.TableSize == 0 || t.TableSize > largeCluster, skip{reason: fmt.Sprintf("the table has too few cells for %d nodes", largeCluster)})
	keys, names, hasReplicas := t.keys.random[:t.scaleSteps(2048)], addresses.first(largeCluster), t.hasReplicas()
	steps := []step{adding(newNodes[:1])}
	if t.canRemove() {
		t.fresh("a", "b").remove("b") // so that a Remove that never works is not excused below
		steps = append(steps, removing(newNodes[:1]))
		if !t.onlyLastCanLeave() {
			steps = append(steps, removing(names[1:2]))
		}
	}

	start := time.Now()
	s := t.fresh(names[:promisedNodes]...)
	s.owners(keys[:1]) // some balancers build on the first lookup
	// A call that runs out of time cannot be stopped, so one that is sure to is not made.
	require(time.Since(start)*largeCluster/promisedNodes < s.timeLimit(), skip{
		fmt.Sprintf("the hash builds too slowly to try %d nodes", largeCluster), "raise " + t.timeoutSetting(),
	})
	owners := s.owners(keys)

	t.exceedPromise(fmt.Sprintf("%d nodes, where it must take %d", largeCluster, promisedNodes))
	owners = s.minimalFrom(keys, owners, func() { s.add(names[promisedNodes:]...) })
	s.even(s.ownerCensus(t.sample(1<<14), "random"))
	judge := func(change func()) { change() }
	if hasReplicas {
		after := s.follow(keys[:128])
		judge = func(change func()) { s.fewCopies(after(change)) }
	}
	for _, st := range steps {
		judge(func() { owners = s.minimalFrom(keys, owners, func() { s.apply(st) }) })
	}
}
