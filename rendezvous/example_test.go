package rendezvous_test

import (
	"fmt"
	"log"

	"github.com/cespare/xxhash/v2"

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
