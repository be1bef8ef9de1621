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
	router, err := bounded.New(&b, bounded.Config{Factor: 1.25})
	if err != nil {
		log.Fatal(err)
	}
	for range 16 {
		if lease, ok := router.Acquire("hot key"); ok {
			defer lease.Release() // once lease.Node has done the work
		}
	}
	fmt.Println(router.Loads())
	// Output:
	// map[a:5 b:5 c:5 d:1]
}
