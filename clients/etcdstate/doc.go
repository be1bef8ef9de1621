// Package etcdstate lets several processes share a balancer through one etcd key. It can also
// share a move of stored data from one balancer's placement to another's.
//
// One process creates the [Key]. Any process may update it, by compare-and-swap. Every process
// that looks up keys calls [Key.Follow], to receive each new state. A balancer is stored as its
// ordinary saved state, so the locus command can read what etcdctl prints.
//
// etcd puts the changes in order, but the processes learn of each change at slightly different
// times. So if stored data must move, use a [Coordinator]. It also shares which nodes are down,
// and lets a [migrate.Driver] wait for every process: see docs/move-coordinators.md. If you run
// a move by hand, without a Driver, a [MigrationState] shares just the two balancers and the
// phase.
//
// This package is a module of its own, so that only its users depend on etcd's client.
package etcdstate
