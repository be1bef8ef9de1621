package conformance

type rule struct {
	name   string
	why    string // completes "It matters because ..."
	check  func(*trial)
	traits traits
}

// traits decide which adapters skip a rule, and how its failure is explained.
type traits uint

const plain traits = 0

const (
	doneByAdapters   traits = 1 << iota // every adapter for Go code does this itself
	doneByRebuilding                    // so does one that keeps no instance of the hash
	testsKeyHash                        // it tests the hashing of keys or names, which AdaptBuckets supplies
	sendsIdleChange                     // it sends a bad name, or a change that changes nothing, which a program never gets
	needsGo                             // it needs something that the protocol of "locus check" does not carry

	usesWeights // its nodes have different weights
	usesShapes  // it judges owners on keys or names that are alike
	usesBraces  // its keys could be taken to have hash tags
	variesSize  // it looks for faults that show only at some sizes
	judgesPairs // it judges which nodes hold keys together

	measuresImbalance // it finds a design's usual imbalance, with which other rules' is compared
	measuresMovement  // likewise for extra movement

	usesGoroutines // its failures cannot be replayed
	explainsOthers // a fault that it finds fails many other rules, whose own advice then misleads
	explainsLists  // it finds the malformed lists of replicas at which other rules stop
	needsOnlyAdd   // it calls only Add and Locate, so every hash must be able to run it
)

// hasAny reports whether t has any of the others.
func (t traits) hasAny(others traits) bool { return t&others != 0 }

// A map of the package:
//
//	conformance.go, suite.go  the entry points, and one run of this table
//	rules_*.go                the checks, by topic
//	trial.go                  one rule's run: panics, hangs and measurements
//	subject.go, lookups.go    the balancer under test, and every call to it
//	inputs.go, keys.go        the names and keys, with more in kinds.go; history.go and weights.go have the changes
//	even.go, flows.go         the assertions on load and movement, over expect.go and stats.go
//	guarantees.go             what a hash declares; allowance.go finds what it would need
//	skips.go, power.go        why a rule does not run, or shows nothing
//	diagnose.go, advice.go    the cause of a failure; replay.go checks its steps; report.go prints it all
//	adapt*.go                 the adapters for hashes that are not a Balancer

