package conformance

import (
	"errors"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

func (s *subject) isEmpty() {
	s.askEach(s.keys.varied[:64], func(key, node string, ok bool) {
		if ok {
			s.fail("Locate(%q) = %q, true with no members", key, node)
		}
	})
}

func checkEmpty(t *trial) {
	s := t.fresh()
	s.isEmpty()
	s.add()
	s.isEmpty()
}

func checkMembers(t *trial) {
	for nodes := range clusters(allSizes...) {
		t.fresh(nodes...).owners(t.keys.mixedFor(nodes))
	}
}

func checkRepeatedAdd(t *trial) {
	keys := t.keys.varied
	for nodes := range clusters(2, 3, 10, 32) {
		s := t.fresh(nodes...)
		before := s.owners(keys)
		for _, again := range [][]string{nodes[:1], nodes[len(nodes)-1:], nodes} {
			s.add(again...)
			s.agrees(keys, before, "before members were added again")
		}
		t.fresh(append(nodes, nodes[0])...).agrees(keys, before, "when the first name is given once")
	}
}

func checkUnknownRemoval(t *trial) {
	keys := t.keys.varied
	t.fresh().remove("unknown")
	for nodes := range clusters(1, 2, 3, 10, 32) {
		s := t.fresh(nodes...)
		before := s.owners(keys)
		for _, unknown := range [][]string{{"unknown"}, {nodes[0] + "x", "0"}, {}} {
			s.remove(unknown...)
			s.agrees(keys, before, "before nodes that are not members were removed")
		}
		s.add("visitor")
		s.remove("visitor")
		before = s.owners(keys)
		s.remove("visitor")
		s.agrees(keys, before, "before a node was removed for the second time")
	}
}

func checkRemoveAll(t *trial) {
	for nodes := range clusters(1, 2, 3, 10) {
		s := t.fresh(nodes...)
		s.add(nodes[0])
		for _, node := range slices.Backward(nodes) {
			s.owners(t.keys.varied)
			s.remove(node)
		}
		s.isEmpty()
		s.add(nodes[0])
		s.owners(t.keys.varied)
	}

	// Add and Remove must agree on what a name is, whatever it looks like.
	leaveInTurn := func(s *subject) {
		for _, node := range reversed(s.members) {
			s.owners(t.keys.random[:256])
			s.remove(node)
		}
		s.isEmpty()
	}
	for _, nodes := range lookalikes {
		leaveInTurn(t.fresh(nodes...))
	}
	if refusals := t.eachNameKind(leaveInTurn); refusals != "" {
		t.note(refusals)
	}
}

func checkBatchAdd(t *trial) {
	keys := t.sample(1 << 14)
	for nodes := range clusters(2, 3, 10) {
		s := t.fresh()
		slices.Reverse(nodes) // so that sorting the argument in place shows
		argument := slices.Clone(nodes)
		s.begin("Add", quoted(nodes), len(nodes))
		s.mustChange("Add", s.b.Add(argument...))
		s.admit(nodes...)
		if !slices.Equal(argument, nodes) {
			s.fail("Add changed its argument to %q", argument)
		}
		before := s.owners(keys)
		for _, node := range nodes {
			if !slices.Contains(before, node) {
				s.fairShare(node, census{keys: keys, kind: "random"})
			}
		}
		clear(argument)
		s.steps = append(s.steps, "// clear the slice that was passed to Add")
		s.agrees(keys, before, "before the caller reused its slice")
	}
}

func checkBatchRemove(t *trial) {
	for nodes := range clusters(3, 10, 32) {
		s := t.fresh(nodes...)
		last := len(nodes) - 1
		s.remove(nodes[last], "unknown", nodes[last-1], nodes[last])
		s.owners(t.keys.mixed)
	}
}

func checkInvalidNames(t *trial) {
	keys := t.keys.varied
	for _, bad := range []string{"", "\xff"} {
		for _, batch := range [][]string{{bad}, {"x", bad, "y"}} {
			s := t.fresh("a", "b")
			before := s.owners(keys)
			s.begin("Add", quoted(batch), len(batch))
			err := s.b.Add(batch...)
			skipIfUnsupported(err)
			if !errors.Is(err, locus.ErrInvalidNode) {
				s.fail("Add of the name %q returned %v, want locus.ErrInvalidNode", bad, err)
			}
			s.agrees(keys, before, "before the refused Add")
		}
	}
}

func checkDeterminism(t *trial) {
	for nodes := range clusters(allSizes[1:]...) {
		t.fresh(nodes...).isDeterministic(t.keys.few(), t.fresh(nodes...))
	}
	t.agreesAcrossProcesses(func() *subject { return t.fresh(addresses.first(10)...) })
}

// isDeterministic fails unless s repeats its answers, and twin, which was given the same
// calls, agrees with them.
func (s *subject) isDeterministic(keys []string, twin *subject) {
	first := s.owners(keys)
	for i, again := range reversed(s.owners(reversed(keys))) {
		if again != first[i] {
			s.fail("Locate(%q) gave %q and then %q", keys[i], first[i], again)
		}
	}
	twin.agrees(keys, first, "in another balancer given the same calls")
}

// agreesAcrossProcesses restarts a program, and fails if its answers change. A hash that
// has a new seed in each process, as Python's own does, agrees with itself until then.
func (t *trial) agreesAcrossProcesses(build func() *subject) {
	s := build()
	if remote, isRemote := s.b.(adapter.Remote); isRemote {
		keys := t.keys.few()
		first := s.owners(keys)
		t.dropRemotes()
		remote.Relaunch()
		build().agrees(keys, first, "in an earlier run of the program given the same calls")
	}
}

func checkResultOwnership(t *trial) {
	for nodes := range clusters(1, 2, 3, 10) {
		t.fresh(nodes...).resultsAreTheCallers()
	}
}

// resultsAreTheCallers fails if LocateN's result shares memory with the balancer.
func (s *subject) resultsAreTheCallers() {
	for _, n := range []int{1, 2, len(s.members)} {
		for i, key := range s.keys.varied[:32] {
			result := s.askN(key, n)
			want := slices.Clone(result)
			s.askN(s.keys.random[i], n)
			if !slices.Equal(result, want) {
				s.fail("the result of LocateN(%q, %d) changed from %q to %q during the next call", key, n, want, result)
			}
			clear(result[:cap(result)])
			if again := s.askN(key, n); !slices.Equal(again, want) {
				s.fail("LocateN(%q, %d) gave %q, and then %q once the caller had cleared that result", key, n, want, again)
			}
			s.owners([]string{key})
		}
	}
}
