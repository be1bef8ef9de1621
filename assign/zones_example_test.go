package assign_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus"
	"github.com/locushash/locus/assign"
)

// One call per zone gives each item two workers, in different zones.
func ExampleItems_zones() {
	east := []locus.Node{{Name: "east-1"}, {Name: "east-2"}}
	west := []locus.Node{{Name: "west-1"}, {Name: "west-2"}, {Name: "west-3"}}
	shards := []assign.Item{{Name: "s0"}, {Name: "s1"}, {Name: "s2"}}

	pairs := map[string][]string{}
	for _, zone := range [][]locus.Node{east, west} {
		assigned, err := assign.Items(zone, shards, 1)
		if err != nil {
			log.Fatal(err)
		}
		for shard, worker := range assigned {
			pairs[shard] = append(pairs[shard], worker)
		}
	}
	fmt.Println(pairs)
	// Output:
	// map[s0:[east-2 west-1] s1:[east-2 west-3] s2:[east-1 west-2]]
}
