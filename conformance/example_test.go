package conformance_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"unicode/utf8"

	gojump "github.com/dgryski/go-jump"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
)

// shards stands in for your own hash. This one can only grow, and has no replicas.
type shards struct{ names []string }

func (s *shards) Add(nodes ...string) error {
	for _, node := range nodes {
		if node == "" || !utf8.ValidString(node) {
			return fmt.Errorf("%w: %q", locus.ErrInvalidNode, node)
		}
	}
	for _, node := range nodes {
		if !slices.Contains(s.names, node) {
			s.names = append(s.names, node)
		}
	}
	return nil
}

func (s *shards) Remove(...string) error { return errors.ErrUnsupported }

func (s *shards) Locate(key string) (string, bool) {
	if len(s.names) == 0 {
		return "", false
	}
	return s.names[gojump.Hash(xxh3.HashString(key), len(s.names))], true
}

func (s *shards) LocateN(string, int) []string { panic(errors.ErrUnsupported) }

func TestShards(t *testing.T) {
	conformance.Run(t, func() locus.Balancer { return new(shards) }, conformance.Guarantees{})
}

// Claiming too much fails a rule, which says how to see the fault.
func Example() {
	report := conformance.Check(func() locus.Balancer { return new(shards) }, conformance.Guarantees{OrderIndependent: true})
	fmt.Println(report.Err())
	// Output:
	// FAIL order: key "" is on "192.0.2.2:11211", but on "192.0.2.1:11211" when the nodes are added in the reverse order
	//      It matters because clients learn of nodes in different orders.
	//      To reproduce, on a new balancer b:
	//        b.Add("192.0.2.2:11211", "192.0.2.1:11211")
}
