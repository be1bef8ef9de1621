package verdict

import (
	"errors"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/workload"
)

// A Subject is a subject of the benchmark, with the facts that its figures do not show.
type Subject struct {
	Name        string
	Baseline    bool // it is there for contrast, and never wins
	SharedState bool // processes agree only if they share one history
	LastOnly    bool // it can remove only the node that was added last
}

// Describe finds out a subject's facts by trying it on a few nodes.
func Describe(name string, create func() locus.Balancer) (Subject, error) {
	names := workload.Names(8)
	backward := slices.Clone(names[:7])
	slices.Reverse(backward)
	changed, fresh := create(), create()
	if err := errors.Join(changed.Add(names[:7]...), fresh.Add(backward...)); err != nil {
		return Subject{}, err
	}
	s := Subject{Name: name, SharedState: disagree(changed, fresh)}

	// Replace a node, and compare with a balancer that never had it.
	err := changed.Remove(names[1])
	if errors.Is(err, errors.ErrUnsupported) {
		return s, nil
	}
	fresh = create()
	if err := errors.Join(err, changed.Add(names[7]), fresh.Add(names[0]), fresh.Add(names[2:]...)); err != nil {
		return Subject{}, err
	}
	s.SharedState = s.SharedState || disagree(changed, fresh)
	return s, nil
}

func disagree(a, b locus.Balancer) bool {
	for range locus.Moves(a, b, slices.Values(workload.Keys(1000))) {
		return true
	}
	return false
}
