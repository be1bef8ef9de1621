package conformance

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
)

// A subject is a balancer under test, with what it has been told so far.
type subject struct {
	*trial
	b       locus.Balancer
	members []string       // in the order added
	weights map[string]int // of the members
	steps   []string
}

// fresh returns a new balancer with the nodes added in one batch.
func (t *trial) fresh(nodes ...string) *subject {
	t.enter(call{method: "newBalancer"})
	s := &subject{trial: t, b: t.newBalancer(), weights: map[string]int{}}
	if s.b == nil {
		s.fail("newBalancer returned nil")
	}
	if len(nodes) > 0 {
		s.add(nodes...)
	}
	return s
}

// fail ends the rule, blaming this balancer.
func (s *subject) fail(format string, args ...any) {
	panic(Result{Status: Failed, Detail: fmt.Sprintf(format, args...), Steps: s.steps})
}

// attempt makes a change and returns its error, unless it is unsupported.
func (s *subject) attempt(method, args string, change func() error) error {
	s.steps = append(s.steps, "b."+method+"("+args+")")
	s.enter(call{method: method, steps: s.steps})
	err := change()
	if errors.Is(err, errors.ErrUnsupported) {
		panic(err)
	}
	return err
}

func (s *subject) change(method, args string, change func() error) {
	if err := s.attempt(method, args, change); err != nil {
		s.fail("%s returned an error: %v", method, err)
	}
}

func (s *subject) add(nodes ...string) {
	s.change("Add", quoted(nodes), func() error { return s.b.Add(slices.Clone(nodes)...) })
	s.admit(nodes...)
}

func (s *subject) admit(nodes ...string) {
	for _, name := range nodes {
		if s.weights[name] == 0 {
			s.members, s.weights[name] = append(s.members, name), 1
		}
	}
}

func (s *subject) remove(nodes ...string) {
	s.change("Remove", quoted(nodes), func() error { return s.b.Remove(slices.Clone(nodes)...) })
	for _, name := range nodes {
		delete(s.weights, name)
	}
	s.members = slices.DeleteFunc(slices.Clone(s.members), func(name string) bool { return s.weights[name] == 0 })
}

// ask calls Locate, and accepts any answer.
func (s *subject) ask(key string) (string, bool) {
	s.enter(call{method: "Locate", key: key, steps: s.steps})
	return s.b.Locate(key)
}

// locate returns the owner of key, which must be a member.
func (s *subject) locate(key string) string {
	node, ok := s.ask(key)
	s.mustOwn(key, node, ok)
	return node
}

func (s *subject) mustOwn(key, node string, ok bool) {
	if !ok || s.weights[node] == 0 {
		s.fail("Locate(%q) = %q, %v, which is not one of the %d members", key, node, ok, len(s.members))
	}
}

func (s *subject) locateN(key string, n int) []string {
	s.enter(call{method: "LocateN", key: key, n: n, steps: s.steps})
	return s.b.LocateN(key, n)
}

// second returns the second choice for key, among at least two members.
func (s *subject) second(key string) string {
	two := s.locateN(key, 2)
	if len(two) != 2 || s.weights[two[1]] == 0 {
		s.fail("LocateN(%q, 2) = %q, want two of the %d members", key, two, len(s.members))
	}
	return two[1]
}

func (s *subject) owners(keys []string) []string {
	owners := make([]string, len(keys))
	for i, key := range keys {
		owners[i] = s.locate(key)
	}
	return owners
}

func (s *subject) loads(keys []string) map[string]int {
	loads := make(map[string]int, len(s.members))
	for _, key := range keys {
		node, ok := s.ask(key)
		// Checking each node once, not each answer, saves a map lookup a key.
		known := len(loads)
		if loads[node]++; !ok || len(loads) > known {
			s.mustOwn(key, node, ok)
		}
	}
	return loads
}

// agrees fails unless the keys have the given owners, as they had in the
// situation described.
func (s *subject) agrees(keys, owners []string, situation string) {
	for i, key := range keys {
		if got := s.locate(key); got != owners[i] {
			s.fail("key %q is on %q, but on %q %s", key, got, owners[i], situation)
		}
	}
}

func quoted(names []string) string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = strconv.Quote(name)
	}
	return strings.Join(list, ", ")
}
