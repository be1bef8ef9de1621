// Package migrate moves stored data from one balancer's placement to another's, and repairs
// it after nodes fail, while reads and writes continue.
//
// A [Store] reaches your nodes: module clients/redisstore has one, and package migratetest tests
// your own. A [Coordinator] tells your processes which nodes to use: package local has one for a
// single process, and module clients/etcdstate one for several. A [Driver] then makes a move in
// one call, and each process sends its requests where the current [Routes] say.
// examples/reshard is a whole program, and docs/moving-data.md explains it.
//
// A move goes through four phases:
//
//	Phase       Read from        Write to
//	NotStarted  the old holders  the old holders
//	Copying     the old holders  both
//	Switched    the new holders  both
//	Done        the new holders  the new holders
//
// Processes may be one phase apart, so every process must reach a phase before any
// starts the next. Data is copied once they have all reached Copying. A move can go
// back, one phase at a time, until some process reaches Done. [Migration] is that table
// alone, for those who run a move by hand.
//
// # What is promised
//
// A read returns the last acknowledged write or a later one, and a deleted key stays deleted.
// That holds through rollbacks, failed nodes, crashed or paused drivers and processes, and
// late messages, provided that:
//
//   - the Store, the Coordinator and the versions keep their contracts;
//   - fewer disks are lost at a time than the quorum, or fewer zones where it counts those,
//     and each is reported with [Driver.MarkLost] before its node starts again;
//   - deletion markers are dropped only when a [Result] says so.
//
// The argument is at the top of safety.go, and test/movingdata tests it by simulation.
package migrate
