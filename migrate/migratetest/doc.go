// Package migratetest tests implementations of [migrate.Store], and provides one in memory.
//
// A [migrate.Driver] keeps its promises only if the store keeps the contract of migrate.Store.
// A store that breaks the contract can seem to work, because most faults do no harm until there
// is a crash or a race during a move. So run [CheckStore] in your tests, against real servers
// that you can throw away:
//
//	err := migratetest.CheckStore(ctx, migratetest.Subject{Store: store, Nodes: []string{"a", "b"}})
//	if err != nil {
//		t.Fatal(err)
//	}
//
// To test your own program's requests and moves without servers, use [Store].
package migratetest
