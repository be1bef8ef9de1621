package conformance

// Finding out what a balancer can do, so that a rule can try all of that and no more.

import (
	"iter"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/embedding"
)

// The optional methods are separate interfaces, because a hash may have any few of them.
type (
	putter interface {
		Put(nodes ...locus.Node) error
	}
	appender interface {
		AppendN(dst []string, key string, n int) []string
	}
	byteLocator interface {
		LocateBytes(key []byte) (string, bool)
	}
	ranker interface {
		Candidates(key string) iter.Seq[locus.Node]
	}
	nodeLister interface {
		Nodes() []locus.Node
	}
)

// A Cluster has them all.
var _ interface {
	putter
	appender
	byteLocator
	ranker
	nodeLister
} = locus.Cluster(nil)

// hasReplicas and hasWeights are false for a feature that is broken, which its own rules report.

func (t *trial) hasReplicas() bool {
	return t.try(func() { t.fresh("a", "b").lists([]string{"key"}, 2) }).Status == Passed
}

func (t *trial) hasWeights() bool {
	return t.try(func() { t.freshWeighted([]string{"a"}, 2) }).Status == Passed
}

// refusesToRemove reports whether removing one of the nodes a, b and c is unsupported.
func (t *trial) refusesToRemove(node string) bool {
	defer func(before bool) { t.removedFromMiddle = before }(t.removedFromMiddle)
	return t.try(func() { t.fresh("a", "b", "c").remove(node) }).Status == Skipped
}

// canRemove reports whether Remove is supported. If not, a pass will say so.
func (t *trial) canRemove() bool {
	if t.refusesToRemove("c") {
		t.note("no node was removed, as that is unsupported")
		return false
	}
	return true
}

// onlyLastCanLeave reports whether removing any other node is unsupported. If so, a pass will say so.
func (t *trial) onlyLastCanLeave() bool {
	if t.lastOnly == nil {
		refuses := t.refusesToRemove("a")
		t.lastOnly = &refuses
	}
	if *t.lastOnly {
		t.note("only the last nodes were removed, as no other can leave")
	}
	return *t.lastOnly
}

// leavers returns the given members or, if only the last can leave, as many of those.
func (s *subject) leavers(nodes ...string) []string {
	if s.onlyLastCanLeave() {
		nodes = s.members[len(s.members)-len(nodes):]
	}
	return slices.Clone(nodes)
}

func (s *subject) appends() bool {
	_, ok := s.b.(appender)
	return ok && !embedding.Bypasses(s.b, embedding.AppendN, embedding.LocateN)
}

func (s *subject) locatesBytes() bool {
	_, ok := s.b.(byteLocator)
	return ok && !embedding.Bypasses(s.b, embedding.LocateBytes, embedding.Locate)
}
