// Package etcdstate shares a balancer, or a move between two, through one etcd key.
//
// One process creates the [Key]. Any process may update it, by compare-and-swap, and every
// process that looks up keys follows it. A balancer is stored as its ordinary saved state,
// so the locus command can read what etcdctl prints.
//
// etcd puts the changes in order, but followers learn of one at slightly different times.
// So if stored data must move, use a [Coordinator], which adds the nodes' marks and waits for
// every process: see docs/move-coordinators.md. A [MigrationState] shares only the tables and the
// phase, for a move that is run by hand.
//
// It is a module of its own, so that only its users depend on etcd's client.
package etcdstate
