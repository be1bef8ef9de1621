package pool

import (
	"fmt"
	"maps"
	"slices"

	"github.com/locushash/locus"
)

// Set makes these the whole membership. Like every change it is all or nothing, and
// the balancer's errors are passed on. For service discovery, use [Pool.Sync].
func (p *Pool[T]) Set(members ...Member[T]) error {
	nodes, values, err := split(members)
	if err != nil {
		return err
	}
	return p.change(values, func(b balancer) (balancer, error) { return b, b.Set(nodes...) })
}

// Put adds the members. For one that is in the pool already, it replaces the
// weight, the zone and the value. A new value alone moves no key and rebuilds no
// table.
func (p *Pool[T]) Put(members ...Member[T]) error {
	nodes, values, err := split(members)
	if err != nil {
		return err
	}
	return p.change(values, func(b balancer) (balancer, error) { return b, b.Put(nodes...) })
}

// Remove takes the members out, ignoring names that are not in the pool.
func (p *Pool[T]) Remove(names ...string) error {
	return p.change(nil, func(b balancer) (balancer, error) { return b, b.Remove(names...) })
}

// Adopt makes a copy of b the pool's balancer, and b's nodes the whole membership.
// It is for a placement that Set cannot make: one loaded from saved state or from
// a Redis cluster, or changed by a method such as Replace.
//
// values gives the nodes their values, by name. A node that is in the pool already
// may be left out, and keeps its value. Any other node with no value, or a value
// with no node, is [locus.ErrInvalidNode].
func (p *Pool[T]) Adopt(b locus.Balancer, values map[string]T) error {
	return p.change(values, func(balancer) (balancer, error) { return copyOf(b) })
}

// split separates members into nodes for the balancer, and values by name.
func split[T any](members []Member[T]) ([]locus.Node, map[string]T, error) {
	nodes := make([]locus.Node, len(members))
	values := make(map[string]T, len(members))
	for i, member := range members {
		earlier, repeated := values[member.Name]
		if repeated && !isSame(earlier, member.Value) {
			return nil, nil, fmt.Errorf("%w: %.80q is given with two values; give it once", locus.ErrInvalidNode, member.Name)
		}
		nodes[i] = member.Node
		values[member.Name] = member.Value
	}
	return nodes, values, nil
}

// An edit is given a copy of the current balancer, and returns the next one.
type edit func(balancer) (balancer, error)

// change makes a change, then reports the values that left with no lock held.
func (p *Pool[T]) change(given map[string]T, e edit) error {
	left, err := p.apply(given, e)
	left.report()
	return err
}

// apply edits the balancer, gives the named members their values, and publishes
// the result.
func (p *Pool[T]) apply(given map[string]T, e edit) (departures[T], error) {
	p.writer.Lock()
	defer p.writer.Unlock()
	b, err := p.editedBalancer(e)
	if err != nil {
		return departures[T]{}, err
	}
	next, err := p.nextSnapshot(b, given)
	if err != nil {
		return departures[T]{}, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.publish(next), nil
}

// editedBalancer returns an edited copy of the current balancer. The caller holds writer.
func (p *Pool[T]) editedBalancer(e edit) (balancer, error) {
	s := p.current.Load()
	if s == nil {
		return nil, fmt.Errorf("%w: the pool has no balancer; make it with pool.New", locus.ErrInvalidConfig)
	}
	return e(clone(s.balancer))
}

// nextSnapshot returns the snapshot for b, whose members have the given values or
// else their current ones. It leaves the marks, and the reference counts of the
// given values, for publish to fill in. The caller holds writer.
func (p *Pool[T]) nextSnapshot(b balancer, given map[string]T) (*snapshot[T], error) {
	old, next := p.current.Load(), newSnapshot[T](b)
	for i, node := range next.nodes {
		value, isGiven := given[node.Name]
		before := old.index.find(node.Name)
		switch {
		case isGiven:
			next.values[i] = value
		case before != absent:
			next.values[i] = old.values[before]
			next.refs[i] = old.refs[before]
		default:
			return nil, fmt.Errorf("%w: %.80q is in the balancer but has no value; give it one", locus.ErrInvalidNode, node.Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if next.index.find(name) == absent {
			return nil, fmt.Errorf("%w: %.80q has a value but is not in the balancer; add it there, or leave it out", locus.ErrInvalidNode, name)
		}
		if p.onLeave != nil && !isComparable(given[name]) {
			return nil, fmt.Errorf("%w: the value of %.80q is a %T that == cannot recognise, so OnLeave could not tell when it leaves; use a pointer to it",
				locus.ErrInvalidNode, name, given[name])
		}
	}
	return next, nil
}

// publish completes next and makes it current. The caller holds writer and mu.
func (p *Pool[T]) publish(next *snapshot[T]) departures[T] {
	old := p.current.Load()
	p.changes++
	p.ledger.SetMembers(next.nodes)
	for i := range next.nodes {
		if next.refs[i] == nil {
			next.refs[i] = p.refs.lookUp(next.values[i])
		}
		next.refs[i].count++
		next.health[i] = p.healthFor(old, next, i)
	}
	p.ejector.ejections = slices.DeleteFunc(p.ejector.ejections, func(h *health) bool { return next.healthOf(h.id) == nil })
	p.decideWhoIsUp(next)
	p.current.Store(next)
	return p.release(old.refs)
}
