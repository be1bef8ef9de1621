// Package conformance holds any [locus.Balancer] to the interface's contract
// and to what consistent hashing promises: few keys move, and load is even. It
// asks the same of each key's first five replicas as of its owner, and of
// weighted nodes as of equal ones.
//
// Call [Run] from a test, or [Check] from anywhere, with a function that makes
// an empty balancer and the [Guarantees] that it claims. [Adapt] makes that
// function for a hash that is built from a list of names, [AdaptMethods] for one with
// its own add and remove, and [AdaptBuckets] for jump hashing and its kind. The command
// "locus check" runs the same rules against a program in any language.
//
// If the balancer has any of these methods of [locus.Cluster], they are checked too:
//
//	Put(nodes ...locus.Node) error
//	AppendN(dst []string, key string, n int) []string
//	LocateBytes(key []byte) (string, bool)
//	Candidates(key string) iter.Seq[locus.Node]
//
// A wrapper that embeds a balancer and overrides Locate and LocateN is judged by those.
// If it inherits AppendN or LocateBytes, their rules are skipped, and an inherited
// Candidates supplies only zones.
//
// All inputs are fixed, so a deterministic balancer always gets the same report,
// except that the concurrency rule can miss a race: run that one under -race too.
// The rules large-weights and large-cluster also stop short, and say so, if a balancer
// builds too slowly.
//
// Thresholds are set so that a sound balancer with a random hash fails a run
// with probability below one in a million. With zero Guarantees, the suite
// misses one node in ten that owns 5% too many keys, or one key in 1,000 moving
// needlessly, with probability below one in 100,000.
//
// A rule is skipped if the declarations are so loose that no outcome could fail it.
//
// A panic or a hang fails the rule in which it happens, and the other rules still run.
// Any later hang only skips its rule. A hung call cannot be stopped, so its goroutine is
// left behind, and what Go treats as fatal, such as unsynchronised use of a map, ends
// the process.
//
// A balancer must take 300 nodes, keys of about 150 bytes and, if it has Put, weights up
// to 10. The rules large-cluster, long-keys and large-weights go further. The balancer may
// refuse that, and they then say so without failing. It may not answer wrongly, as it does
// if it accepts a weight and caps it.
//
// Names must be taken in the form of host names, IPv4 addresses, numbers and paths. The rules
// name-shapes and remove-all also try IPv6 addresses, URLs, spaces and other scripts. If Add
// refuses such a kind, name-shapes is skipped once it has tried the others, and says which.
//
// The candidates rule fails a wrapper that passes on Put but not Candidates, if it
// has a field that holds a balancer with zones, or lists zones in a Nodes method.
// Other wrappers look like a hash without zones, unless Guarantees.Zones is set.
//
// A rule is skipped if a change returns [errors.ErrUnsupported]. LocateN, which
// returns no error, may panic with that value to the same effect. If only removals
// from the middle are unsupported, most rules remove the last node instead.
package conformance
