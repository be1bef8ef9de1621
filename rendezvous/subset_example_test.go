package rendezvous_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/rendezvous"
)

// newCluster returns 60 nodes in three zones, named a-0 to c-19.
func newCluster() *rendezvous.Balancer {
	var nodes []locus.Node
	for _, zone := range []string{"a", "b", "c"} {
		for i := range 20 {
			nodes = append(nodes, locus.Node{Name: fmt.Sprint(zone, "-", i), Zone: zone})
		}
	}
	cluster := new(rendezvous.Balancer)
	if err := cluster.Set(nodes...); err != nil {
		log.Fatal(err)
	}
	return cluster
}

// Each tenant gets six nodes, and each of its keys three of those, one in each zone.
func ExampleBalancer_Subset() {
	cluster := newCluster()

	shard := cluster.Subset("acme", 6)
	replicas := locus.LocateNZones(shard, "order:42", 3, nil)

	fmt.Println(replicas)
	// Output:
	// [a-4 c-2 b-16]
}

// While a tenant grows from six nodes to nine, writes go to the old and the new holders.
func ExampleBalancer_Subset_resize() {
	cluster := newCluster()

	move := migrate.Migration{
		Before:   locus.Zoned(cluster.Subset("acme", 6)),
		After:    locus.Zoned(cluster.Subset("acme", 9)),
		Replicas: 3,
		Phase:    migrate.Copying,
	}
	writes := move.AppendWrites(nil, "order:7")

	fmt.Println(move.AppendReads(nil, "order:7"), writes)
	// Output:
	// [b-16 c-1 a-14] [b-16 c-1 a-14 a-15]
}
