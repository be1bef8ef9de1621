package pool

import (
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
)

// A balancer is the part of [locus.Cluster] that a pool needs, so that a type of the
// caller's own need not have the rest. It needs a Clone method too, which no interface
// can list, because each type's Clone returns that type.
type balancer interface {
	locus.Balancer
	Put(nodes ...locus.Node) error
	Set(nodes ...locus.Node) error
	Nodes() []locus.Node
}

// copyOf returns a clone of the caller's balancer, if a pool can use it.
func copyOf(b locus.Balancer) (balancer, error) {
	if registry.IsNil(b) {
		return nil, fmt.Errorf("%w: the balancer is nil; pass one such as new(rendezvous.Balancer)", locus.ErrInvalidConfig)
	}
	usable, ok := b.(balancer)
	if !ok || !registry.IsAlgorithm(b) && !clonesItself(b) {
		return nil, fmt.Errorf("%w: a pool cannot copy and change a %T; pass one of locus's balancers, "+
			"or a wrapper that embeds locus.Cluster and has a Clone method that returns the wrapper's own type",
			locus.ErrInvalidConfig, b)
	}
	return clone(usable), nil
}

// clone copies a balancer that copyOf has accepted.
func clone(b balancer) balancer {
	if ours, ok := registry.Clone(b); ok {
		return ours
	}
	return cloneWrapper(b)
}
