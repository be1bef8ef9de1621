// Package etcdstate shares a balancer, or a move between two, through one etcd key.
//
// One process creates the [Key]. Any process may update it, by compare-and-swap, and every
// process that looks up keys follows it. A balancer is stored as its ordinary saved state,
// so the locus command can read what etcdctl prints.
//
// etcd puts the changes in order, and this package adds no coordination of its own.
// Followers learn of a change at slightly different times. If stored data must move, share
// a [MigrationState] and follow the steps in docs/moving-data.md.
//
// It is a module of its own, so that only its users depend on etcd's client.
package etcdstate
