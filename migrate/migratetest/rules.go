package migratetest

// A rule is one part of the contract.
type rule struct {
	name  string
	why   string // what goes wrong if it is broken
	check func(*trial)

	alsoInBatches bool // try it again with the batch methods in place of Get, Put and Delete
	needsBatches  bool
	needsRestart  bool
}

var nodesAreEmpty = rule{
	name: "The nodes answer, and are empty", check: checkNodesAreEmpty,
	why: "the check writes records and raises fences, so it needs nodes that can be thrown away",
}

// rules are tried in order. Fences only rise, so the first needs nodes that were never fenced,
// and the last leaves no higher number to use.
var rules = []rule{
	{
		name: "A node's fence is 0 at first", check: checkFirstFence,
		why: "writes before the first move carry sequence number 0",
	},
	{
		name: "Each name reaches a node of its own", check: checkNodesAreSeparate,
		why: "with two names for one node, a move takes the only copy of a record for a spare one",
	},
	{
		name: "Get returns the record that was stored, or version 0", check: checkGet, alsoInBatches: true,
		why: "a move copies what Get returns, and then deletes the original",
	},
	{
		name: "Keys and values are kept byte for byte", check: checkBytesAreKept, alsoInBatches: true,
		why: "one key would overwrite another, or a move would copy a damaged value",
	},
	{
		name: "Versions gives one version per key, in order", check: checkVersions,
		why: "a move deletes a copy once Versions says that the holders have it",
	},
	{
		name: "Put stores only a higher version, and ignores others without an error", check: checkPut, alsoInBatches: true,
		why: "a copy that arrives late must not replace a newer write, or stop the move",
	},
	{
		name: "Delete removes only the given version, and leaves no marker", check: checkDelete, alsoInBatches: true,
		why: "a write that arrived after the copying would be lost, or the node could not hold the key again",
	},
	{
		name: "Versions are compared exactly, as 64-bit integers", check: checkLargeVersions, alsoInBatches: true,
		why: "a write would be acknowledged and dropped; floats, as in Lua and JavaScript, are exact only up to 2^53, and text puts 9 after 10",
	},
	{
		name: "A change below the fence fails, and changes nothing", check: checkFence, alsoInBatches: true,
		why: "a paused process or a delayed packet could revive a deleted key, or delete a copy that is needed",
	},
	{
		name: "Only Fence moves the fence, and only upwards", check: checkFenceOnlyRises, alsoInBatches: true,
		why: "a late call could open the fence again, or a process that is one announcement behind could not write",
	},
	{
		name: "List gives every key, deletion markers included", check: checkList,
		why: "a key that is not listed is never moved, and if its marker is not, a deleted key returns",
	},
	{
		name: "List gives every key that is held throughout, while others change", check: checkListDuringChanges,
		why: "a move deletes records as it lists them, so paging by OFFSET skips keys; page by the last key instead",
	},
	{
		name: "Concurrent changes to a key are atomic", check: checkConcurrentChanges, alsoInBatches: true,
		why: "live writes race with a move's copies and deletions, and the newest must win",
	},
	{
		name: "Get reads the version and the value in one step", check: checkReadsAreWhole, alsoInBatches: true,
		why: "a move would copy an old value under a new version, which no later repair corrects",
	},
	{
		name: "The fence is checked in the same atomic step as the change", check: checkFenceIsAtomic, alsoInBatches: true,
		why: "a change could land after the scan that relies on the fence; in SQL, read the fence under a lock, such as FOR SHARE, in the change's transaction",
	},
	{
		name: "Concurrent calls to Fence leave the highest number", check: checkConcurrentFences,
		why: "a driver that has been replaced could lower the fence",
	},
	{
		name: "A method returns when its context ends, and does not claim success", check: checkContext, alsoInBatches: true,
		why: "a move could not be stopped, or would take a failure for an empty node or a stored record",
	},
	{
		name: "GetMany gives the first keys' records in order, up to maxBytes", check: checkGetMany, needsBatches: true,
		why: "a move would copy the wrong records, never finish, or run out of memory",
	},
	{
		name: "PutMany and DeleteMany treat each record by itself", check: checkMixedBatches, needsBatches: true,
		why: "a batch often has records that live writes have overtaken, beside others that must still be handled",
	},
	{
		name: "Acknowledged changes, and the fence, survive a restart", check: checkDurability, needsRestart: true, alsoInBatches: true,
		why: "a move deletes the original once a copy is acknowledged, and relies on each fence that it has raised",
	},
	{
		name: "A cursor survives or detects a restart", check: checkCursorAfterRestart, needsRestart: true,
		why: "a scan would miss keys, and deleted keys would return; put an id of the server's run in the cursor, and start again if it differs",
	},
	{
		name: "Sequence numbers are compared exactly, as 64-bit integers", check: checkLargeFences,
		why: "the fence would let a late change through, or refuse a current one",
	},
}
