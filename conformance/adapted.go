package conformance

// The balancers that the adapters return.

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

// lookups are a hash's own. At least one is set.
type lookups struct {
	owner    func(key string) string
	replicas func(key string, n int) []string
}

// A change is a call of Add, Put or Remove, without the nodes for which it changes nothing.
type change struct {
	method  string
	nodes   adapter.Roster // never empty
	members adapter.Roster // after the change
}

// An adapted balancer tracks the members, and passes each change on to a hash.
type adapted struct {
	kind    adapter.Kind
	apply   func(change) (lookups, error) // makes the change in the hash
	writing sync.Mutex
	current atomic.Pointer[snapshot] // nil while there are no members
}

// A snapshot is the members after a change, and the lookups for them. owner is always set.
type snapshot struct {
	lookups
	members adapter.Roster
}

func (a *adapted) AdapterKind() adapter.Kind { return a.kind }

func (a *adapted) BareHash() func(key string) string {
	if s := a.current.Load(); s != nil {
		return s.owner
	}
	return nil
}

// change applies edit to the members, and tells the hash if any of them changed.
func (a *adapted) change(method string, edit func(adapter.Roster) (next, changed adapter.Roster, err error)) error {
	a.writing.Lock()
	defer a.writing.Unlock()
	var members adapter.Roster
	if s := a.current.Load(); s != nil {
		members = s.members
	}
	next, changed, err := edit(members)
	if err != nil || len(changed) == 0 {
		return err
	}
	l, err := a.apply(change{method, changed, next})
	if err != nil {
		return err
	}
	if len(next) == 0 {
		a.current.Store(nil)
		return nil
	}
	if l.owner == nil {
		l.owner = l.firstReplica
	}
	a.current.Store(&snapshot{l, next})
	return nil
}

func (l lookups) firstReplica(key string) string {
	if first := l.replicas(key, 1); len(first) > 0 {
		return first[0]
	}
	return ""
}

func (a *adapted) Add(names ...string) error {
	return a.change("Add", func(r adapter.Roster) (_, _ adapter.Roster, _ error) { return r.Add(names) })
}

func (a *adapted) Remove(names ...string) error {
	return a.change("Remove", func(r adapter.Roster) (next, removed adapter.Roster, _ error) {
		next, removed = r.Remove(names)
		return next, removed, nil
	})
}

// Locate does as little as it can, because package bench times it as the hash's own.
func (a *adapted) Locate(key string) (string, bool) {
	s := a.current.Load()
	if s == nil {
		return "", false
	}
	node := s.owner(key)
	return node, node != ""
}

func (a *adapted) LocateN(key string, n int) []string { return a.current.Load().locateN(key, n) }

func (s *snapshot) locateN(key string, n int) []string {
	if s == nil || n <= 0 {
		return nil
	}
	n = min(n, len(s.members))
	if s.replicas != nil {
		return slices.Clone(s.replicas(key, n))
	}
	if n > 1 {
		panic(errNoReplicas)
	}
	node := s.owner(key)
	if node == "" {
		return nil
	}
	return []string{node}
}

var errNoReplicas = fmt.Errorf("%w: the hash was adapted without replicas", errors.ErrUnsupported)

type adaptedWithWeights struct{ adapted }

func (a *adaptedWithWeights) Put(nodes ...locus.Node) error {
	return a.change("Put", func(r adapter.Roster) (_, _ adapter.Roster, _ error) { return r.Put(nodes) })
}

// Candidates lets [locus.LocateNZones] see the zones that Put was given.
func (a *adaptedWithWeights) Candidates(key string) iter.Seq[locus.Node] {
	return func(yield func(locus.Node) bool) {
		s := a.current.Load()
		if s == nil {
			return
		}
		for _, name := range s.locateN(key, len(s.members)) {
			if !yield(s.member(name)) {
				return
			}
		}
	}
}

func (s *snapshot) member(name string) locus.Node {
	for _, node := range s.members {
		if node.Name == name {
			return node
		}
	}
	return locus.Node{Name: name}
}
