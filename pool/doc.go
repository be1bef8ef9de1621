// Package pool maps keys to values of your own type, such as connections or
// backends, over any of locus's balancers.
//
// A [Pool] has named members, each with a value. [Pool.Get] returns the value for
// a key, and takes no lock. [Pool.Acquire] also counts the work in flight, and
// moves a key on when its member is overloaded, as package bounded does. Both pass
// over the members that [Pool.SetDown] has marked.
//
// Membership, values and marks change in one step, so a lookup during a change
// gets the answer from before it or the one from after.
package pool
