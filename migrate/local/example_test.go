package local_test

import (
	"context"
	"fmt"
	"log"

	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/migrate/local"
	"github.com/locushash/locus/migrate/migratetest"
	"github.com/locushash/locus/rendezvous"
)

func Example() {
	// This store is in memory, so the state can be too. With real nodes, name a file.
	store, path := new(migratetest.Store), ""
	table := new(rendezvous.Balancer)
	if err := table.Add("a", "b"); err != nil {
		log.Fatal(err)
	}

	coordinator, err := local.Open(path, migrate.Placement{Table: table, Replicas: 2})
	if err != nil {
		log.Fatal(err)
	}
	driver := migrate.Driver{Store: store, Coordinator: coordinator}
	result, err := driver.Move(context.Background(), func(next *migrate.Placement) error { return next.Table.Add("c") })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Phase, result.Nodes, coordinator.Close())
	// Output: done [a b c] <nil>
}
