// Package interop tests locus against real Redis Cluster, twemproxy, memcached and
// nginx servers, started on loopback, against their Go clients, and against
// Prometheus's client library.
//
// On Debian, install redis-server, memcached, nutcracker and nginx-light. A test
// whose server is missing is skipped, or fails if LOCUS_REQUIRE_SERVERS is set.
package interop
