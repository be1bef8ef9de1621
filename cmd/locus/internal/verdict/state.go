package verdict

import (
	"errors"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/workload"
)

// NeedsSharedState reports whether two balancers that reached the same membership by
// different changes disagree on some key.
func NeedsSharedState(create func() locus.Balancer) (bool, error) {
	names := workload.Names(6)
	changed, fresh := create(), create()
	err := errors.Join(
		changed.Add(names[:5]...), changed.Remove(names[1]), changed.Add(names[5]),
		fresh.Add(names[5], names[4], names[3], names[2], names[0]),
	)
	for range locus.Moves(changed, fresh, slices.Values(workload.Keys(1000))) {
		return true, err
	}
	return false, err
}
