package migratetest_test

import (
	"context"
	"fmt"

	"github.com/locushash/locus/migrate/migratetest"
)

func ExampleCheckStore() {
	ctx := context.Background()
	store := new(migratetest.Store)                   // yours goes here
	killAndStart := func(string) error { return nil } // and a way to restart one of its nodes

	err := migratetest.CheckStore(ctx, migratetest.Subject{
		Store:   store,
		Nodes:   []string{"a", "b"}, // new and empty
		Restart: killAndStart,
	})
	fmt.Println(err)
	// Output: <nil>
}
