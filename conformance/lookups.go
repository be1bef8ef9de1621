package conformance

// A subject's lookups. Rules ask about many keys at once, so that a balancer in another
// process can be sent them in batches.

import (
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// batchSize is how many keys go to a remote balancer in one call.
const batchSize = 1024

// depth is how many of a key's first nodes the rules for replicas follow.
const depth = 5

// enterLookup is enter for a lookup, which a replay may need.
func (s *subject) enterLookup(c call) {
	s.lastLookup = call{method: c.method, key: c.key, n: c.n}
	if len(c.keys) > 0 {
		s.lastLookup.key = c.keys[len(c.keys)-1]
	}
	c.steps, c.subject = s.steps, s
	s.enter(c)
}

// ask calls Locate, and accepts any answer.
func (s *subject) ask(key string) (string, bool) {
	s.enterLookup(call{method: "Locate", key: key})
	return s.b.Locate(key)
}

// askN calls LocateN, or LocateNZones if the subject is seen by zone, and accepts any
// answer.
func (s *subject) askN(key string, n int) []string {
	s.enterLookup(call{method: s.listMethod(), key: key, n: n})
	if s.byZone {
		return locus.LocateNZones(s.b, key, n, nil)
	}
	return s.b.LocateN(key, n)
}

func (s *subject) listMethod() string {
	if s.byZone {
		return "LocateNZones"
	}
	return "LocateN"
}

// askEach is ask for each key in turn. visit must not call the balancer.
func (s *subject) askEach(keys []string, visit func(key, node string, ok bool)) {
	remote, isRemote := s.b.(adapter.Remote)
	if !isRemote {
		s.enterLookup(call{method: "Locate", keys: keys})
		for i, key := range keys {
			s.advance(i)
			node, ok := s.b.Locate(key)
			visit(key, node, ok)
		}
		return
	}
	for batch := range slices.Chunk(keys, batchSize) {
		s.enterLookup(call{method: "Locate", key: batch[0]})
		nodes, err := remote.LocateAll(batch)
		s.mustAnswer(batch, err)
		for i, node := range nodes {
			visit(batch[i], node, node != "")
		}
	}
}

// askEachN is askN for each key in turn.
func (s *subject) askEachN(keys []string, n int, visit func(key string, answer []string)) {
	remote, isRemote := s.b.(adapter.Remote)
	if !isRemote {
		for _, key := range keys {
			visit(key, s.askN(key, n))
		}
		return
	}
	for batch := range slices.Chunk(keys, batchSize) {
		s.enterLookup(call{method: "LocateN", key: batch[0], n: n})
		answers, err := remote.LocateNAll(batch, n)
		s.mustAnswer(batch, err)
		for i, answer := range answers {
			visit(batch[i], answer)
		}
	}
}

func (s *subject) mustAnswer(batch []string, err error) {
	skipIfUnsupported(err)
	if err != nil {
		s.failToAnswer("%v, in a batch of %d keys, returned an error: %v", s.last, len(batch), err)
	}
}

func (s *subject) mustOwn(key, node string, ok bool) {
	if !ok && s.kind == adapter.Buckets {
		s.fail("among %d buckets, key %q is in one that is out of range; want 0 to %d", len(s.members), key, len(s.members)-1)
	}
	if !ok || s.weights[node] == 0 {
		s.fail("Locate(%q) = %q, %v, which is not one of the %d members", key, node, ok, len(s.members))
	}
}

// owners returns each key's owner, which must be a member.
func (s *subject) owners(keys []string) []string {
	owners := make([]string, 0, len(keys))
	s.askEach(keys, func(key, node string, ok bool) {
		s.mustOwn(key, node, ok)
		owners = append(owners, node)
	})
	return owners
}

// held returns the keys that a node owns.
func (s *subject) held(node string, keys []string) (held []string) {
	for i, owner := range s.owners(keys) {
		if owner == node {
			held = append(held, keys[i])
		}
	}
	return held
}

// loads counts each member's keys.
func (s *subject) loads(keys []string) map[string]int {
	loads := make(map[string]int, len(s.members))
	s.askEach(keys, func(key, node string, ok bool) {
		// Checking each node once, not each answer, saves a map lookup per key.
		known := len(loads)
		loads[node]++
		if !ok || len(loads) > known {
			s.mustOwn(key, node, ok)
		}
	})
	return loads
}

// lists returns each key's first n nodes, or all the members if there are fewer. They
// must be distinct members.
func (s *subject) lists(keys []string, n int) [][]string {
	n = min(n, len(s.members))
	lists := make([][]string, 0, len(keys))
	names := make([]string, 0, n*len(keys))
	s.askEachN(keys, n, func(key string, answer []string) {
		if len(answer) != n || s.firstInvalid(answer) >= 0 {
			failure := s.failure("%s(%q, %d) = %q, want %[3]d distinct nodes of the %[5]d members", s.listMethod(), key, n, answer, len(s.members))
			failure.badList = true
			panic(failure)
		}
		names = append(names, answer...)
		lists = append(lists, names[len(names)-n:])
	})
	return lists
}

// firstInvalid returns the index of the first node that is repeated or not a member, or -1.
func (s *subject) firstInvalid(answer []string) int {
	for i, node := range answer {
		if s.weights[node] == 0 || slices.Contains(answer[:i], node) {
			return i
		}
	}
	return -1
}

// agrees fails unless the keys have the given owners, as they had in the
// situation described.
func (s *subject) agrees(keys, owners []string, situation string) {
	for i, got := range s.owners(keys) {
		if got != owners[i] {
			s.fail("key %q is on %q, but on %q %s", keys[i], got, owners[i], situation)
		}
	}
}

// listsAgree is agrees for the keys' first several nodes.
func (s *subject) listsAgree(keys []string, lists [][]string, situation string) {
	for i, got := range s.lists(keys, depth) {
		if !slices.Equal(got, lists[i]) {
			s.fail("%s(%q, %d) = %q, but %q %s", s.listMethod(), keys[i], len(got), got, lists[i], situation)
		}
	}
}
