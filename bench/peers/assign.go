package peers

import (
	"math/rand/v2"

	"github.com/locushash/locus/assign"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/rendezvous"
)

// assignCases lists the benchmarks of whole assignments, of 100 items per node unless the
// nodes are heavy. The baseline is one rendezvous lookup for each item.
func assignCases() (cases []Case) {
	for _, n := range []int{100, 1000} {
		add := func(work string, prepare func() func(uint)) {
			cases = append(cases, Case{work, n, "assign", func() Timer { return timed(prepare()) }})
		}
		add("EqualItems", func() func(uint) { return assigning(make([]int, n), 100*n, 1, 1) })
		add("SizedItems", func() func(uint) { return assigning(make([]int, n), 100*n, 1, 100) })
		add("LookUpItems", func() func(uint) {
			b := new(rendezvous.Balancer)
			check(b.Add(workload.Names(n)...))
			locate := locating(b, keys)
			return func(calls uint) { locate(calls * 100 * uint(n)) }
		})
	}
	heavy := func(work string, firstWeight int) Case {
		return Case{work, 1001, "assign", func() Timer {
			weights := []int{firstWeight}
			for range 1000 {
				weights = append(weights, 1_000_000)
			}
			return timed(assigning(weights, 4000, 1<<30, 1<<31-1))
		}}
	}
	return append(cases, heavy("HeavyNodes", 1_000_000), heavy("OneLightNode", 1))
}

func assigning(weights []int, count, minSize, maxSize int) func(calls uint) {
	nodes, items := workload.Nodes(len(weights)), make([]assign.Item, count)
	for i := range nodes {
		nodes[i].Weight = weights[i]
	}
	random := rand.New(rand.NewPCG(1, 0))
	for i, name := range workload.Keys(count) {
		items[i] = assign.Item{Name: name, Size: minSize + random.IntN(maxSize-minSize+1)}
	}
	return func(calls uint) {
		for range calls {
			must(assign.Items(nodes, items, 1))
		}
	}
}
