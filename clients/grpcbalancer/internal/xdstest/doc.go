// Package xdstest tests the policy under grpc-go's xDS resolver, against a management server on
// loopback. It is apart from the policy's own tests because Envoy's protos are slow to compile.
package xdstest
