package jump_test

import (
	"fmt"
	"log"

	"github.com/locushash/locus/jump"
)

func Example() {
	b, err := jump.New(jump.Config{Variant: jump.JumpBack})
	if err != nil {
		log.Fatal(err)
	}
	if err := b.Add("shard-0", "shard-1", "shard-2", "shard-3"); err != nil {
		log.Fatal(err)
	}
	order := b.LocateN("user:42", 2)
	if err := b.Remove(order[0]); err != nil { // any node can leave
		log.Fatal(err)
	}
	owner, _ := b.Locate("user:42")
	fmt.Println(order, owner)
	// Output:
	// [shard-2 shard-3] shard-3
}
