// Package migratetest tests implementations of [migrate.Store], and provides one in memory.
//
// A [migrate.Driver] keeps its promises only over a store that keeps its contract, and most
// faults of a store do no harm until a move meets a crash or a race. Run [CheckStore] in your
// tests, against real servers that you can throw away:
//
//	err := migratetest.CheckStore(ctx, migratetest.Subject{Store: store, Nodes: []string{"a", "b"}})
//	if err != nil {
//		t.Fatal(err)
//	}
//
// To test your own program's requests and moves without servers, use [Store].
package migratetest
