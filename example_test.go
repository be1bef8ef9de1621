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
	var b rendezvous.Balancer // or ring, jump, maglev, slots, partitions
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

func Example_cache() {
	var b rendezvous.Balancer
	err := b.Set(
		locus.Node{Name: "cache-a"},
		locus.Node{Name: "cache-b"},
		locus.Node{Name: "cache-c", Weight: 2}, // twice the memory
	)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Locate("user:42"))
	fmt.Println(b.Shares())

	before := b.Clone()
	if err := b.Add("cache-d"); err != nil {
		log.Fatal(err)
	}
	var keys []string
	for i := range 10_000 {
		keys = append(keys, fmt.Sprint("user:", i))
	}
	arrivals := map[string]int{}
	for m := range locus.Moves(before, &b, slices.Values(keys)) {
		arrivals[m.To]++
	}
	fmt.Println(arrivals)

	healthy := func(node string) bool { return node != "cache-a" }
	fmt.Println(locus.LocateWhere(&b, "user:42", healthy))
	// Output:
	// cache-a true
	// map[cache-a:0.25 cache-b:0.25 cache-c:0.5]
	// map[cache-d:1967]
	// cache-d true
}

func ExampleCopies() {
	keys := slices.Values([]string{"ant", "bee", "cat", "dog", "eel", "fox", "gnu", "hen"})

	var before rendezvous.Balancer
	err := before.Set(
		locus.Node{Name: "a1", Zone: "a"}, locus.Node{Name: "a2", Zone: "a"},
		locus.Node{Name: "b1", Zone: "b"}, locus.Node{Name: "b2", Zone: "b"},
		locus.Node{Name: "c1", Zone: "c"}, locus.Node{Name: "c2", Zone: "c"},
	)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(locus.LocateNZones(&before, "ant", 3, nil))

	after := before.Clone()
	if err := after.Put(locus.Node{Name: "a3", Zone: "a"}); err != nil {
		log.Fatal(err)
	}
	for c := range locus.Copies(locus.Zoned(&before), locus.Zoned(after), 3, keys) {
		fmt.Println("copy", c.Key, "from any of", c.From, "to", c.Gain, "and delete it from", c.Lose)
	}
	// Output:
	// [a2 b1 c1]
	// copy fox from any of [b2 a1 c1] to [a3] and delete it from [a1]
	// copy gnu from any of [b1 a2 c1] to [a3] and delete it from [a2]
}

func Example_replace() {
	var b jump.Balancer
	if err := b.Add("shard-0", "shard-1", "shard-2"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.LocateN("user:42", 3))
	if err := b.Replace("shard-1", locus.Node{Name: "spare"}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.LocateN("user:42", 3))
	// Output:
	// [shard-1 shard-0 shard-2]
	// [spare shard-0 shard-2]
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

// A key goes to its next choice while its owner is down, and returns when the owner does.
func ExampleLocateWhere() {
	var b rendezvous.Balancer
	if err := b.Add("cache-a", "cache-b", "cache-c"); err != nil {
		log.Fatal(err)
	}
	down := map[string]bool{"cache-a": true}
	isUp := func(node string) bool { return !down[node] }
	fmt.Println(locus.LocateWhere(&b, "user:42", isUp))

	delete(down, "cache-a")
	fmt.Println(locus.LocateWhere(&b, "user:42", isUp))
	// Output:
	// cache-c true
	// cache-a true
}

// The view's LocateN takes a node from every zone before a second from any.
func ExampleZoned() {
	var b rendezvous.Balancer
	if err := b.Set(
		locus.Node{Name: "a1", Zone: "a"}, locus.Node{Name: "a2", Zone: "a"},
		locus.Node{Name: "b1", Zone: "b"}, locus.Node{Name: "b2", Zone: "b"},
	); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.LocateN("user:4", 2))
	fmt.Println(locus.Zoned(&b).LocateN("user:4", 2))
	// Output:
	// [b1 b2]
	// [b1 a2]
}
