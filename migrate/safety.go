package migrate

// This file decides what a scan proves. The rest of the package only carries it out.
//
// A node "has" a write if it holds that version or a higher one. The procedure keeps two
// things true of every acknowledged write:
//
//  1. Every holder that is marked up, in the table being read, has it. In Switched, so
//     does every such holder in the old table, which makes a rollback safe.
//  2. The nodes that have it, with those that are noted as lost, span notes.Copies zones.
//
// Announcements. Each is made only once no process can complete a request under any but
// the latest, and changes the phase and each mark by one step. So a node that some process
// reads is one that every process writes, and a new write keeps (1). It keeps (2) because
// Routes asks for a quorum, and countCopies never claims more than that.
//
// Scans. A scan counts if each write was on some node that it covered. A holder begins to be
// read, by being marked up or by Switched, only in the announcement that follows that of a
// scan that counts. The writes under the scan's announcement reached the holder directly, and
// the scan brought it all earlier ones. That keeps (1). A scan deletes a copy only if it is
// not a holder's and all the holders have it, which keeps (1) and (2).
//
// Late requests. A process that has lost its lease acknowledges nothing, and a scan whose
// announcement has been superseded cannot announce a result. Their requests may still
// arrive, at any time. A late Put is harmless for as long as any newer marker is kept. A late
// Delete is harmless until its node is relied on as a holder again, which takes a later
// scan. So a scan begins by fencing off earlier announcements at every node that it covers,
// and markers may be dropped only once its own is fenced off too. A node that is new or has
// lost its disk has no fence, so it is fenced and then must be found empty.
//
// Batches. A batch is a number of single calls that share a message. Each record in it is
// fenced and versioned by itself, and a scan believes only what Versions says afterwards. So
// nothing above depends on a batch being atomic.

// scanCounts reports whether a scan under a is sure to meet every acknowledged write that
// still exists. It skips the nodes that are down.
func (a *announcement) scanCounts() bool {
	if a.fewestHolders(a.beingRead(), up) > 0 {
		return true // by (1)
	}
	if !a.skipsData() {
		return true
	}
	return a.zonesDownOrLost() < a.Copies // by (2)
}

// skipsData reports whether a node that is down may hold records.
func (a *announcement) skipsData() bool {
	for _, n := range a.Nodes {
		if n.Status == down && !n.Blank {
			return true
		}
	}
	return false
}

// zonesDownOrLost counts the zones in which a scan could miss a write, because a node there is
// down or has lost its disk.
func (a *announcement) zonesDownOrLost() int {
	sharedZones, nodesAlone := map[string]bool{}, 0
	for _, n := range a.Nodes {
		if n.Status != down && !n.Lost {
			continue
		}
		if n.Zone == nil {
			nodesAlone++
		} else {
			sharedZones[*n.Zone] = true
		}
	}
	return len(sharedZones) + nodesAlone
}

// countCopies makes (2) true of a, given that it is true of the announcement before. It also
// adds the nodes that are new.
func (a *announcement) countCopies() {
	routes := a.routes()
	read, other := routes.Migration.balancers()
	zones := zonesOf(newSide(read, routes.Migration.Replicas), newSide(other, routes.Migration.Replicas), "")
	if !zones.countsZones() {
		zones = zoneMap{}
	}

	// If every key has a quorum of holders that are up, then (2) follows from (1), whatever
	// came before. Lost disks no longer matter, and nor do nodes that have left.
	afresh := a.fewestHolders(a.beingRead(), up) >= routes.Quorum
	if afresh || routes.Quorum < a.Copies {
		a.Copies = routes.Quorum
	}
	members := a.members()
	for name := range members {
		n, known := a.Nodes[name]
		if !known {
			n.Status = up
		}
		// Old writes span the old zones, and new ones will span the new. Both stay true if a
		// node whose zone has changed is counted as a zone of its own. A new node has no old writes.
		zone, isShared := zones.zoneOf(name)
		zone = zones.outermost(zone)
		oldWritesMatter := known && !afresh
		zoneIsUnchanged := n.Zone != nil && *n.Zone == zone
		switch {
		case !isShared:
			n.Zone = nil
		case oldWritesMatter && !zoneIsUnchanged:
			n.Zone = nil
		default:
			n.Zone = &zone
		}
		a.Nodes[name] = n
	}
	if !afresh {
		return
	}
	for name, n := range a.Nodes {
		n.Lost = n.Blank
		a.Nodes[name] = n
		if n.Status == down && !members[name] {
			delete(a.Nodes, name)
		}
	}
}

// fewestHolders returns a lower bound, over all keys, on the number of holders under p that
// have one of the statuses. Where p's quorum counts zones, so does this.
func (a *announcement) fewestHolders(p Placement, statuses ...status) int {
	included := map[string]bool{}
	for _, name := range a.nodesThatAre(statuses...) {
		included[name] = true
	}
	members := p.Table.Nodes()
	var excluded, all []string
	for _, member := range members {
		all = append(all, member.Name)
		if !included[member.Name] {
			excluded = append(excluded, member.Name)
		}
	}
	// A key's holders are distinct nodes, in as many distinct zones as there can be.
	s := newSide(p.view(p.Replicas), p.Replicas)
	zones := zonesOf(s, side{}, "")
	fewest := max(0, min(p.Replicas, len(all))-len(excluded), min(p.Replicas, zones.span(all))-zones.span(excluded))

	// A table of partitions can be asked exactly. That matters where zones are nested or few.
	if table, ok := s.partitions(); ok && fewest < p.quorum() && len(all) > 0 {
		fewest = p.Replicas
		for partition := range table.Count() {
			holders := removeFrom(table.Holders(partition), 0, func(node string) bool { return !included[node] })
			fewest = min(fewest, len(holders))
		}
	}
	return fewest
}
