package slots_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/locushash/locus/slots"
)

func Example() {
	var before slots.Balancer
	if err := before.Add("a", "b", "c"); err != nil {
		log.Fatal(err)
	}
	after := before.Clone()
	if err := after.Add("d"); err != nil {
		log.Fatal(err)
	}
	plan, err := slots.Plan(&before, after)
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range plan {
		fmt.Printf("slots %d-%d: %s to %s\n", t.Start, t.End, t.From, t.To)
	}
	// Output:
	// slots 4096-5460: a to d
	// slots 5461-6826: b to d
	// slots 15019-16383: c to d
}

func ExampleParseClusterNodes() {
	b, err := slots.ParseClusterNodes(strings.NewReader(`
a1 192.0.2.1:7000@17000 myself,master - 0 0 1 connected 0-8191
b2 192.0.2.2:7000@17000 master - 0 0 2 connected 8192-16383
c3 192.0.2.3:7000@17000 slave b2 0 0 2 connected`))
	if err != nil {
		log.Fatal(err)
	}
	master, _ := b.Locate("foo")
	fmt.Println(slots.Of("foo"), master, b.Replicas(master))
	// Output:
	// 12182 192.0.2.2:7000 [192.0.2.3:7000]
}
