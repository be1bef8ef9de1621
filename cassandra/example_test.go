package cassandra_test

import (
	"encoding/binary"
	"fmt"
	"log"
	"os"

	"github.com/locushash/locus/cassandra"
)

func Example() {
	output, err := os.Open("../testdata/inputs/nodetool-ring.txt")
	if err != nil {
		log.Fatal(err)
	}
	nodes, err := cassandra.ParseNodetoolRing(output)
	if err != nil {
		log.Fatal(err)
	}
	keyspace, err := cassandra.New(nodes, cassandra.Replication{Datacenters: map[string]int{"east": 2, "west": 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(cassandra.Token("cassandra"), keyspace.Replicas("cassandra"))
	// Output: 356242581507269238 [192.0.2.3 192.0.2.12 192.0.2.1]
}

func ExampleAppendKey() {
	// For PRIMARY KEY ((name, day)), where name is text and day is an int.
	key, err := cassandra.AppendKey(nil, []byte("a"), binary.BigEndian.AppendUint32(nil, 1))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x %d\n", key, cassandra.TokenBytes(key))
	// Output: 0001610000040000000100 8247712171917364652
}

func ExamplePlan() {
	nodes := []cassandra.Node{
		{Name: "a", Tokens: []int64{-100}},
		{Name: "b", Tokens: []int64{100}},
		{Name: "c", Tokens: []int64{0}, Joining: true},
	}
	before, err := cassandra.New(nodes, cassandra.Replication{Factor: 1})
	if err != nil {
		log.Fatal(err)
	}
	nodes[2].Joining = false
	after, err := cassandra.New(nodes, cassandra.Replication{Factor: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", cassandra.Plan(before, after))
	// Output: [{Start:-99 End:0 From:[b] Gain:[c] Lose:[b]}]
}
