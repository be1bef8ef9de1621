// Package migrate says where reads and writes go while stored data moves from one
// balancer's placement to another's, and which copies a node may delete.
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
// back, one phase at a time, until some process reaches Done. To clean up after Done or
// after a rollback, each node scans what it holds and asks [Migration.Keeps].
//
// The package stores nothing and coordinates nothing. The full procedure, which also
// covers nodes that fail, is in docs/moving-data.md.
package migrate