// rules is the one table behind Run and Check. Each rule tries its smallest
// cases first, so that the first failure is the easiest to read.
var rules = []rule{
	{"empty", "a caller must be able to tell that there is nowhere to send a key", checkEmpty, doneByAdapters},
	{"members", "a key sent to no node, or to a non-member, is lost", checkMembers, needsOnlyAdd | explainsOthers},
	{"repeated-add", "service discovery announces the same node again and again", checkRepeatedAdd, doneByAdapters | sendsIdleChange},
	{"unknown-removal", "a node's departure is often reported twice", checkUnknownRemoval, doneByAdapters | sendsIdleChange},
	{"remove-all", "state that outlives a node sends it keys after it has gone", checkRemoveAll, doneByRebuilding | explainsOthers},
	{"batch-add", "callers load a whole cluster in one call, and reuse their slices", checkBatchAdd, doneByRebuilding},
	{"batch-remove", "every node named must leave, or it goes on receiving keys", checkBatchRemove, doneByRebuilding | explainsOthers},
	{"invalid-names", "a change that fails halfway leaves a membership nobody asked for", checkInvalidNames, doneByAdapters | sendsIdleChange},
	{"determinism", "clients that disagree on an owner miss each other's writes", checkDeterminism, explainsOthers},
	{"result-ownership", "a caller that sorts or keeps a result must not change anyone's answers", checkResultOwnership, doneByAdapters | needsGo},

	{"add-disruption", "each key that moves needlessly is a cache miss or a copy", checkAddDisruption, measuresMovement},
	{"add-share", "a new node must take its share: no less, and no more", checkAddShare, plain},
	{"add-sources", "a new node that draws on few others leaves the rest as loaded as before", checkAddSources, plain},
	{"remove-last", "undoing an addition must not disturb the other nodes", checkRemoveLast, plain},
	{"remove-disruption", "any node can fail, and the others' keys must stay put", checkRemoveDisruption, plain},
	{"remove-spread", "a survivor that inherits too much is the next to fail", checkRemoveSpread, plain},
	{"history", "some faults show only after many changes", checkHistory, plain},
	{"every-size", "a table that is resized moves keys at only a few sizes", checkEverySize, variesSize},
	{"long-churn", "nodes are replaced for years, and whatever each leaves behind adds up", checkLongChurn, doneByRebuilding | variesSize},
	{"large-cluster", "an index that is too narrow overflows only in a large cluster", checkLargeCluster, variesSize},
	{"powers-of-two", "arithmetic on bucket numbers goes wrong where they gain a bit", checkPowersOfTwo, plain},
	{"hot-keys", "the keys in most demand are the ones that a stale cache sends to the wrong node", checkHotKeys, testsKeyHash | explainsOthers},

	{"hot-node", "the busiest node sets the capacity of the cluster, and an underused one is wasted", checkHotNode, plain},
	{"skew", "load that is a little uneven everywhere wastes capacity too", checkSkew, needsOnlyAdd | measuresImbalance},
	{"key-shapes", "real keys and names are alike, and a weak hash clumps them", checkKeyShapes, testsKeyHash | usesShapes},
	{"long-keys", "keys that differ anywhere are different keys", checkLongKeys, testsKeyHash | usesShapes},
	{"braced-keys", "keys that share no hash tag must not share a node", checkBracedKeys, testsKeyHash | usesShapes | usesBraces},
	{"name-shapes", "nodes whose names differ only in part are different nodes", checkNameShapes, testsKeyHash | usesShapes},
	{"churn", "load must stay even as nodes come and go", checkChurn, plain},

	{"replica-count", "too few replicas lose data, and callers pass any n", checkReplicaCount, explainsLists},
	{"replica-distinct", "two copies on one node are one copy", checkReplicaDistinct, explainsLists},
	{"replica-first", "readers that use Locate must find what writers placed with LocateN", checkReplicaFirst, plain},
	{"replica-prefix", "raising the number of replicas must not move those that exist", checkReplicaPrefix, plain},
	{"second-choices", "if a node's keys share one backup, its failure doubles that backup's load", checkSecondChoices, judgesPairs},
	{"replica-determinism", "clients that disagree on a key's replicas read where nothing was written", checkReplicaDeterminism, plain},
	{"replica-idle-changes", "a repeated announcement must not send copies elsewhere", checkReplicaIdleChanges, doneByAdapters | sendsIdleChange},
	{"replica-load", "a replica takes as much space as the owner's copy", checkReplicaLoad, plain},
	{"replica-shapes", "a weak hash can clump replicas even where owners are spread", checkReplicaShapes, plain},
	{"replica-churn", "copies must stay even as nodes come and go", checkReplicaChurn, plain},
	{"replica-spread", "nodes that always hold the same keys fail together, and are rebuilt from few others", checkReplicaSpread, judgesPairs},
	{"replica-disruption", "each replica that moves needlessly is a copy over the network", checkReplicaDisruption, plain},
	{"replica-handover", "the copying that a change calls for must not fall on a few nodes", checkReplicaHandover, plain},
	{"replica-history", "some faults in replicas show only after many changes", checkReplicaHistory, plain},

	{"order", "clients learn of nodes in different orders", checkOrder, plain},
	{"restart", "a client that has just started must agree with one that saw every change", checkRestart, doneByRebuilding},
	{"failover", "when an owner leaves, its keys must go where their copies are", checkFailover, plain},
	{"replica-order", "clients that learn of nodes in different orders must agree on replicas too", checkReplicaOrder, plain},
	{"replica-restart", "a client that has just started must look for copies where they are", checkReplicaRestart, doneByRebuilding},
	{"stable-replicas", "a change must copy only what the node that joins or leaves holds", checkStableReplicas, plain},
	{"concurrency", "an answer drawn from half a change belongs to no membership", checkConcurrency, needsGo | usesGoroutines},

	{"weights", "a node must get load in proportion to its capacity", checkWeights, usesWeights},
	{"reweight", "changing one node's weight must not disturb the others", checkReweight, usesWeights},
	{"replica-weights", "a small node fills up if it is given as many replicas as a large one", checkReplicaWeights, usesWeights},
	{"replica-reweight", "replicas must follow a change of weight, and few others may move", checkReplicaReweight, usesWeights},
	{"append-n", "callers use AppendN instead of LocateN", checkAppendN, needsGo},
	{"locate-bytes", "a key must have one owner, however it is held", checkLocateBytes, needsGo},

	{"candidates", "zones that cannot be seen put a key's copies in one zone, with no error", checkCandidates, doneByAdapters | needsGo},
	{"zones-apart", "two copies in one zone are lost together", checkZonesApart, doneByAdapters | needsGo},
	{"zone-agreement", "clients must agree on replicas when nodes have zones and weights too", checkZoneAgreement, needsGo},
	{"zone-load", "keeping copies apart must not favour some nodes", checkZoneLoad, needsGo},
	{"zone-disruption", "a change in one zone must not copy data all over the others", checkZoneDisruption, needsGo},

	{"repeated-put", "service discovery announces the same weights again and again", withWeights(checkRepeatedPut), doneByAdapters | sendsIdleChange},
	{"weighted-determinism", "clients with the same weights must agree on an owner", withWeights(checkWeightedDeterminism), usesWeights},
	{"weighted-disruption", "a lighter or heavier node must come and go without disturbing the others", withWeights(checkWeightedDisruption), usesWeights},
	{"weighted-spread", "a change must take keys from the other nodes, or give them keys, by weight", withWeights(checkWeightedSpread), usesWeights},
	{"weighted-history", "some faults in weights show only after many changes", withWeights(checkWeightedHistory), usesWeights},
	{"weighted-skew", "load that is a little off every node's weight wastes capacity", withWeights(checkWeightedSkew), usesWeights},
	{"weighted-shapes", "weights must hold for real keys and names, which are alike", withWeights(checkWeightedShapes), usesShapes | usesWeights},
	{"weighted-churn", "a node's load must follow the weight that it has now, and not one that it had", withWeights(checkWeightedChurn), usesWeights},
	{"large-weights", "weights are often sizes in gigabytes, or requests per second", withWeights(checkLargeWeights), usesWeights},
	{"weighted-order", "clients learn of nodes and their weights in different orders", withWeights(checkWeightedOrder), usesWeights},
	{"weighted-restart", "a client that has just started knows only the present weights", withWeights(checkWeightedRestart), doneByRebuilding | usesWeights},
	{"weighted-failover", "when an owner of any weight leaves, its keys must go where their copies are", withWeights(checkWeightedFailover), usesWeights},
	{"weighted-concurrency", "a node must not vanish or have a third weight while its weight changes", withWeights(checkWeightedConcurrency), needsGo | usesWeights | usesGoroutines},

	{"weighted-replica-lists", "a heavy node is still one node, and holds one copy", withWeights(checkWeightedReplicaLists), usesWeights},
	{"weighted-replica-agreement", "clients with the same weights must agree on replicas too", withWeights(checkWeightedReplicaAgreement), usesWeights},
	{"weighted-replica-load", "copies must follow weights for real keys, and as nodes come and go", withWeights(checkWeightedReplicaLoad), usesWeights},
	{"weighted-replica-spread", "weights must not make nodes hold the same keys, and so fail together", withWeights(checkWeightedReplicaSpread), usesWeights},
	{"weighted-replica-disruption", "a lighter or heavier node must come and go with few needless copies", withWeights(checkWeightedReplicaDisruption), usesWeights},
	{"weighted-stable-replicas", "a node of any weight must join or leave with no copies but its own", withWeights(checkWeightedStableReplicas), usesWeights},
	{"weighted-zones", "real clusters have zones and weights at once", withWeights(checkWeightedZones), needsGo | usesWeights},
}
