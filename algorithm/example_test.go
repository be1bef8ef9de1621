package algorithm_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
)

func Example() {
	c, err := algorithm.New("maglev") // from a config file, say
	if err != nil {
		log.Fatal(err)
	}
	if err := c.Set(locus.Node{Name: "small"}, locus.Node{Name: "large", Weight: 3}); err != nil {
		log.Fatal(err)
	}
	state, err := c.MarshalJSON()
	if err != nil {
		log.Fatal(err)
	}

	// Another process need not know which algorithm it was.
	loaded, err := algorithm.Load(state)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%T, %.2f\n", loaded, loaded.Shares()["large"])
	// Output: *maglev.Balancer, 0.75
}
