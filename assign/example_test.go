package assign_test

import (
	"fmt"
	"log"
	"maps"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/assign"
)

func Example() {
	workers := []locus.Node{{Name: "a"}, {Name: "b"}, {Name: "c"}}
	var shards []assign.Item
	for i := range 8 {
		shards = append(shards, assign.Item{Name: fmt.Sprint("s", i)})
	}
	before, err := assign.Items(workers, shards, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(before)

	const me = "b"
	workers[0].Name = "d" // a leaves and d joins
	after, err := assign.Items(workers, shards, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, shard := range slices.Sorted(maps.Keys(before)) {
		if before[shard] == me && after[shard] != me {
			fmt.Println("stop", shard)
		}
	}
	for _, shard := range slices.Sorted(maps.Keys(after)) {
		if after[shard] == me && before[shard] != me {
			fmt.Println("start", shard)
		}
	}
	// Output:
	// map[s0:a s1:c s2:b s3:b s4:c s5:c s6:a s7:b]
	// stop s3
	// stop s7
	// start s0
	// start s6
}

func ExampleItems_sizes() {
	workers := []locus.Node{{Name: "large", Weight: 2}, {Name: "small"}}
	clusters := []assign.Item{
		{Name: "production", Size: 400}, {Name: "staging", Size: 150}, {Name: "analytics", Size: 120},
		{Name: "testing", Size: 110}, {Name: "tools", Size: 70}, {Name: "demo", Size: 50},
	}
	assigned, err := assign.Items(workers, clusters, 1)
	if err != nil {
		log.Fatal(err)
	}
	loads := map[string]int{}
	for _, cluster := range clusters {
		loads[assigned[cluster.Name]] += cluster.Size
	}
	fmt.Println(loads)
	// Output:
	// map[large:630 small:270]
}
