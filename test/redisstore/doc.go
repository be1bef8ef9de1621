// Package redisstore tests a move on real servers. example_test.go is all that a user writes
// for a replicated store on Redis and etcd. The test runs it in several processes, and grows
// the store from four nodes to six while it kills a node and the driver, and pauses a client.
package redisstore
