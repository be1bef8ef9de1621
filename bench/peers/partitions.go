package peers

import (
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/partitions"
)

// partitionCases lists the benchmarks of changing a table. A call is one change: each
// node in turn leaves, and then comes back.
func partitionCases(n, count int) (cases []Case) {
	for _, shape := range workload.Shapes {
		cases = append(cases, Case{"Change" + shape, n, "partitions", func() Timer {
			b, nodes := must(partitions.New(partitions.Config{Count: count})), workload.Cluster(shape, n)
			check(b.Set(nodes...))
			made := 0
			return timed(func(calls uint) {
				for range calls {
					if node := nodes[made/2%n]; made%2 == 0 {
						check(b.Remove(node.Name))
					} else {
						check(b.Put(node))
					}
					made++
				}
			})
		}})
	}
	return cases
}
