// Package pool maps keys to values of your own type, such as connections or backends. It works
// over any of locus's balancers.
//
// A [Pool] has members. A member is a named node with a value, and [Pool.Sync] keeps the
// members in step with service discovery. The balancer ranks the members for each key. That
// ranking is the key's order of preference, and its first member is the key's owner.
//
// [Pool.Get] returns the value for a key, and takes no lock. [Pool.Acquire] also counts the
// work in flight, and sends a key to its next member when the owner is overloaded. [Pool.Stats]
// reports on each member.
//
// Lookups choose only members that are up. A member is up unless it is out for one of these
// reasons:
//
//   - You have marked it, with [Pool.SetDown] or [Pool.SetDraining].
//   - It is unhealthy: it fails the health checks of package clients.
//   - It is ejected: it has been taken out for a time, because too many of its requests failed
//     in a row. See [Pool.SetEjection] and [Pool.ReportKey].
//
// [Pool.OnChange] says when a member goes out or returns, and why.
//
// Each change to the members, their values or their marks takes effect in one step. So a lookup
// during a change gets the answer from before it or the one from after.
//
// Start with this package rather than package bounded. That one bounds the load in the same
// way, but it returns only names, and you change its balancer yourself.
package pool
