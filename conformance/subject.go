package conformance

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// A subject is a balancer under test, with what it has been told so far.
type subject struct {
	*trial
	b           locus.Balancer
	members     []string // in the order added
	departed    []string
	weights     map[string]int // of the members
	totalWeight int
	zones       map[string]string
	byZone      bool // whether its lists come from LocateNZones
	steps       []string

	changes    []recordedChange // the steps, in a form that can be replayed
	lastLookup call             // since the last change; its method is empty if there was none
}

// fresh returns a new balancer with the nodes added in one batch.
func (t *trial) fresh(nodes ...string) *subject {
	t.enter(call{method: "newBalancer"})
	s := &subject{trial: t, b: t.newBalancer(), weights: map[string]int{}, zones: map[string]string{}}
	if s.b == nil {
		s.fail("newBalancer returned nil")
	}
	if remote, ok := s.b.(adapter.Remote); ok {
		t.remotes = append(t.remotes, remote)
	}
	if len(nodes) > 0 {
		s.add(nodes...)
	}
	return s
}

// freshInBatches returns a new balancer with the nodes added a few at a time.
func (t *trial) freshInBatches(nodes []string) *subject {
	s := t.fresh()
	for batch := range slices.Chunk(nodes, 1+len(nodes)/8) {
		s.add(batch...)
	}
	return s
}

// fail ends the rule as failed, with the steps that this balancer has taken.
func (s *subject) fail(format string, args ...any) { panic(s.failure(format, args...)) }

// failToAnswer is fail for a hash that gave no answer, as against a wrong one.
func (s *subject) failToAnswer(format string, args ...any) {
	failure := s.failure(format, args...)
	failure.unanswered = true
	panic(failure)
}

func (s *subject) failure(format string, args ...any) Result {
	const longestDetail = 8000
	detail := shorten(fmt.Sprintf(format, args...), longestDetail)
	return Result{Status: Failed, Detail: detail, Steps: s.steps, subject: s, names: slices.Concat(s.members, s.departed)}
}

// begin records a change that is about to be made, of the given number of nodes.
func (s *subject) begin(method, args string, nodes int) {
	s.steps = append(s.steps, "b."+method+"("+args+")")
	s.enter(call{method: method, nodes: len(s.members) + nodes, steps: s.steps, subject: s})
}

// skipIfUnsupported ends the rule, as skipped, if that is what err asks for.
func skipIfUnsupported(err error) {
	if errors.Is(err, errors.ErrUnsupported) {
		panic(err)
	}
}

// mustChange ends the rule if a change returned an error.
func (s *subject) mustChange(method string, err error) {
	skipIfUnsupported(err)
	if err != nil {
		s.failToAnswer("%s returned an error: %v", method, err)
	}
}

func (s *subject) add(nodes ...string) {
	recorded := slices.Clone(nodes)
	s.record(func(s *subject) { s.add(recorded...) })
	s.begin("Add", quoted(nodes), len(nodes))
	s.mustChange("Add", s.b.Add(slices.Clone(nodes)...))
	s.admit(nodes...)
}

func (s *subject) admit(nodes ...string) {
	for _, name := range nodes {
		if s.weights[name] == 0 {
			s.members = append(s.members, name)
			s.weigh(name, 1)
		}
	}
}

func (s *subject) remove(nodes ...string) {
	recorded := slices.Clone(nodes)
	s.record(func(s *subject) { s.remove(recorded...) })
	s.begin("Remove", quoted(nodes), 0)
	leaves := func(name string) bool { return slices.Contains(nodes, name) }
	if first := slices.IndexFunc(s.members, leaves); first >= 0 && first+len(nodes) < len(s.members) {
		s.removedFromMiddle = true
	}
	s.mustChange("Remove", s.b.Remove(slices.Clone(nodes)...))
	for _, name := range nodes {
		s.departed = append(s.departed, name)
		s.totalWeight -= s.weights[name]
		delete(s.weights, name)
		delete(s.zones, name)
	}
	s.members = slices.DeleteFunc(slices.Clone(s.members), func(name string) bool { return s.weights[name] == 0 })
}

// put gives the nodes the weights, repeating those as needed.
func (s *subject) put(names []string, weights ...int) {
	s.putNodes(weightedNodes(names, weights...)...)
}

func (s *subject) putNodes(nodes ...locus.Node) {
	_, ok := s.b.(putter)
	require(ok, noPut)
	s.mustChange("Put", s.tryPut(nodes))
}

// tryPut calls Put, which the balancer must have, and returns its error.
func (s *subject) tryPut(nodes []locus.Node) error { return s.putUncopied(slices.Clone(nodes)) }

// putUncopied is tryPut, but passes the caller's own slice to the balancer.
func (s *subject) putUncopied(argument []locus.Node) error {
	nodes := slices.Clone(argument)
	args := make([]string, len(nodes))
	for i, node := range nodes {
		zone := ""
		if node.Zone != "" {
			zone = fmt.Sprintf(", Zone: %q", node.Zone)
		}
		args[i] = fmt.Sprintf("locus.Node{Name: %q, Weight: %d%s}", node.Name, node.Weight, zone)
	}
	s.record(func(s *subject) { s.putNodes(nodes...) })
	s.begin("Put", strings.Join(args, ", "), len(nodes))
	if err := s.b.(putter).Put(argument...); err != nil {
		return err
	}
	for _, node := range nodes {
		s.admit(node.Name)
		s.weigh(node.Name, max(node.Weight, 1))
		s.zones[node.Name] = node.Zone
	}
	return nil
}

func (s *subject) weigh(name string, weight int) {
	s.totalWeight += weight - s.weights[name]
	s.weights[name] = weight
}

// gains makes a change, and returns what each node gained in weight by it.
func (s *subject) gains(change func()) map[string]int {
	gain := map[string]int{}
	for node, weight := range s.weights {
		gain[node] = -weight
	}
	change()
	for node, weight := range s.weights {
		gain[node] += weight
	}
	return gain
}

// changeSize returns how much weight was gained or lost in all.
func changeSize(gain map[string]int) (size int) {
	for _, g := range gain {
		size += max(g, -g)
	}
	return size
}

func (s *subject) zoneCount() int {
	zones := map[string]bool{}
	for _, node := range s.members {
		zones[s.zones[node]] = true
	}
	return len(zones)
}

func quoted(names []string) string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = strconv.Quote(name)
	}
	return strings.Join(list, ", ")
}
