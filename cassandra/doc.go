// Package cassandra finds the nodes that hold a row in a Cassandra or ScyllaDB
// cluster, as the servers do.
//
// A row's partition key is hashed to a token, which is a signed 64-bit number
// ([Token]). Each node has tokens of its own, and a keyspace's replication
// settings say how many nodes after the key's token hold a copy, or replica, of the
// row. [New] makes a [Ring] from both, and [Plan] compares two rings.
//
// It matches Murmur3Partitioner, which is the default, with SimpleStrategy or
// NetworkTopologyStrategy. Replicas come in the order of Cassandra 3.2 and later;
// older versions choose the same nodes. A ScyllaDB keyspace that uses tablets does
// not follow the ring.
//
// The cluster chooses the tokens, so a Ring is not a [locus.Balancer]: it has no
// Add or Remove.
package cassandra
