package verdict

import (
	"errors"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/workload"
)

// NeedsSharedState reports whether two balancers that came to the same members in
// different ways disagree on some key.
func NeedsSharedState(create func() locus.Balancer) (bool, error) {
	names := workload.Names(6)
	veteran, fresh := create(), create()
	err := errors.Join(
		veteran.Add(names[:5]...), veteran.Remove(names[1]), veteran.Add(names[5]),
		fresh.Add(names[5], names[4], names[3], names[2], names[0]),
	)
	for range locus.Moves(veteran, fresh, slices.Values(workload.Keys(1000))) {
		return true, err
	}
	return false, err
}
