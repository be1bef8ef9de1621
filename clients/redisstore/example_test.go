package redisstore_test

import (
	"context"
	"log"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus/clients/redisstore"
	"github.com/locushash/locus/migrate"
)

// The examples need servers, so they are compiled but not run.
var (
	ctx    = context.Background()
	store  *redisstore.Store
	driver migrate.Driver
)

func ExampleNew() {
	store := redisstore.New(func(node string) *redis.Client {
		return redis.NewClient(&redis.Options{Addr: node}) // each node is named by its address
	})

	// Once for each server, when you set it up. Never at each start of your program.
	if err := store.Init(ctx, "10.0.0.1:6379"); err != nil {
		log.Fatal(err)
	}
}

func ExampleStore_DropMarkers() {
	result, err := driver.Resume(ctx)
	if err != nil {
		log.Fatal(err)
	}
	// Versions are times in nanoseconds here. The minute allows for clocks that disagree.
	below := max(0, result.DropMarkersBefore.Add(-time.Minute).UnixNano())
	for _, node := range result.Nodes {
		if err := store.DropMarkers(ctx, node, uint64(below)); err != nil {
			log.Println(err) // the next round drops them
		}
	}
}
