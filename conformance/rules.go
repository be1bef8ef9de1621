package conformance

type rule struct {
	name  string
	why   string // completes "It matters because ..."
	check func(*trial)
}

// rules is the one table behind Run and Check. Each rule tries its smallest
// cases first, so that the first failure is the easiest to read.
var rules = []rule{
	{"empty", "a caller must be able to tell that there is nowhere to send a key", checkEmpty},
	{"members", "a key sent to no node, or to a stranger, is lost", checkMembers},
	{"repeated-add", "service discovery announces the same node again and again", checkRepeatedAdd},
	{"unknown-removal", "a node's departure is often reported twice", checkUnknownRemoval},
	{"remove-all", "state that outlives a node sends it keys after it has gone", checkRemoveAll},
	{"batch-add", "callers load a whole fleet in one call, and reuse their slices", checkBatchAdd},
	{"batch-remove", "every node named must leave, or it goes on receiving keys", checkBatchRemove},
	{"invalid-names", "a change that fails halfway leaves a membership nobody asked for", checkInvalidNames},
	{"determinism", "clients that disagree on an owner miss each other's writes", checkDeterminism},
	{"result-ownership", "a caller that sorts or keeps a result must not change anyone's answers", checkResultOwnership},

	{"add-disruption", "each key that moves needlessly is a cache miss or a copy", checkAddDisruption},
	{"add-share", "a new node must take its share: no less, and no more", checkAddShare},
	{"add-sources", "a new node that draws on few others leaves the rest as loaded as before", checkAddSources},
	{"remove-last", "undoing an addition must not disturb the other nodes", checkRemoveLast},
	{"remove-disruption", "any node can fail, and the others' keys must stay put", checkRemoveDisruption},
	{"remove-spread", "a survivor that inherits too much is the next to fail", checkRemoveSpread},
	{"history", "some faults show only after many changes", checkHistory},

	{"hot-node", "the busiest node sets the capacity of the fleet, and a starved one is wasted", checkHotNode},
	{"skew", "load that is a little uneven everywhere wastes capacity too", checkSkew},
	{"key-shapes", "real keys and names are alike, and a weak hash clumps them", checkKeyShapes},
	{"name-shapes", "nodes whose names differ only in part are different nodes", checkNameShapes},
	{"churn", "load must stay even as nodes come and go", checkChurn},

	{"replica-count", "too few replicas lose data, and callers pass any n", checkReplicaCount},
	{"replica-distinct", "two copies on one node are one copy", checkReplicaDistinct},
	{"replica-first", "readers that use Locate must find what writers placed with LocateN", checkReplicaFirst},
	{"replica-prefix", "raising the number of replicas must not move those that exist", checkReplicaPrefix},
	{"second-choices", "if a node's keys share one backup, its failure doubles that backup's load", checkSecondChoices},

	{"order", "clients learn of nodes in different orders", checkOrder},
	{"restart", "a client that has just started must agree with one that saw every change", checkRestart},
	{"failover", "when an owner leaves, its keys must go where their copies are", checkFailover},
	{"concurrency", "an answer drawn from half a change belongs to no membership", checkConcurrency},

	{"weights", "a node must get load in proportion to its capacity", checkWeights},
	{"reweight", "changing one node's weight must not disturb the others", checkReweight},
	{"append-n", "AppendN stands in for LocateN", checkAppendN},
	{"locate-bytes", "a key must have one owner, however it is held", checkLocateBytes},
}
