// Package grpcbalancer is a gRPC load-balancing policy that sends calls with the same key to
// the same backend. Importing it registers the policy "locus", which a service config selects:
//
//	{"loadBalancingConfig": [{"locus": {"keyHeader": "x-user"}}]}
//
// # Configuration
//
// Every field is optional.
//
//   - keyHeader is the request header that holds the key. Several values are joined with
//     commas. [WithKey] overrides it.
//   - algorithm is "rendezvous" (the default), "ring", "maglev" or "ring-hash". The first three
//     place keys as the zero Balancer of the package with that name does. "ring-hash" is
//     [ring.GRPC], which matches grpc-go's ring_hash at its default sizes.
//   - factor and minLoad are as in [pool.Config]. Setting either turns on bounded loads: a call
//     goes to its key's next choice when the key's backend is overloaded. The load is this
//     channel's calls and open streams, with or without a key.
//   - maxWeight scales the backends' weights down in proportion, so that none exceeds it. See
//     Backends.
//   - ejection makes the policy skip a backend for a time when its calls keep failing. Its
//     fields failures, for and keys are as in [pool.Ejection], and default to 5, "10s" and 1.
//     Its field deadlines is explained under Ejection. Start with {"keys": 3, "deadlines":
//     false}.
//
// A change to any field but keyHeader resets the counts of load and of failures, and ends every
// ejection.
//
// As gRPC requires, an unknown field is ignored, with a warning in gRPC's log. The exceptions
// are ring_hash's fields and misspellings of the fields above. Those are refused, because
// ignoring them would misplace keys.
//
// # Backends
//
// Keys are placed by the backends' names. A backend's name is its endpoint's hash key (see
// [ringhash.SetHashKey]), or else the endpoint's first address. Endpoints with the same name
// form one backend. That backend has the greatest of their weights, and uses the ready endpoint
// with the lowest address.
//
// Weights come from [weight.Set]. If they exceed the algorithm's limits, they are scaled down
// in proportion, to a maximum of 1,000,000, or 100 for "ring". Keep weights small under "ring",
// which takes 2.4 kB per unit of weight. xDS gives huge weights, so set maxWeight when you use
// xDS. Set it to 1 if the weights are all equal, or else to about 10. Under "ring", setting or
// changing maxWeight moves most keys.
//
// The policy connects to every endpoint, and honours client-side health checks. A call waits
// while its key's backend is connecting. If that backend has failed, the call goes to the key's
// next choice. Calls with no key are spread over the ready backends by weight.
//
// After an empty endpoint list or a resolver error, the last good list stays in use. The
// exception is an xds or google-c2p target. There the policy obeys an empty list, so that calls
// move to the next xDS priority.
//
// # Ejection
//
// An attempt is one try of a call on one backend. With ejection on, the policy judges each
// attempt by how it ends:
//
//   - UNAVAILABLE is a failure.
//   - A deadline that passes before any answer is a failure, unless deadlines is false. Any
//     other expired deadline is not counted, and nor is a cancellation.
//   - An attempt is not counted if it was sent just as the server began a graceful shutdown
//     (GOAWAY), or if its connection has since been replaced.
//   - If a status arrives before the request has been sent, gRPC hides it from the policy. Such
//     an attempt is a failure if the call is then retried. Otherwise it is not counted.
//   - Any other status is a success.
//
// Ejection also changes where calls go. When a call is retried after a failure, it goes to the
// key's next choice. A backend that has been connecting for a second is skipped until it is
// ready. A backend that moves to a new address loses its record of failures, and any ejection.
//
// Each time that a backend goes out or returns, the policy logs a warning with the cause,
// through package grpclog.
package grpcbalancer
