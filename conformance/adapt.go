package conformance

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"
	"sync/atomic"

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
// The balancers have a Put method.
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

// lookups are what a user's function built: one of the two.
type lookups struct {
	owner    func(key string) string
	replicas func(key string, n int) []string
}

func unweighted(build func(adapter.Roster) lookups) func() locus.Balancer {
	return func() locus.Balancer { return &adapted{build: build} }
}

func weighted(build func(adapter.Roster) lookups) func() locus.Balancer {
	return func() locus.Balancer { return &adaptedWithWeights{adapted{build: build}} }
}

// An adapted balancer rebuilds its hash for each change.
type adapted struct {
	build   func(adapter.Roster) lookups
	writing sync.Mutex
	current atomic.Pointer[built] // nil while there are no members
}

type built struct {
	members adapter.Roster
	lookups
}

func (*adapted) AdapterKind() adapter.Kind { return adapter.Function }

// change applies edit to the members, and builds the hash if any of them changed.
func (a *adapted) change(edit func(adapter.Roster) (next, changed adapter.Roster, err error)) error {
	a.writing.Lock()
	defer a.writing.Unlock()
	var members adapter.Roster
	if b := a.current.Load(); b != nil {
		members = b.members
	}
	next, changed, err := edit(members)
	if err != nil || len(changed) == 0 {
		return err
	}
	if len(next) == 0 {
		a.current.Store(nil)
		return nil
	}
	b := &built{next, a.build(next)}
	if b.owner == nil && b.replicas == nil {
		return fmt.Errorf("%w: build returned nil for %d nodes; return the function that looks keys up", locus.ErrInvalidConfig, len(next))
	}
	a.current.Store(b)
	return nil
}

func (a *adapted) Add(names ...string) error {
	return a.change(func(r adapter.Roster) (_, _ adapter.Roster, _ error) { return r.Add(names) })
}

func (a *adapted) Remove(names ...string) error {
	return a.change(func(r adapter.Roster) (next, removed adapter.Roster, _ error) {
		next, removed = r.Remove(names)
		return next, removed, nil
	})
}

func (a *adapted) Locate(key string) (string, bool) {
	b := a.current.Load()
	if b == nil {
		return "", false
	}
	if b.owner != nil {
		node := b.owner(key)
		return node, node != ""
	}
	first := b.replicas(key, 1)
	if len(first) == 0 {
		return "", false
	}
	return first[0], true
}

func (a *adapted) LocateN(key string, n int) []string { return a.current.Load().locateN(key, n) }

func (b *built) locateN(key string, n int) []string {
	if b == nil || n <= 0 {
		return nil
	}
	n = min(n, len(b.members))
	if b.replicas != nil {
		return slices.Clone(b.replicas(key, n))
	}
	if n > 1 {
		panic(fmt.Errorf("%w: the hash was adapted without replicas", errors.ErrUnsupported))
	}
	node := b.owner(key)
	if node == "" {
		return nil
	}
	return []string{node}
}

type adaptedWithWeights struct{ adapted }

func (a *adaptedWithWeights) Put(nodes ...locus.Node) error {
	return a.change(func(r adapter.Roster) (_, _ adapter.Roster, _ error) { return r.Put(nodes) })
}

// Candidates lets [locus.LocateNZones] see the zones that Put was given.
func (a *adaptedWithWeights) Candidates(key string) iter.Seq[locus.Node] {
	return func(yield func(locus.Node) bool) {
		b := a.current.Load()
		if b == nil {
			return
		}
		for _, name := range b.locateN(key, len(b.members)) {
			if !yield(b.member(name)) {
				return
			}
		}
	}
}

func (b *built) member(name string) locus.Node {
	for _, node := range b.members {
		if node.Name == name {
			return node
		}
	}
	return locus.Node{Name: name}
}
