// Package migrate moves stored data from one balancer's placement to another's, and repairs it
// after nodes fail. Reads and writes continue meanwhile.
//
// There are four parts:
//
//   - A [Store] reads and writes the records on your nodes. Module clients/redisstore has one,
//     and package migratetest tests your own.
//   - A [Coordinator] tells your processes which nodes to use. Package local has one for a
//     single process, and module clients/etcdstate has one for several.
//   - A [Driver] makes a move, in one call. It announces each step through the Coordinator.
//   - [Routes] say where a process sends its requests under the current announcement.
//
// examples/reshard is a whole program, and docs/moving-data.md explains it.
//
// A key's holders are the nodes that keep its copies. A move goes through four phases:
//
//	Phase       Read from        Write to
//	NotStarted  the old holders  the old holders
//	Copying     the old holders  both
//	Switched    the new holders  both
//	Done        the new holders  the new holders
//
// It is safe for processes to be one phase apart, but no more. So every process must reach a
// phase before any starts the next. Data is copied once they have all reached Copying. A move
// can go back, one phase at a time, until some process reaches Done. If you run a move by hand,
// without a Driver, [Migration] gives you just the routing in this table.
//
// # What is promised
//
// A read returns the last acknowledged write or a later one, and a deleted key stays deleted.
// That holds through rollbacks, failed nodes, crashed or paused drivers and processes, and late
// messages. It depends on these conditions:
//
//   - The Store and the Coordinator keep their contracts, and you choose versions as [Record]
//     says.
//   - The number of disks lost at one time is less than the quorum, which is the minimum number
//     of copies of a write. Where the quorum counts zones, the same goes for the number of
//     zones that lose a disk. See [Routes.AppendWrites].
//   - You report each lost disk with [Driver.MarkLost] before its node starts again.
//   - You drop deletion markers only when a [Result] says so. A deletion marker is a record
//     that says that its key has been deleted.
//
// The argument is at the top of safety.go, and test/movingdata tests it by simulation.
package migrate
