package adapter

import (
	"errors"
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
)

// A Roster lists the members in the order that they were added. It applies locus's
// rules on names, repeats and non-members, which other hashes never promised to follow.
// Its methods return a new Roster, so a change that fails can be discarded.
type Roster []locus.Node

// Names returns the members' names, in a new slice.
func (r Roster) Names() []string {
	names := make([]string, len(r))
	for i, node := range r {
		names[i] = node.Name
	}
	return names
}

func (r Roster) indexes(extra int) map[string]int {
	indexes := make(map[string]int, len(r)+extra)
	for i, node := range r {
		indexes[node.Name] = i
	}
	return indexes
}

// Add returns the roster with the names in it, and those that were not members.
func (r Roster) Add(names []string) (next, added Roster, err error) {
	next = append(make(Roster, 0, len(r)+len(names)), r...)
	indexes := r.indexes(len(names))
	for _, name := range names {
		node := locus.Node{Name: name, Weight: 1}
		if err := membership.CheckNode(node); err != nil {
			return nil, nil, err
		}
		if _, member := indexes[name]; !member {
			indexes[name] = len(next)
			next = append(next, node)
		}
	}
	return next, next[len(r):], nil
}

// Put returns the roster with the nodes in it as given, and those that are new or
// altered. A member keeps its place in the order.
func (r Roster) Put(nodes []locus.Node) (next, changed Roster, err error) {
	next = slices.Clone(r)
	indexes := r.indexes(len(nodes))
	given := make(map[string]locus.Node, len(nodes))
	for _, node := range nodes {
		if err := membership.CheckNode(node); err != nil {
			return nil, nil, err
		}
		node.Weight = max(node.Weight, 1)
		earlier, repeated := given[node.Name]
		if repeated && earlier != node {
			return nil, nil, fmt.Errorf("%w: %.80q is given with two weights or zones; give it once", locus.ErrInvalidNode, node.Name)
		}
		given[node.Name] = node

		i, member := indexes[node.Name]
		switch {
		case repeated || member && next[i] == node:
			continue
		case member:
			next[i] = node
		default:
			next = append(next, node)
		}
		changed = append(changed, node)
	}
	return next, changed, nil
}

// Remove returns the roster without the names, and those that were members, in the
// order given.
func (r Roster) Remove(names []string) (next, removed Roster) {
	staying := r.indexes(0)
	for _, name := range names {
		if i, member := staying[name]; member {
			removed = append(removed, r[i])
			delete(staying, name)
		}
	}
	next = slices.DeleteFunc(slices.Clone(r), func(node locus.Node) bool {
		_, stays := staying[node.Name]
		return !stays
	})
	return next, removed
}

// CheckLast returns ErrNotLast unless the leaving nodes, which must be
// distinct members, are the last ones added.
func (r Roster) CheckLast(leaving Roster) error {
	last := r[len(r)-len(leaving):].indexes(0)
	for _, node := range leaving {
		if _, isLast := last[node.Name]; !isLast {
			return ErrNotLast
		}
	}
	return nil
}

// ErrNotLast refuses to remove a numbered bucket from the middle.
var ErrNotLast = fmt.Errorf("%w: only the last bucket can leave", errors.ErrUnsupported)
