// Package grpcbalancer is a gRPC load-balancing policy that sends calls with the same
// key to the same backend. Importing it registers the policy "locus", which a service
// config selects:
//
//	{"loadBalancingConfig": [{"locus": {"keyHeader": "x-user"}}]}
//
// # Configuration
//
// Every field is optional.
//
//   - keyHeader is the request header that holds the key. Several values are joined
//     with commas. [WithKey] overrides it.
//   - algorithm is "rendezvous" (the default), "ring", "maglev" or "ring-hash". The first
//     three place keys as the zero Balancer of that package does. "ring-hash" is
//     [ring.GRPC], which matches grpc-go's ring_hash at its default sizes.
//   - factor and minLoad are as in [pool.Config]. Either turns on bounded loads, which
//     count this channel's calls and open streams, with or without a key.
//   - maxWeight scales the weights down in proportion, so that none is greater. See below.
//   - ejection turns ejection on. Its fields failures, for and keys are as in [pool.Ejection], and
//     default to 5, "10s" and 1. Its field deadlines is explained below. Start with
//     {"keys": 3, "deadlines": false}.
//
// A change to any field but keyHeader restarts the counts, and ends ejections.
//
// As gRPC requires, an unknown field is ignored, with a warning in gRPC's log. The
// exceptions are ring_hash's fields and misspellings of ours, which are refused because
// ignoring them would misplace keys.
//
// # Backends
//
// A backend's name is its endpoint's hash key (see [ringhash.SetHashKey]), or else its
// first address. Endpoints with the same name form one backend, which has their greatest
// weight and uses the ready endpoint with the lowest address.
//
// Weights come from [weight.Set]. If they exceed the algorithm's limits they are scaled
// down in proportion, to a maximum of 1,000,000, or 100 for "ring". Keep weights small
// under "ring", which takes 2.4 kB per unit of weight. xDS makes its weights huge, so set
// maxWeight there: to 1 if they are all equal, or else to about 10. Under "ring", setting or
// changing it moves most keys.
//
// The policy connects to every endpoint, and honours client-side health checks. A call
// waits while its key's backend is connecting, and goes to the key's next choice while
// that backend has failed. Calls with no key are spread over the ready backends by weight.
// After an empty endpoint list or a resolver error, the last good list stays in use. But for
// an xds or google-c2p target an empty list is obeyed, so that calls move to the next priority.
//
// # Ejection
//
// With ejection, an attempt is a failure if it ends with UNAVAILABLE. It is one too if the call's
// deadline passes before any answer, unless deadlines is false. Cancellations and other expired
// deadlines count for nothing. So do calls that cross a graceful GOAWAY, and those on a connection
// that has since been replaced. Any other status is a success. gRPC hides a status that arrives before the request is sent,
// so that counts as a failure if the call is retried, and otherwise for nothing.
//
// The retry of a failure goes to the key's next choice, and a backend that has been connecting
// for a second is skipped until it is ready. A backend that moves to a new address starts afresh.
//
// Each time that a backend goes out or returns, the policy logs a warning with the cause, through
// package grpclog.
package grpcbalancer
