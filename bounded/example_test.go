package bounded_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus/bounded"
	"github.com/locushash/locus/ring"
)

func Example() {
	var b ring.Balancer
	if err := b.Add("a", "b", "c", "d"); err != nil {
		log.Fatal(err)
	}
	router, err := bounded.New(&b, bounded.Config{Factor: 1.25, MinLoad: 8})
	if err != nil {
		log.Fatal(err)
	}
	for range 20 {
		if lease, ok := router.Acquire("hot key"); ok {
			defer lease.Release() // once lease.Node has done the work
		}
	}
	fmt.Println(router.Loads())
	// Output:
	// map[a:8 b:8 c:4]
}

func ExampleRouter_SetDown() {
	var b ring.Balancer
	if err := b.Add("a", "b", "c", "d"); err != nil {
		log.Fatal(err)
	}
	router, err := bounded.New(&b, bounded.Config{MinLoad: 8})
	if err != nil {
		log.Fatal(err)
	}
	for _, down := range []bool{false, true, false} {
		router.SetDown("a", down)
		lease, ok := router.Acquire("hot key")
		fmt.Println(lease.Node, ok)
		lease.Release()
	}
	// Output:
	// a true
	// b true
	// a true
}
