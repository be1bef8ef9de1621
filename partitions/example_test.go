package partitions_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/partitions"
)

func Example() {
	b, err := partitions.New(partitions.Config{Count: 1200, Replicas: 3})
	if err != nil {
		log.Fatal(err)
	}
	err = b.Set(
		locus.Node{Name: "a1", Zone: "a"}, locus.Node{Name: "a2", Zone: "a"},
		locus.Node{Name: "b1", Zone: "b"}, locus.Node{Name: "b2", Zone: "b"},
		locus.Node{Name: "c1", Zone: "c"}, locus.Node{Name: "c2", Zone: "c"},
	)
	if err != nil {
		log.Fatal(err)
	}
	partition := int(b.Position("photo:42"))
	fmt.Println(partition, b.Holders(partition))

	after := b.Clone()
	if err := after.Put(locus.Node{Name: "a3", Zone: "a", Weight: 2}); err != nil {
		log.Fatal(err)
	}
	plan, err := partitions.Plan(b, after)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(plan), "partitions change, such as:")
	for _, c := range plan[:2] {
		fmt.Println("copy", c.Partition, "from any of", c.From, "to", c.Gain, "and delete it from", c.Lose)
	}

	for _, q := range after.Quotas() {
		fmt.Println(q.Node, "holds", q.Held, "and its weight calls for", q.ByWeight, "capped:", q.Capped)
	}
	// Output:
	// 1049 [b1 a2 c1]
	// 600 partitions change, such as:
	// copy 1 from any of [c2 a1 b1] to [a3] and delete it from [a1]
	// copy 2 from any of [c1 b2 a1] to [a3] and delete it from [a1]
	// a1 holds 300 and its weight calls for 450 capped: true
	// a2 holds 300 and its weight calls for 450 capped: true
	// a3 holds 600 and its weight calls for 900 capped: true
	// b1 holds 600 and its weight calls for 450 capped: false
	// b2 holds 600 and its weight calls for 450 capped: false
	// c1 holds 600 and its weight calls for 450 capped: false
	// c2 holds 600 and its weight calls for 450 capped: false
}

func ExampleNewWith() {
	b, err := partitions.NewWith(partitions.Config{Replicas: 3}, partitions.Options{NestedZones: true, FixedPositions: true})
	if err != nil {
		log.Fatal(err)
	}
	var disks []locus.Node
	for _, host := range []string{"r1/h1", "r1/h2", "r1/h3", "r2/h1", "r2/h2", "r2/h3"} {
		disks = append(disks, locus.Node{Name: host + "/sda", Zone: host}, locus.Node{Name: host + "/sdb", Zone: host})
	}
	if err := b.Set(disks...); err != nil {
		log.Fatal(err)
	}

	after := b.Clone()
	if err := after.Remove("r1/h1/sda"); err != nil {
		log.Fatal(err)
	}
	plan, err := partitions.Plan(b, after)
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range plan[:2] {
		fmt.Println(c.Partition, c.From, "becomes", after.Holders(c.Partition))
		for i, disk := range c.Gain {
			fmt.Println("  rebuild shard", slices.Index(c.From, c.Lose[i]), "on", disk)
		}
	}
	// Output:
	// 0 [r2/h3/sda r1/h1/sda r1/h3/sdb] becomes [r2/h3/sda r2/h2/sda r1/h3/sdb]
	//   rebuild shard 1 on r2/h2/sda
	// 9 [r2/h3/sdb r1/h1/sda r1/h2/sda] becomes [r2/h3/sdb r2/h2/sda r1/h2/sda]
	//   rebuild shard 1 on r2/h2/sda
}

func ExampleBalancer_Split() {
	b, err := partitions.New(partitions.Config{Count: 100, Replicas: 2})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("a", "b", "c", "d", "e", "f"); err != nil {
		log.Fatal(err)
	}

	after := b.Clone()
	if err := after.Split(4); err != nil {
		log.Fatal(err)
	}
	plan, err := partitions.Plan(b, after)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("photo:42 was in partition", b.Position("photo:42"), "and is in", after.Position("photo:42"))
	fmt.Println(len(plan), "of", after.Count(), "partitions need a copy")
	// Output:
	// photo:42 was in partition 87 and is in 349
	// 4 of 400 partitions need a copy
}

func ExampleBalancer_SetReplicas() {
	b, err := partitions.New(partitions.Config{Count: 8, Replicas: 2})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("a", "b", "c", "d"); err != nil {
		log.Fatal(err)
	}
	fmt.Println("a holds", b.Held("a"), "and owns", b.Owned("a"))
	if err := b.SetReplicas(3); err != nil {
		log.Fatal(err)
	}
	fmt.Println("a holds", b.Held("a"), "and owns", b.Owned("a"))
	// Output:
	// a holds [1 2 3 7] and owns [1 2]
	// a holds [1 2 3 5 6 7] and owns [1 2]
}
