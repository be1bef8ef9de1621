// Package redisstore keeps records on plain Redis servers, as a [migrate.BatchStore]. With it a
// [migrate.Driver] can add and remove servers, and repair them, while reads and writes continue.
// docs/move-stores.md shows how to use it.
//
// Each node is one standalone server, Redis 6 or later, and not a member of a Redis Cluster.
// Call [Store.Init] once for each node. Besides its records, a server keeps its fence: the
// number by which it refuses writes that come too late, as [migrate.Store] explains. A server
// needs these settings:
//
//	appendonly yes               otherwise a restart loses writes, and the fence
//	maxmemory-policy noeviction  a volatile-* policy will also do, since no key here expires
//	appendfsync always           otherwise a crash can lose the last writes
//
// Init checks the first two. It leaves appendfsync to you, because "always" is slow on some
// disks. Without that setting, treat a server that did not shut down cleanly as one that has
// lost its data. Do the same after a failover to a Redis replica, which may lack the last
// writes.
//
// This package is a module of its own, so that only its users depend on go-redis.
//
// # Format
//
// A server holds the keys below, and every later release can read them. Keep other data in
// another database. A deletion marker is a record that says that its key has been deleted.
//
//	k:<key>  a hash with the fields "version", in decimal, and "value". An empty value is a
//	         deletion marker, unless the hash has the field "empty" too.
//	markers  a sorted set of the markers' k:<key> names, scored by version
//	fence    the fence, in decimal; missing while it is 0
//	node     the name that Init claimed the server for
package redisstore
