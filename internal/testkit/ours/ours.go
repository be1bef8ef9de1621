// Package ours lists the algorithms, for the tests that hold them all to one
// behaviour.
package ours

import (
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

// A Hash is a Config.Hash.
type Hash = func(string) uint64

// An Algorithm makes balancers of one package.
type Algorithm struct {
	Name         string
	MaxNodes     int
	KeepsHistory bool // its placement depends on the order of changes
	Zero         func() locus.Cluster
	Clone        func(locus.Cluster) locus.Cluster
	Hashed       func(Hash) (locus.Cluster, error) // nil for slots
}

func algorithm[T any, P interface {
	*T
	locus.Cluster
	Clone() *T
}](name string, maxNodes int, keepsHistory bool, hashed func(Hash) (locus.Cluster, error)) Algorithm {
	return Algorithm{
		Name: name, MaxNodes: maxNodes, KeepsHistory: keepsHistory, Hashed: hashed,
		Zero:  func() locus.Cluster { return P(new(T)) },
		Clone: func(b locus.Cluster) locus.Cluster { return P(b.(P).Clone()) },
	}
}

// All is the one list of algorithms for the tests.
var All = []Algorithm{
	algorithm[ring.Balancer]("ring", 65535, false, func(h Hash) (locus.Cluster, error) { return ring.New(ring.Config{Hash: h}) }),
	algorithm[jump.Balancer]("jump", 1_000_000, true, func(h Hash) (locus.Cluster, error) { return jump.New(jump.Config{Hash: h}) }),
	algorithm[rendezvous.Balancer]("rendezvous", 65535, false, func(h Hash) (locus.Cluster, error) { return rendezvous.New(rendezvous.Config{Hash: h}) }),
	algorithm[maglev.Balancer]("maglev", 65535, false, func(h Hash) (locus.Cluster, error) { return maglev.New(maglev.Config{Hash: h}) }),
	algorithm[slots.Balancer]("slots", 16384, true, nil),
	algorithm[partitions.Balancer]("partitions", 4096*3, true, func(h Hash) (locus.Cluster, error) { return partitions.New(partitions.Config{Hash: h}) }),
}

// Each runs test as a subtest for each algorithm.
func Each(t *testing.T, test func(*testing.T, Algorithm)) {
	t.Helper()
	for _, a := range All {
		t.Run(a.Name, func(t *testing.T) { test(t, a) })
	}
}

// With returns a default balancer whose members are n0 to n(n-1).
func (a Algorithm) With(tb testing.TB, n int) locus.Cluster {
	tb.Helper()
	b := a.Zero()
	testkit.Must(tb, b.Add(testkit.Names("n", n)...))
	return b
}
