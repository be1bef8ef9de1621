package conformance

import (
	"errors"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/adapter"
)

// Methods are the operations of one instance of a hash, for [AdaptMethods].
type Methods struct {
	// Add is given only non-members, and Remove only members. If Remove is nil, the
	// rules that need it are skipped.
	Add, Remove func(node string)

	// Locate gives a key's owner, or "" if it has none.
	Locate func(key string) string

	// LocateN is optional. It gives a key's first n nodes, the owner first. n is from 1
	// to the number of members.
	LocateN func(key string, n int) []string

	// Put is optional. It adds a node, or gives a member a new weight or zone. Weight is
	// 1 or more. To refuse a weight above 10, panic with the reason.
	Put func(node locus.Node)

	_ struct{}
}

// AdaptMethods is [Adapt] for a library whose own add and remove are to be tested.
// newHash makes an empty instance, which then gets each change one node at a time.
//
// Lookups are not made while there are no members. They go to the instance with no lock,
// so declare [Guarantees.Concurrent] only if it has its own. A method may panic with
// [errors.ErrUnsupported] to skip the rule that called it.
func AdaptMethods(newHash func() Methods) func() locus.Balancer {
	if newHash == nil {
		return nil
	}
	return func() locus.Balancer {
		m := newHash()
		if m.Put == nil {
			return &adapted{kind: adapter.Methods, apply: m.apply}
		}
		return &adaptedWithWeights{adapted{kind: adapter.Methods, apply: m.apply}}
	}
}

func (m Methods) apply(c change) (lookups, error) {
	switch {
	case m.Add == nil:
		return lookups{}, fmt.Errorf("%w: Methods.Add is nil; give the function that adds a node", locus.ErrInvalidConfig)
	case m.Locate == nil && m.LocateN == nil:
		return lookups{}, fmt.Errorf("%w: Methods.Locate is nil; give the function that looks keys up", locus.ErrInvalidConfig)
	case m.Remove == nil && c.method == "Remove":
		return lookups{}, fmt.Errorf("%w: Methods.Remove is nil", errors.ErrUnsupported)
	}
	for _, node := range c.nodes {
		switch c.method {
		case "Add":
			m.Add(node.Name)
		case "Put":
			m.Put(node)
		default:
			m.Remove(node.Name)
		}
	}
	return lookups{m.Locate, m.LocateN}, nil
}
