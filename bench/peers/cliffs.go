package peers

// Benchmarks of clusters that are awkward for a lookup: a small zone, a dead holder, a
// dead zone, and a few nodes with weights.

import (
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/pool"
)

// WeightedSizes are the numbers of nodes at which weights are timed in small clusters.
var WeightedSizes = []int{3, 5, 10, 30, 100}

func cliffCases() (cases []Case) {
	for _, l := range Ours {
		over := func(nodes []locus.Node) locus.Balancer {
			b := l.New().(locus.Cluster)
			check(b.Set(nodes...))
			return b
		}
		add := func(work string, n int, prepare func() func(uint)) {
			cases = append(cases, Case{work, n, l.Name, func() Timer { return timed(prepare()) }})
		}
		add("SmallZone", 1000, func() func(uint) { return spreading(over(testkit.InZones(500, 498, 2)), nil) })
		add("HolderDown", 10_000, func() func(uint) { return withHolderDown(over(inZones(10_000, 3)), locus.LocateNZones) })
		add("HolderDownOnView", 10_000, func() func(uint) {
			return withHolderDown(locus.Zoned(over(inZones(10_000, 3))), locus.LocateNWhere)
		})
		add("PoolZones", 300, func() func(uint) { return spreadingPool(l, inZones(300, 3), "") })
		add("PoolZoneDown", 300, func() func(uint) { return spreadingPool(l, inZones(300, 3), "zone-0") })
	}
	for _, n := range WeightedSizes {
		add := func(work string, weights int) {
			cases = append(cases, Case{work, n, "rendezvous", func() Timer {
				return timed(locating(weighted(workload.Names(n), weights), keys))
			}})
		}
		for _, weights := range []int{1, 3, 17} {
			add(fmt.Sprint("Weights", weights), weights)
		}
	}
	return cases
}

// withHolderDown asks for three replicas of each key, without the second of its usual three.
func withHolderDown(b locus.Balancer, locate func(locus.Balancer, string, int, func(string) bool) []string) func(calls uint) {
	down := make([]string, keyCount)
	for i, key := range keys {
		down[i] = locate(b, key, 3, nil)[1]
	}
	return func(calls uint) {
		for i := range calls {
			locate(b, keys[i%keyCount], 3, func(node string) bool { return node != down[i%keyCount] })
		}
	}
}

func spreadingPool(l Library, nodes []locus.Node, zoneDown string) func(calls uint) {
	p := must(pool.New[*backend](l.New(), pool.Config{}))
	check(p.Sync(nodes, func(node locus.Node) (*backend, error) {
		p.SetDown(node.Name, node.Zone == zoneDown)
		return &backend{node.Name}, nil
	}))
	buf := make([]*backend, 0, 3)
	return func(calls uint) {
		for i := range calls {
			p.AppendNZones(buf, keys[i%keyCount], 3)
		}
	}
}
