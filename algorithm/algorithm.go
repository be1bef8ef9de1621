// Package algorithm makes a balancer from its name, or from the state that it saved, for
// programs that leave the choice of algorithm to a config file or to another process.
//
// It imports all six algorithms. A program that uses only one should import that one, which
// is also the way to settings other than the defaults.
package algorithm

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/registry"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

type entry struct {
	name    string
	savedAs string // the algorithm that its saved state names, which is also its package
	create  func() (locus.Cluster, error)
}

var entries = []entry{
	{"ring", "ring", func() (locus.Cluster, error) { return ring.New(ring.Config{}) }},
	{"jump", "jump", func() (locus.Cluster, error) { return jump.New(jump.Config{}) }},
	{"jumpback", "jump", func() (locus.Cluster, error) { return jump.New(jump.Config{Variant: jump.JumpBack}) }},
	{"rendezvous", "rendezvous", func() (locus.Cluster, error) { return rendezvous.New(rendezvous.Config{}) }},
	{"maglev", "maglev", func() (locus.Cluster, error) { return maglev.New(maglev.Config{}) }},
	{"slots", "slots", func() (locus.Cluster, error) { return slots.New(slots.Config{}) }},
	{"partitions", "partitions", func() (locus.Cluster, error) { return partitions.New(partitions.Config{}) }},
}

// Names returns the names that [New] takes: ring, jump, jumpback, rendezvous, maglev, slots
// and partitions. jumpback is package jump with the JumpBack variant. A later release may
// add more.
func Names() []string {
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = e.name
	}
	return names
}

// New returns an empty balancer of the named algorithm, with default settings. For an
// unknown name, the error lists the valid ones and wraps [locus.ErrInvalidConfig].
func New(name string) (locus.Cluster, error) {
	i := slices.Index(Names(), name)
	if i < 0 {
		return nil, fmt.Errorf("%w: unknown algorithm %.40q; use one of %s", locus.ErrInvalidConfig, name, strings.Join(Names(), ", "))
	}
	return entries[i].create()
}

// Load returns the balancer whose MarshalJSON gave state, with its type, settings and
// members. Errors wrap [locus.ErrInvalidState] or [locus.ErrLimit].
//
// State does not hold a custom Config.Hash, so Load refuses state that was saved under one.
// Make a balancer with that hash instead, and call its UnmarshalJSON.
func Load(state []byte) (locus.Cluster, error) {
	header, err := savedstate.ReadHeader(state)
	if err != nil {
		return nil, savedstate.Invalid(err)
	}
	i := slices.IndexFunc(entries, func(e entry) bool { return e.savedAs == header.Algorithm })
	if i < 0 {
		return nil, fmt.Errorf("%w: the state was saved by an unknown algorithm, %.40q; this release loads %s, so upgrade locus if it is newer",
			locus.ErrInvalidState, header.Algorithm, strings.Join(savedNames(), ", "))
	}
	if header.Hash != "" {
		return nil, fmt.Errorf("%w: the state was saved under a custom hash, which it does not hold; "+
			"make a balancer with %[2]s.New(%[2]s.Config{Hash: theSameHash}), and call its UnmarshalJSON", locus.ErrInvalidState, header.Algorithm)
	}
	c, err := entries[i].create()
	if err == nil {
		err = c.UnmarshalJSON(state)
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

// savedNames returns the algorithms that saved state can name.
func savedNames() (names []string) {
	for _, e := range entries {
		names = append(names, e.savedAs)
	}
	return slices.Compact(names)
}

// Clone returns a copy of c in constant time. The two then change independently.
//
// If c is not one of this module's balancers, the error wraps [errors.ErrUnsupported]. That
// includes a wrapper around one, because the Clone that it inherits would drop the wrapper.
func Clone(c locus.Cluster) (locus.Cluster, error) {
	if registry.IsNil(c) {
		return nil, fmt.Errorf("locus: cannot clone a nil balancer; make one with algorithm.New: %w", errors.ErrUnsupported)
	}
	clone, ok := registry.Clone(c)
	if !ok {
		return nil, fmt.Errorf("locus: cannot clone a %T; pass one of locus's balancers, with no wrapper around it: %w", c, errors.ErrUnsupported)
	}
	return clone, nil
}
