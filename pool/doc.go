// Package pool maps keys to values of your own type, such as connections or
// backends, over any of locus's balancers.
//
// A [Pool] has named members, each with a value, and [Pool.Sync] keeps them in step
// with service discovery. [Pool.Get] returns the value for a key, and takes no lock.
// [Pool.Acquire] also counts the work in flight, and sends a key to another member
// when its own is overloaded. [Pool.Stats] reports on each member.
//
// Lookups choose only members that are up. A member is up unless it is marked by
// [Pool.SetDown] or [Pool.SetDraining], fails the health checks of package clients, or
// has been ejected for the failures given to [Pool.ReportKey]. Otherwise it is out, and
// [Pool.OnChange] says when and why.
//
// Start with this package rather than bounded, which applies the same bound on load to
// names alone, over a balancer that you change yourself.
//
// Membership, values and marks change in one step, so a lookup during a change
// gets the answer from before it or the one from after.
package pool
