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
	{"members", "a key sent to no node, or to a non-member, is lost", checkMembers},
	{"repeated-add", "service discovery announces the same node again and again", checkRepeatedAdd},
	{"unknown-removal", "a node's departure is often reported twice", checkUnknownRemoval},
	{"remove-all", "state that outlives a node sends it keys after it has gone", checkRemoveAll},
	{"batch-add", "callers load a whole cluster in one call, and reuse their slices", checkBatchAdd},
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
	{"every-size", "a table that is resized moves keys at only a few sizes", checkEverySize},
	{"long-churn", "nodes are replaced for years, and whatever each leaves behind adds up", checkLongChurn},
	{"large-cluster", "an index that is too narrow overflows only in a large cluster", checkLargeCluster},
	{"powers-of-two", "arithmetic on bucket numbers goes wrong where they gain a bit", checkPowersOfTwo},
	{"hot-keys", "the keys in most demand are the ones that a stale cache sends to the wrong node", checkHotKeys},

	{"hot-node", "the busiest node sets the capacity of the cluster, and an underused one is wasted", checkHotNode},
	{"skew", "load that is a little uneven everywhere wastes capacity too", checkSkew},
	{"key-shapes", "real keys and names are alike, and a weak hash clumps them", checkKeyShapes},
	{"long-keys", "keys that differ anywhere are different keys", checkLongKeys},
	{"braced-keys", "keys that share no hash tag must not share a node", checkBracedKeys},
	{"name-shapes", "nodes whose names differ only in part are different nodes", checkNameShapes},
	{"churn", "load must stay even as nodes come and go", checkChurn},

	{"replica-count", "too few replicas lose data, and callers pass any n", checkReplicaCount},
	{"replica-distinct", "two copies on one node are one copy", checkReplicaDistinct},
	{"replica-first", "readers that use Locate must find what writers placed with LocateN", checkReplicaFirst},
	{"replica-prefix", "raising the number of replicas must not move those that exist", checkReplicaPrefix},
	{"second-choices", "if a node's keys share one backup, its failure doubles that backup's load", checkSecondChoices},
	{"replica-determinism", "clients that disagree on a key's replicas read where nothing was written", checkReplicaDeterminism},
	{"replica-idle-changes", "a repeated announcement must not send copies elsewhere", checkReplicaIdleChanges},
	{"replica-load", "a replica takes as much space as the owner's copy", checkReplicaLoad},
	{"replica-shapes", "a weak hash can clump replicas even where owners are spread", checkReplicaShapes},
	{"replica-churn", "copies must stay even as nodes come and go", checkReplicaChurn},
	{"replica-spread", "nodes that always hold the same keys fail together, and are rebuilt from few others", checkReplicaSpread},
	{"replica-disruption", "each replica that moves needlessly is a copy over the network", checkReplicaDisruption},
	{"replica-handover", "the copying that a change calls for must not fall on a few nodes", checkReplicaHandover},
	{"replica-history", "some faults in replicas show only after many changes", checkReplicaHistory},

	{"order", "clients learn of nodes in different orders", checkOrder},
	{"restart", "a client that has just started must agree with one that saw every change", checkRestart},
	{"failover", "when an owner leaves, its keys must go where their copies are", checkFailover},
	{"replica-order", "clients that learn of nodes in different orders must agree on replicas too", checkReplicaOrder},
	{"replica-restart", "a client that has just started must look for copies where they are", checkReplicaRestart},
	{"stable-replicas", "a change must copy only what the node that joins or leaves holds", checkStableReplicas},
	{"concurrency", "an answer drawn from half a change belongs to no membership", checkConcurrency},

	{"weights", "a node must get load in proportion to its capacity", checkWeights},
	{"reweight", "changing one node's weight must not disturb the others", checkReweight},
	{"replica-weights", "a small node fills up if it is given as many replicas as a large one", checkReplicaWeights},
	{"replica-reweight", "replicas must follow a change of weight, and few others may move", checkReplicaReweight},
	{"append-n", "callers use AppendN instead of LocateN", checkAppendN},
	{"locate-bytes", "a key must have one owner, however it is held", checkLocateBytes},

	{"candidates", "zones that cannot be seen put a key's copies in one zone, with no error", checkCandidates},
	{"zones-apart", "two copies in one zone are lost together", checkZonesApart},
	{"zone-agreement", "clients must agree on replicas when nodes have zones and weights too", checkZoneAgreement},
	{"zone-load", "keeping copies apart must not favour some nodes", checkZoneLoad},
	{"zone-disruption", "a change in one zone must not copy data all over the others", checkZoneDisruption},

	{"repeated-put", "service discovery announces the same weights again and again", withWeights(checkRepeatedPut)},
	{"weighted-determinism", "clients with the same weights must agree on an owner", withWeights(checkWeightedDeterminism)},
	{"weighted-disruption", "a lighter or heavier node must come and go without disturbing the others", withWeights(checkWeightedDisruption)},
	{"weighted-spread", "a change must take keys from the other nodes, or give them keys, by weight", withWeights(checkWeightedSpread)},
	{"weighted-history", "some faults in weights show only after many changes", withWeights(checkWeightedHistory)},
	{"weighted-skew", "load that is a little off every node's weight wastes capacity", withWeights(checkWeightedSkew)},
	{"weighted-shapes", "weights must hold for real keys and names, which are alike", withWeights(checkWeightedShapes)},
	{"weighted-churn", "a node's load must follow the weight that it has now, and not one that it had", withWeights(checkWeightedChurn)},
	{"large-weights", "weights are often sizes in gigabytes, or requests per second", withWeights(checkLargeWeights)},
	{"weighted-order", "clients learn of nodes and their weights in different orders", withWeights(checkWeightedOrder)},
	{"weighted-restart", "a client that has just started knows only the present weights", withWeights(checkWeightedRestart)},
	{"weighted-failover", "when an owner of any weight leaves, its keys must go where their copies are", withWeights(checkWeightedFailover)},
	{"weighted-concurrency", "a node must not vanish or have a third weight while its weight changes", withWeights(checkWeightedConcurrency)},

	{"weighted-replica-lists", "a heavy node is still one node, and holds one copy", withWeights(checkWeightedReplicaLists)},
	{"weighted-replica-agreement", "clients with the same weights must agree on replicas too", withWeights(checkWeightedReplicaAgreement)},
	{"weighted-replica-load", "copies must follow weights for real keys, and as nodes come and go", withWeights(checkWeightedReplicaLoad)},
	{"weighted-replica-spread", "weights must not make nodes hold the same keys, and so fail together", withWeights(checkWeightedReplicaSpread)},
	{"weighted-replica-disruption", "a lighter or heavier node must come and go with few needless copies", withWeights(checkWeightedReplicaDisruption)},
	{"weighted-stable-replicas", "a node of any weight must join or leave with no copies but its own", withWeights(checkWeightedStableReplicas)},
	{"weighted-zones", "real clusters have zones and weights at once", withWeights(checkWeightedZones)},
}
