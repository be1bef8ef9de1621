package conformance

// Finding the cause of a failure by experiment.

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// diagnose returns a sentence on what caused a rule's failure, or "" if it cannot tell.
func (s *suite) diagnose(r rule, failure Result) string {
	if failure.removedFromMiddle && s.renumbersNodes() {
		remedy := "use AdaptBuckets, or return errors.ErrUnsupported from such a Remove"
		if failure.kind == adapter.Program {
			remedy = "declare --buckets"
		}
		return "Only removals from the middle move too many keys. If the nodes are numbered buckets, as in jump hashing, " + remedy
	}
	for _, end := range nameEnds {
		if !end.nests(failure.names) || s.ambiguousEnd() != end {
			continue
		}
		renamedBy := func(text string) Result {
			other := &suite{declared: s.declared, requested: s.requested, newBalancer: renaming(s.newBalancer, end, text)}
			return other.fit(r)
		}
		// Two sets of names are tried, since new names alone can turn a narrow failure into a pass.
		if muchBetter(renamedBy("x"), failure) && muchBetter(renamedBy("yz"), failure) {
			return fmt.Sprintf(`Only names that are %s of each other, such as "1" and "11", fail like this. %s`, end, labelAdvice)
		}
	}
	return ""
}

const labelAdvice = "Look for a label that joins a node's name and a point's number with no separator"

// muchBetter reports whether r is a pass, or can be declared where the failure is a fault.
func muchBetter(r, failure Result) bool {
	return r.Status == Passed || r.Needs != Guarantees{} && failure.fault != ""
}

// A nameEnd is one end of a name. Its value says what a name is of the one that extends it there.
type nameEnd string

const (
	atEnd   nameEnd = "prefixes"
	atStart nameEnd = "suffixes"
)

var nameEnds = []nameEnd{atEnd, atStart}

func (end nameEnd) extend(name, text string) string {
	if end == atEnd {
		return name + text
	}
	return text + name
}

func (end nameEnd) trim(name, text string) string {
	if end == atEnd {
		return strings.TrimSuffix(name, text)
	}
	return strings.TrimPrefix(name, text)
}

// nests reports whether one of the names is another with digits at this end.
func (end nameEnd) nests(names []string) bool {
	for _, name := range names {
		for _, other := range names {
			digits, extends := strings.CutPrefix(name, other)
			if end == atStart {
				digits, extends = strings.CutSuffix(name, other)
			}
			if extends && digits != "" && strings.Trim(digits, "0123456789") == "" {
				return true
			}
		}
	}
	return false
}

// ambiguousEnd returns the end of a name at which the hash confuses digits with a point's number,
// or "" if there is none.
func (s *suite) ambiguousEnd() nameEnd {
	if s.ambiguous == nil {
		s.ambiguous = new(nameEnd)
		if i := slices.IndexFunc(nameEnds, s.sharesPoints); i >= 0 {
			*s.ambiguous = nameEnds[i]
		}
	}
	return *s.ambiguous
}

// sharesPoints reports whether a name has points in common with the one that a digit extends it to.
// If every name is extended, such a hash leaves far more keys on the same nodes when that is by a
// digit than when it is by a letter.
func (s *suite) sharesPoints(end nameEnd) bool {
	var shares atomic.Bool
	s.supervise(func(t *trial) {
		defer t.dropRemotes()
		const nodes = 64
		keys, names := randomKeys(4096), naming(func(i int) string { return fmt.Sprintf("n%dn", i) }).first(nodes)
		before := t.fresh(names...).owners(keys)
		staying := func(text string) (count int) {
			extended := mapped(names, func(name string) string { return end.extend(name, text) })
			for i, owner := range t.fresh(extended...).owners(keys) {
				if owner == end.extend(before[i], text) {
					count++
				}
			}
			return count
		}
		shares.Store(staying("1") > 2*max(staying("q"), len(keys)/nodes))
	})
	return shares.Load()
}

// renumbersNodes reports whether the last node can leave cleanly, and others cannot.
func (s *suite) renumbersNodes() bool {
	if s.renumbers == nil {
		named := func(name string) rule {
			return rules[slices.IndexFunc(rules, func(r rule) bool { return r.name == name })]
		}
		renumbers := s.fit(named("remove-last")).Status == Passed && s.fit(named("remove-disruption")).fault == extraMovement
		s.renumbers = &renumbers
	}
	return *s.renumbers
}

// renaming returns a newBalancer whose hash sees each node's name with text at one end.
func renaming(newBalancer func() locus.Balancer, end nameEnd, text string) func() locus.Balancer {
	return func() locus.Balancer {
		b := renamed{newBalancer(), end, text}
		if remote, isRemote := b.inner.(adapter.Remote); isRemote {
			return renamedRemote{b, remote}
		}
		return b
	}
}

type renamed struct {
	inner locus.Balancer
	end   nameEnd
	text  string
}

func (b renamed) wrap(name string) string   { return b.end.extend(name, b.text) }
func (b renamed) unwrap(name string) string { return b.end.trim(name, b.text) }

func mapped[T any](list []T, f func(T) T) []T {
	out := make([]T, len(list))
	for i, x := range list {
		out[i] = f(x)
	}
	return out
}

func (b renamed) AdapterKind() adapter.Kind { return kindOf(b.inner) }

func (b renamed) Add(names ...string) error    { return b.inner.Add(mapped(names, b.wrap)...) }
func (b renamed) Remove(names ...string) error { return b.inner.Remove(mapped(names, b.wrap)...) }

func (b renamed) Put(nodes ...locus.Node) error {
	inner, ok := b.inner.(putter)
	require(ok, noPut)
	return inner.Put(mapped(nodes, func(node locus.Node) locus.Node {
		node.Name = b.wrap(node.Name)
		return node
	})...)
}

func (b renamed) Locate(key string) (string, bool) {
	node, ok := b.inner.Locate(key)
	return b.unwrap(node), ok
}

func (b renamed) LocateN(key string, n int) []string {
	return mapped(b.inner.LocateN(key, n), b.unwrap)
}

type renamedRemote struct {
	renamed
	adapter.Remote
}

func (b renamedRemote) AdapterKind() adapter.Kind { return b.Remote.AdapterKind() }

func (b renamedRemote) LocateAll(keys []string) ([]string, error) {
	nodes, err := b.Remote.LocateAll(keys)
	return mapped(nodes, b.unwrap), err
}

func (b renamedRemote) LocateNAll(keys []string, n int) ([][]string, error) {
	lists, err := b.Remote.LocateNAll(keys, n)
	return mapped(lists, func(list []string) []string { return mapped(list, b.unwrap) }), err
}
