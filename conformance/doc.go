// Package conformance holds any [locus.Balancer] to the interface's contract
// and to what consistent hashing promises: few keys move, and load is even. It
// asks the same of each key's first five replicas as of its owner, and of
// weighted nodes as of equal ones.
//
// Call [Run] from a test, or [Check] from anywhere, with a function that makes
// an empty balancer and the [Guarantees] that it claims. [Adapt] makes that
// function for a hash that is built from a list of names, and the command
// "locus check" runs the same rules against a program in any language.
//
// If the balancer has any of these methods, they are checked too:
//
//	Put(nodes ...locus.Node) error
//	AppendN(dst []string, key string, n int) []string
//	LocateBytes(key []byte) (string, bool)
//	Candidates(key string) iter.Seq[locus.Node]
//
// All inputs are fixed, so a deterministic balancer always gets the same report,
// except that the concurrency rule can miss a race: run that one under -race too.
// The rule large-weights also leaves out its heaviest node if a balancer builds so
// slowly that it might time out, and says so.
//
// Thresholds are set so that a sound balancer with a random hash fails a run
// with probability below one in a million. With zero Guarantees, the suite
// misses one node in ten that owns 5% too many keys, or one key in 1,000 moving
// needlessly, with probability below one in 100,000.
//
// A panic or a hang fails the rule in which it happens, and the other rules still run.
// A hung call cannot be stopped, so its goroutine is left behind, and what Go
// treats as fatal, such as unsynchronised use of a map, ends the process.
//
// A balancer with Put must accept weights up to 10. It may refuse larger ones, or
// cap them, and large-weights is then skipped with the reason.
//
// The candidates rule fails a wrapper that passes on Put but not Candidates, if it
// has a field that holds a balancer with zones, or lists zones in a Nodes method.
// Other wrappers look like a hash without zones, unless Guarantees.Zones is set.
//
// A rule is skipped if a change returns [errors.ErrUnsupported]. LocateN, which
// returns no error, may panic with that value to the same effect.
package conformance
