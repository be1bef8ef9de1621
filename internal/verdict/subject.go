package verdict

import (
	"errors"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/embedding"
	"github.com/locushash/locus/internal/workload"
)

// A Subject is a subject of the benchmark, with the facts that its figures do not show.
type Subject struct {
	Name        string
	Baseline    bool // it is there for contrast, and never wins
	ExactShares bool // its shares are read off a table, and not merely expected
	SharedState bool // processes agree only if they share one history
	LastOnly    bool // it can remove only the node that was added last
}

// Describe finds out a subject's facts by trying it on a few nodes.
func Describe(name string, create func() locus.Balancer) (Subject, error) {
	// No default table divides evenly among seven nodes.
	names := workload.Names(8)
	backward := slices.Clone(names[:7])
	slices.Reverse(backward)
	changed, fresh := create(), create()
	if err := errors.Join(changed.Add(names[:7]...), fresh.Add(backward...)); err != nil {
		return Subject{}, err
	}
	s := Subject{Name: name, ExactShares: hasUnevenShares(fresh), SharedState: disagree(changed, fresh)}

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

// hasUnevenShares reports whether b says that its equal nodes have different shares, which
// it can know only from a table.
func hasUnevenShares(b locus.Balancer) bool {
	shares := embedding.SharesOf(b)
	for _, share := range shares {
		if math.Abs(share*float64(len(shares))-1) > rounding {
			return true
		}
	}
	return false
}
