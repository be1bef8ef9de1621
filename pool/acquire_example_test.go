package pool_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
)

// threePeers returns a pool whose members and values are a, b and c.
func threePeers() *pool.Pool[string] {
	p, err := pool.New[string](new(rendezvous.Balancer), pool.Config{Factor: 1})
	if err == nil {
		err = p.Sync([]locus.Node{{Name: "a"}, {Name: "b"}, {Name: "c"}}, func(n locus.Node) (string, error) { return n.Name, nil })
	}
	if err != nil {
		log.Fatal(err)
	}
	return p
}

// Only a key's owner has it cached, so all its requests go there, and are still counted.
func ExamplePool_AcquireNoSpill() {
	p := threePeers()
	for range 6 {
		if lease, ok := p.AcquireNoSpill("user:42"); ok {
			defer lease.Release()
		}
	}
	fmt.Println(p.Loads())
	// Output: map[b:6]
}

// Work with no key goes to any member that has room.
func ExamplePool_AcquireAny() {
	p := threePeers()
	for range 6 {
		if lease, ok := p.AcquireAny(); ok {
			defer lease.Release()
		}
	}
	fmt.Println(p.Loads())
	// Output: map[a:2 b:2 c:2]
}
