package rendezvous_test

import (
	"fmt"
	"log"

	"github.com/cespare/xxhash/v2"
	"github.com/dchest/siphash"

	"github.com/locushash/locus/rendezvous"
)

// This configuration places keys as go-redis's Ring does.
func Example() {
	b, err := rendezvous.New(rendezvous.Config{Hash: xxhash.Sum64String, HashTag: "{}"})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("server1", "server2", "server3"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Locate("{user76}:cart"))
	// Output:
	// server3 true
}

// A keyed hash keeps clients from choosing keys that all land on one node.
func Example_keyedHash() {
	var secret0, secret1 uint64 = 1, 2 // in practice, random and shared by your processes
	b, err := rendezvous.New(rendezvous.Config{Hash: func(s string) uint64 {
		return siphash.Hash(secret0, secret1, []byte(s))
	}})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("a", "b", "c"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(b.Locate("user:42"))
	// Output:
	// b true
}
