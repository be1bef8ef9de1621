package ring_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus"
	"github.com/locushash/locus/ring"
)

func Example() {
	b, err := ring.New(ring.Config{VNodes: 200})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Put(locus.Node{Name: "small"}, locus.Node{Name: "large", Weight: 3}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Locate("user:42"))
	fmt.Printf("%.2f\n", b.Shares()["large"])
	// Output:
	// small true
	// 0.77
}

func ExampleLayout() {
	b, err := ring.New(ring.Config{Layout: ring.Twemproxy, HashTag: "{}"})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("server1", "server2", "server3"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Locate("{user:42}:cart"))
	// Output:
	// server3 true
}

func ExamplePlan() {
	before, err := ring.New(ring.Config{VNodes: 2})
	if err != nil {
		log.Fatal(err)
	}
	if err := before.Add("a", "b"); err != nil {
		log.Fatal(err)
	}
	after := before.Clone()
	if err := after.Add("c"); err != nil {
		log.Fatal(err)
	}
	plan, err := ring.Plan(before, after)
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range plan { // the keys for which Start <= Position(key) <= End
		fmt.Printf("%016x to %016x: %s gives to %s\n", t.Start, t.End, t.From, t.To)
	}
	// Output:
	// 8595c12c942a0000 to 8d9d22d85a99ffff: b gives to c
	// 9f1d280196280000 to c47d411ab3ceffff: b gives to c
}
