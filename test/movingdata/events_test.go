package movingdata

// An event is a hard case that the simulation must reach.
type event string

var allEvents []event

func newEvent(description string) event {
	allEvents = append(allEvents, event(description))
	return event(description)
}

func (c *cluster) count(e event, happened bool) {
	if happened {
		c.events[e]++
	}
}

var (
	moveFinished           = newEvent("a move finished")
	rolledBackFromCopying  = newEvent("a move went back from Copying")
	rolledBackFromSwitched = newEvent("a move went back from Switched")
	retried                = newEvent("a move was retried")
	movedBeforeCleanup     = newEvent("a move began before the last was cleaned up")
	replicasRaised         = newEvent("a move raised the number of replicas")
	replicasLowered        = newEvent("a move lowered the number of replicas")
	tableReplicasSet       = newEvent("a move followed SetReplicas")
	tableSplit             = newEvent("a move followed Split")
	algorithmChanged       = newEvent("a move went to a newly built table")

	readOnePhaseBehind  = newEvent("a client read one phase behind")
	wroteOnePhaseBehind = newEvent("a client wrote one phase behind")
	deletedByOldScan    = newEvent("a scan deleted a copy after a later announcement")
	createdDuringMove   = newEvent("a key was created during a move")
	copyMetNewerValue   = newEvent("a copy arrived after a newer value")
	copyMetNewerMarker  = newEvent("a copy arrived after the key was deleted")
	markersDropped      = newEvent("a node dropped deletion markers")

	writeFailed           = newEvent("a write met a failed node")
	writeRefused          = newEvent("a write had too few nodes")
	wroteToFallback       = newEvent("a write went to a fallback node")
	wroteOnlyToFallbacks  = newEvent("a write had no holder to go to")
	writeRefusedInOneZone = newEvent("a write had enough nodes, but too few zones")
	keptBecauseRewritten  = newEvent("a copy was rewritten just before it would have been deleted")

	failedWhileScanning        = newEvent("a node failed during a scan")
	failedWhileCatchingUp      = newEvent("a node failed again while catching up")
	returnedBeforeMarkedDown   = newEvent("a node returned before it was marked down")
	returnedEmpty              = newEvent("a node returned with an empty disk")
	deadNodeRemoved            = newEvent("a dead node was removed")
	caughtUpDuringMove         = newEvent("a node caught up during a move")
	caughtUpWhileAnotherIsDown = newEvent("a node caught up while another was down")
	copiedWithNodeDown         = newEvent("a move copied with a node down")
	scanSkippedTooMany         = newEvent("a scan skipped too many nodes to count")
	zoneLost                   = newEvent("a zone was lost")
	copiedWithZoneLost         = newEvent("a move copied with a zone lost")

	pausedInRequest      = newEvent("a client lost its lease in the middle of a request")
	crashedWhileScanning = newEvent("a driver crashed during its scan")
	crashedDuringMove    = newEvent("a driver crashed during its move")
	resumedMove          = newEvent("another driver resumed a move")
	lockTakenOver        = newEvent("a driver took the lock from one that had crashed or paused")
	announcedTooLate     = newEvent("a paused driver's announcement was refused")
	answerLost           = newEvent("a driver did not learn that its announcement was stored")
	fencedOffPut         = newEvent("a fence stopped a late write")
	fencedOffRevival     = newEvent("a fence stopped a late write to a deleted key that had no marker")
	fencedOffDelete      = newEvent("a fence stopped a late deletion of a copy")
	refusedNodeWithData  = newEvent("a node that should have been empty was refused")

	batchFailedHalfway  = newEvent("a batch failed after some of its changes")
	listedKeyVanished   = newEvent("a key went between List and Versions, as if it had no version")
	holderDroppedMarker = newEvent("a holder dropped a marker as another node deleted it, as if they were one server")
	cursorRepeated      = newEvent("List returned the cursor that it was given")
)
