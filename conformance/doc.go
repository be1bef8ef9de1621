// Package conformance tests any [locus.Balancer]. It checks the interface's contract, and
// what consistent hashing promises: load is even, and few keys move. It checks that for each
// key's first five replicas as well as its owner, and with weights as well as without.
//
// Call [Run] from a test, or [Check] from anywhere. Give it a function that makes an empty
// balancer, and the [Guarantees] that the balancer claims. If your hash is not a Balancer, an
// adapter makes that function:
//
//   - [Adapt], for a hash that is built from a list of names
//   - [AdaptMethods], for one with its own add and remove
//   - [AdaptBuckets], for one like jump, whose nodes are numbered
//
// The command "locus check" runs the same rules against a program in any language.
//
// # What is checked
//
// If the balancer has any of these methods of [locus.Cluster], they are checked too:
//
//	Put(nodes ...locus.Node) error
//	AppendN(dst []string, key string, n int) []string
//	LocateBytes(key []byte) (string, bool)
//	Candidates(key string) iter.Seq[locus.Node]
//
// A wrapper that embeds a balancer and overrides Locate and LocateN is judged by its own
// answers. If it inherits AppendN or LocateBytes, their rules are skipped. An inherited
// Candidates is used only to learn the zones.
//
// A wrapper that passes on Put but not Candidates hides its zones. The suite notices that if the
// wrapper has a field that holds a balancer with zones, or lists zones in a Nodes method.
// Otherwise it looks like a hash without zones, so set Guarantees.Zones if you need them.
//
// A heavy node can hold a key only once. So it may hold its exact share of the replicas, or
// the smaller share that drawing nodes by weight gives it, or anything between. With n
// replicas, a change may make 2n times the minimum number of copies, which jump hashing needs.
// Guarantees.StableReplicas allows only the minimum.
//
// # What a balancer must accept
//
// A balancer must accept 300 nodes (about 200 if it declares a small table), keys of about
// 150 bytes and, if it has Put, weights up to 10. The rules large-cluster, long-keys and
// large-weights try 1,030 nodes, keys of 1,024 bytes and a weight of 2,050. The balancer may
// refuse those, and the rules then say so without failing. It must not answer wrongly, as it
// would by accepting a weight and capping it.
//
// It must accept names in the form of host names, IPv4 addresses, numbers and paths. The rules
// name-shapes and remove-all also try IPv6 addresses, URLs, spaces and other scripts. If Add
// refuses one of those kinds, name-shapes tries the others, and is then skipped with a list of
// the kinds refused.
//
// # Skips, panics and hangs
//
// A rule is skipped if a change returns [errors.ErrUnsupported]. LocateN returns no error, so
// it may panic with that value instead. If only removals from the middle are unsupported, most
// rules remove the last node. A rule is also skipped if the declarations are so loose that no
// outcome could fail it.
//
// A panic or a hang fails the rule in which it happens, and the other rules still run. Any later
// hang only skips its rule. A hung call cannot be stopped, so its goroutine is left behind.
// An error that Go treats as fatal, such as unsynchronised use of a map, ends the process.
//
// # How far to trust it
//
// All inputs are fixed, so a deterministic balancer always gets the same report, with two
// exceptions. The concurrency rules can miss a race, so run them under -race too. And
// large-weights and large-cluster stop short, and say so, if a balancer builds too slowly.
//
// A sound balancer with a random hash fails less than one run in a million. That budget is
// split over 10,000 comparisons, each of which is a Chernoff or chi-square bound.
//
// With equal nodes and zero Guarantees, the suite finds these faults:
//
//   - One node in ten owns 5% too many keys, or one key in 1,000 moves needlessly. Each is
//     missed less than once in 100,000 runs. Under "locus check", that holds for movement only
//     above four nodes. Quick runs, every-size, long-churn and most weighted rules are weaker.
//   - One node in ten holds about 30% too many or too few replicas. This bound is looser
//     because it allows for a table of 16,384 cells, unless you declare a size.
//   - A change moves too many keys between one pair of nodes: about 30% too many in a cluster
//     of three, or twice too many in a cluster of ten.
//
// A failure suggests what to declare, unless no sound design would need so much. That is an
// Imbalance above 0.25, as in a ring of 16 points per node; an ExtraMovement above 0.05, or above
// Maglev's for a small table; or over twice as much of either with weights or similar keys as
// without. If you declare such a value anyway, each pass that depends on it has a warning.
package conformance
