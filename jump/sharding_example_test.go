package jump_test

import (
	"fmt"
	"log"
	"strconv"

	"github.com/locushash/locus/jump"
)

// A database is sharded by integer id, and its two shards are then split into four.
func Example_database() {
	shards, err := jump.New(jump.Config{Variant: jump.JumpBack})
	if err != nil {
		log.Fatal(err)
	}
	if err := shards.Add("pg1", "pg2"); err != nil {
		log.Fatal(err)
	}
	shardOf := func(b *jump.Balancer, id int64) string {
		shard, _ := b.Locate(strconv.FormatInt(id, 10))
		return shard
	}

	split := shards.Clone()
	if err := split.Add("pg3", "pg4"); err != nil {
		log.Fatal(err)
	}
	rows := map[string]int{}
	for id := range int64(10_000) {
		if from, to := shardOf(shards, id), shardOf(split, id); from != to {
			rows[from+">"+to]++
		}
	}
	fmt.Println(rows)
	// Output:
	// map[pg1>pg3:1239 pg1>pg4:1298 pg2>pg3:1236 pg2>pg4:1279]
}
