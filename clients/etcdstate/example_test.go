package etcdstate_test

import (
	"context"
	"errors"
	"log"
	"net/url"
	"sync/atomic"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients/etcdstate"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/pool"
)

// The examples need an etcd, so they are compiled but not run.
var (
	ctx    = context.Background()
	client *clientv3.Client
)

func Example() {
	first := new(partitions.Balancer)
	if err := first.Add("a", "b", "c"); err != nil {
		log.Fatal(err)
	}

	key := etcdstate.New(client, "/store/table", new(partitions.Balancer))
	if err := key.Create(ctx, first); err != nil { // once, when the cluster is set up
		log.Fatal(err)
	}
	err := key.Update(ctx, func(b *partitions.Balancer) error { return b.Add("d") })
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleKey_Update() {
	key := etcdstate.New(client, "/store/table", new(partitions.Balancer))
	err := key.Update(ctx, func(b *partitions.Balancer) error {
		if b.Count() != 4096 { // an earlier attempt was stored after all
			return nil
		}
		return b.Split(2)
	})
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleCoordinator() {
	var store migrate.Store // yours, or that of clients/redisstore

	table := new(partitions.Balancer) // with the first nodes in it

	coordinator := etcdstate.Coordinator{Client: client, Name: "/store"}
	err := coordinator.Create(ctx, migrate.Placement{Table: table, Replicas: 3, Zoned: true}) // once
	if err != nil {
		log.Fatal(err)
	}
	process, err := coordinator.Join(ctx, "web-1")
	if err != nil {
		log.Fatal(err)
	}
	err = process.Do(func(routes migrate.Routes) error {
		version := uint64(time.Now().UnixNano())
		return routes.Write(ctx, store, migrate.Record{Key: "fox", Value: []byte("red"), Version: version})
	})
	if err != nil {
		log.Fatal(err)
	}

	driver := migrate.Driver{Store: store, Coordinator: coordinator, BytesPerSecond: 50 << 20}
	driver.Report = func(p migrate.Progress) { log.Println(p) }
	result, err := driver.Move(ctx, func(next *migrate.Placement) error {
		return next.Table.Put(locus.Node{Name: "a3", Zone: "a"})
	})
	if err != nil {
		log.Fatal(err)
	}
	log.Println("markers may be dropped up to", result.DropMarkersBefore)
}

func ExampleKey_Follow() {
	key := etcdstate.New(client, "/store/table", new(partitions.Balancer))
	backends, err := pool.New[*url.URL](new(partitions.Balancer), pool.Config{})
	if err != nil {
		log.Fatal(err)
	}

	// This runs until ctx ends, so give it a goroutine.
	err = key.Follow(ctx, func(b *partitions.Balancer) error {
		urls := map[string]*url.URL{}
		for _, node := range b.Nodes() {
			urls[node.Name] = &url.URL{Scheme: "http", Host: node.Name}
		}
		return backends.Adopt(b, urls)
	}, func(problem error) {
		log.Println("table problem:", problem) // nil once it is current again
	})
	if !errors.Is(err, context.Canceled) {
		log.Fatal(err)
	}
}

func ExampleMigrationState() {
	type move = etcdstate.MigrationState[*partitions.Balancer, *partitions.Balancer]
	key := etcdstate.New(client, "/store/move", new(move))

	// Once, when the cluster is set up. Between moves the phase is Done.
	first := etcdstate.Placement[*partitions.Balancer]{Table: new(partitions.Balancer), Replicas: 3}
	if err := first.Table.Add("a", "b", "c"); err != nil {
		log.Fatal(err)
	}
	if err := key.Create(ctx, &move{Before: first, After: first, Phase: migrate.Done}); err != nil {
		log.Fatal(err)
	}

	// Every process follows the key, and loads current once for each request.
	var current atomic.Pointer[migrate.Migration]
	go func() {
		log.Println(key.Follow(ctx, func(m *move) error {
			migration := m.Migration()
			current.Store(&migration)
			return nil
		}, func(problem error) { log.Println("table problem:", problem) }))
	}()

	// Start a move. Later updates change only the phase.
	err := key.Update(ctx, func(m *move) error {
		return etcdstate.Begin(m, func(after *etcdstate.Placement[*partitions.Balancer]) error {
			return after.Table.Add("d")
		})
	})
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleCoordinator_Recover() {
	var store migrate.Store
	coordinator := etcdstate.Coordinator{Client: client, Name: "/store"}
	driver := migrate.Driver{Store: store, Coordinator: coordinator}

	table := new(partitions.Balancer) // with every node that was in use

	if err := coordinator.Recover(ctx, migrate.Placement{Table: table, Replicas: 3, Zoned: true}); err != nil {
		log.Fatal(err)
	}
	if _, err := driver.Resume(ctx); err != nil {
		log.Fatal(err)
	}
}
