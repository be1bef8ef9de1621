package rendezvous_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus/rendezvous"
)

// When a server joins, a key that it takes is still on its second choice, which was its
// owner. A cache that looks there on a miss loses no hits.
func Example_secondChoice() {
	var b rendezvous.Balancer
	if err := b.Add("a", "b", "c", "d"); err != nil {
		log.Fatal(err)
	}
	servers := map[string]map[string]string{"a": {}, "b": {}, "c": {}, "d": {}, "e": {}}
	const keys = 10_000
	for i := range keys {
		owner, _ := b.Locate(fmt.Sprint(i))
		servers[owner][fmt.Sprint(i)] = "value"
	}
	if err := b.Add("e"); err != nil {
		log.Fatal(err)
	}

	get := func(key string) (value string, hit bool) {
		for _, node := range b.LocateN(key, 2) {
			if value, hit = servers[node][key]; hit {
				break
			}
		}
		return value, hit
	}

	onOwner, onEither := 0, 0
	for i := range keys {
		key := fmt.Sprint(i)
		if owner, _ := b.Locate(key); servers[owner][key] != "" {
			onOwner++
		}
		if _, hit := get(key); hit {
			onEither++
		}
	}
	fmt.Printf("%d%% of hits on the owner, %d%% with the second choice\n", 100*onOwner/keys, 100*onEither/keys)
	// Output:
	// 79% of hits on the owner, 100% with the second choice
}
