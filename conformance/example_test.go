package conformance_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/dgryski/go-jump"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus/conformance"
)

// A ring represents your own hash. It has 100 points for each node.
type ring []point

type point struct {
	position uint64
	node     string
}

func newRing(nodes []string) (r ring) {
	for _, node := range nodes {
		for i := range uint64(100) {
			r = append(r, point{xxh3.HashStringSeed(node, i), node})
		}
	}
	slices.SortFunc(r, func(a, b point) int { return cmp.Compare(a.position, b.position) })
	return r
}

func (r ring) Get(key string) string { return r[r.search(key)%len(r)].node }

func (r ring) GetN(key string, n int) (nodes []string) {
	for i := r.search(key); len(nodes) < n; i++ {
		if node := r[i%len(r)].node; !slices.Contains(nodes, node) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func (r ring) search(key string) int {
	i, _ := slices.BinarySearchFunc(r, xxh3.HashString(key), func(p point, h uint64) int { return cmp.Compare(p.position, h) })
	return i
}

func TestRing(t *testing.T) {
	newBalancer := conformance.Adapt(func(nodes []string) func(string) string { return newRing(nodes).Get })
	conformance.Run(t, newBalancer, conformance.Guarantees{Imbalance: 0.1})
}

// Declaring too little fails a rule, which says what would cover it.
func Example() {
	newBalancer := conformance.Adapt(func(nodes []string) func(string) string { return newRing(nodes).Get })
	report, err := conformance.CheckWith(newBalancer, conformance.Guarantees{}, conformance.Options{Rules: []string{"skew"}})
	if err != nil {
		fmt.Println(err)
	}
	fmt.Println(report.Err())
	// Output:
	// FAIL skew: of 262144 random keys, such as "8bf44bb6f93ea4ff", on 10 nodes, loads have a standard deviation of 7.40% of the mean, where Imbalance 0 allows 1.83%
	//      It matters because load that is a little uneven everywhere wastes capacity too.
	//      If that is by design, declare Imbalance: 0.074.
	//      To reproduce, on a new balancer b:
	//        b.Add("pod-8", "pod-9", "pod-10", "pod-11", "pod-12", "pod-13", "pod-14", "pod-15", "pod-16", "pod-17")
	// Imbalance 0.074 suits a ring of 183 points per node. If yours should do much better, suspect its hash function.
}

// A library keeps its own members, as yours might.
type library struct {
	nodes []string
	ring
}

func (l *library) Add(node string) {
	l.nodes = append(l.nodes, node)
	l.ring = newRing(l.nodes)
}

func (l *library) Remove(node string) {
	l.nodes = slices.DeleteFunc(l.nodes, func(other string) bool { return other == node })
	l.ring = newRing(l.nodes)
}

func (l *library) Get(key string) string { return l.ring.Get(key) }

func ExampleAdaptMethods() {
	newBalancer := conformance.AdaptMethods(func() conformance.Methods {
		h := new(library)
		return conformance.Methods{Add: h.Add, Remove: h.Remove, Locate: h.Get}
	})
	report, err := conformance.CheckWith(newBalancer, conformance.Guarantees{Imbalance: 0.1}, conformance.Options{Rules: []string{"remove-all", "hot-keys"}})
	fmt.Println(report, err)
	// Output:
	// pass remove-all
	// pass hot-keys
	// 2 rules: 2 passed, 0 failed, 0 skipped <nil>
}

func ExampleAdaptBuckets() {
	newBalancer := conformance.AdaptBuckets(func(hash uint64, n int) int { return int(jump.Hash(hash, n)) })
	report, err := conformance.CheckWith(newBalancer, conformance.Guarantees{}, conformance.Options{Rules: []string{"powers-of-two"}})
	fmt.Println(report.Err(), err)
	// Output: <nil> <nil>
}

func ExampleAdaptReplicas() {
	newBalancer := conformance.AdaptReplicas(func(nodes []string) func(string, int) []string { return newRing(nodes).GetN })
	claims := conformance.Guarantees{Imbalance: 0.1, StableReplicas: true}
	report, err := conformance.CheckWith(newBalancer, claims, conformance.Options{Quick: true, Rules: []string{"repeated-add", "stable-replicas"}})
	if err != nil {
		fmt.Println(err)
	}
	fmt.Println(report)
	// Output:
	// pass stable-replicas
	// skip repeated-add: it would test only locus's adapter, and not the hash
	//      To run it, give your own type the methods of locus.Balancer.
	// 2 rules: 1 passed, 0 failed, 1 skipped
}
