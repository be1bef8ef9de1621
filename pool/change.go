package pool

import (
	"fmt"
	"maps"
	"slices"

	"github.com/locushash/locus"
)

// Set makes these the whole membership: what service discovery needs. Like every
// change it is all or nothing, and the balancer's errors are passed on.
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

// split parts members into nodes for the balancer, and values by name.
func split[T any](members []Member[T]) ([]locus.Node, map[string]T, error) {
	nodes := make([]locus.Node, len(members))
	values := make(map[string]T, len(members))
	for i, member := range members {
		earlier, repeated := values[member.Name]
		if repeated && !equal(earlier, member.Value) {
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
	left, onLeave, err := p.changeInTurn(given, e)
	if onLeave != nil {
		for _, value := range left {
			onLeave(value)
		}
	}
	return err
}

func (p *Pool[T]) changeInTurn(given map[string]T, e edit) (left []T, onLeave func(T), err error) {
	p.writer.Lock()
	defer p.writer.Unlock()
	old := p.current.Load()
	if old == nil {
		return nil, nil, fmt.Errorf("%w: the pool has no balancer; make it with pool.New", locus.ErrInvalidConfig)
	}
	b, err := e(clone(old.balancer))
	if err != nil {
		return nil, nil, err
	}
	next, err := old.successor(b, given)
	if err != nil {
		return nil, nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if next.index.find(name) == absent {
			return nil, nil, fmt.Errorf("%w: %.80q has a value but is not in the balancer; add it there, or leave it out", locus.ErrInvalidNode, name)
		}
		if p.onLeave != nil && !equalsItself(given[name]) {
			return nil, nil, fmt.Errorf("%w: the value of %.80q is a %T that == cannot recognise, so OnLeave could not tell when it leaves; use a pointer to it",
				locus.ErrInvalidNode, name, given[name])
		}
	}
	return p.publish(next), p.onLeave, nil
}

// successor returns the snapshot for b, whose members have the given values or
// else those they have in s. It leaves the marks, and the tenures of the given
// values, for publish to fill in.
func (s *snapshot[T]) successor(b balancer, given map[string]T) (*snapshot[T], error) {
	nodes := b.Nodes()
	next := &snapshot[T]{
		balancer: b,
		index:    newIndex(nodes),
		nodes:    nodes,
		values:   make([]T, len(nodes)),
		tenures:  make([]*tenure[T], len(nodes)),
		down:     make([]bool, len(nodes)),
	}
	for i, node := range nodes {
		value, isGiven := given[node.Name]
		before := s.index.find(node.Name)
		switch {
		case isGiven:
			next.values[i] = value
		case before != absent:
			next.values[i] = s.values[before]
			next.tenures[i] = s.tenures[before]
		default:
			return nil, fmt.Errorf("%w: %.80q is in the balancer but has no value; give it one", locus.ErrInvalidNode, node.Name)
		}
	}
	return next, nil
}

// publish completes next and makes it current. It returns the values that left.
func (p *Pool[T]) publish(next *snapshot[T]) (left []T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ledger.SetMembers(next.nodes)
	for i, node := range next.nodes {
		next.down[i] = p.ledger.IsDown(node.Name)
		if !next.down[i] {
			next.up++
		}
		if next.tenures[i] == nil {
			next.tenures[i] = p.tenures.of(next.values[i])
		}
		next.tenures[i].holders++
	}
	old := p.current.Swap(next)
	for _, t := range old.tenures {
		if p.tenures.letGo(t) {
			left = append(left, t.value)
		}
	}
	return left
}
