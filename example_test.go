package locus_test

import (
	"encoding/json"
	"fmt"
	"log"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/rendezvous"
)

func Example() {
	var b rendezvous.Balancer // or ring, jump, maglev, slots
	if err := b.Add("cache-a", "cache-b", "cache-c"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Locate("user:42"))     // the owner
	fmt.Println(b.LocateN("user:42", 2)) // the owner and its backup
	if err := b.Remove("cache-b"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Locate("user:42")) // only cache-b's keys have moved
	// Output:
	// cache-a true
	// [cache-a cache-c]
	// cache-a true
}

func ExampleMoves() {
	var before jump.Balancer
	if err := before.Add("shard-0", "shard-1", "shard-2"); err != nil {
		log.Fatal(err)
	}
	keys := slices.Values([]string{"a", "b", "c", "d", "e", "f", "g", "h"})

	after := before.Clone()
	if err := after.Add("shard-3"); err != nil {
		log.Fatal(err)
	}
	for m := range locus.Moves(&before, after, keys) {
		fmt.Println("copy", m.Key, "from", m.From, "to", m.To)
	}
	// Output:
	// copy e from shard-1 to shard-3
	// copy h from shard-1 to shard-3
}

func Example_savedState() {
	var b jump.Balancer
	if err := b.Add("a", "b", "c"); err != nil {
		log.Fatal(err)
	}
	if err := b.Remove("b"); err != nil {
		log.Fatal(err)
	}

	state, err := json.Marshal(&b)
	if err != nil {
		log.Fatal(err)
	}
	var elsewhere jump.Balancer
	if err := json.Unmarshal(state, &elsewhere); err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(state))
	// Output:
	// {"version":1,"algorithm":"jump","config":{"variant":"classic"},"nodes":[{"name":"a","holds":"0"},{"name":"c","holds":"2"}],"removed":"1"}
}

func ExampleLocateNZones() {
	var b rendezvous.Balancer
	if err := b.Set(
		locus.Node{Name: "a1", Zone: "a"}, locus.Node{Name: "a2", Zone: "a", Weight: 2},
		locus.Node{Name: "b1", Zone: "b"}, locus.Node{Name: "b2", Zone: "b"},
	); err != nil {
		log.Fatal(err)
	}
	healthy := func(node string) bool { return node != "a2" }
	fmt.Println(locus.LocateWhere(&b, "user:1", healthy))
	fmt.Println(locus.LocateNWhere(&b, "user:1", 2, healthy))
	fmt.Println(locus.LocateNZones(&b, "user:1", 2, healthy))
	// Output:
	// b2 true
	// [b2 b1]
	// [b2 a1]
}
