package conformance

import (
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// Adapt makes the constructor that [Run], [Check] and package bench take, for a hash
// that is built from a list of names.
//
// build is called after each change with the members, in the order that they were
// added. It may keep the list, which is never empty. build returns the lookup,
// which gives a key's owner, or "" if it has none.
//
// The adapter refuses bad names, ignores repeats and the removal of non-members, and
// publishes each lookup in one step. Rules that would test only that are skipped, and
// so are the rules for replicas: asked for more than the owner, LocateN panics with
// [errors.ErrUnsupported].
//
// To test the hash's own add and remove, use [AdaptMethods]. If its nodes are numbered, so
// that only the last can leave, use [AdaptBuckets].
func Adapt(build func(nodes []string) (locate func(key string) string)) func() locus.Balancer {
	if build == nil {
		return nil
	}
	return unweighted(func(r adapter.Roster) lookups { return lookups{owner: build(r.Names())} })
}

// AdaptReplicas is [Adapt] for a hash that has replicas. Its lookup gives a key's first
// n nodes, the owner first. n is always from 1 to the number of members.
func AdaptReplicas(build func(nodes []string) (locateN func(key string, n int) []string)) func() locus.Balancer {
	if build == nil {
		return nil
	}
	return unweighted(func(r adapter.Roster) lookups { return lookups{replicas: build(r.Names())} })
}

// AdaptWeights is [Adapt] for a hash that has weights. Every node's Weight is 1 or more.
// The balancers have a Put method. To refuse a weight above 10, build panics with the reason.
func AdaptWeights(build func(nodes []locus.Node) (locate func(key string) string)) func() locus.Balancer {
	if build == nil {
		return nil
	}
	return weighted(func(r adapter.Roster) lookups { return lookups{owner: build(slices.Clone(r))} })
}

// AdaptWeightedReplicas is [AdaptReplicas] and [AdaptWeights] at once.
func AdaptWeightedReplicas(build func(nodes []locus.Node) (locateN func(key string, n int) []string)) func() locus.Balancer {
	if build == nil {
		return nil
	}
	return weighted(func(r adapter.Roster) lookups { return lookups{replicas: build(slices.Clone(r))} })
}

func unweighted(build func(adapter.Roster) lookups) func() locus.Balancer {
	return func() locus.Balancer { return &adapted{kind: adapter.Function, apply: rebuilding(build)} }
}

func weighted(build func(adapter.Roster) lookups) func() locus.Balancer {
	return func() locus.Balancer {
		return &adaptedWithWeights{adapted{kind: adapter.Function, apply: rebuilding(build)}}
	}
}

// rebuilding makes each change by building the hash again.
func rebuilding(build func(adapter.Roster) lookups) func(change) (lookups, error) {
	return func(c change) (lookups, error) {
		if len(c.members) == 0 {
			return lookups{}, nil
		}
		l := build(c.members)
		if l.owner == nil && l.replicas == nil {
			return l, fmt.Errorf("%w: build returned nil for %d nodes; return the function that looks keys up", locus.ErrInvalidConfig, len(c.members))
		}
		return l, nil
	}
}
