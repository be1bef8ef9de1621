package movingdata

import (
	"maps"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/migrate"
)

// The operator makes announcements and starts scans.
type operator struct {
	before, after layout
	copied        bool            // a scan has counted since the move began
	caughtUp      []string        // the write-only nodes that may be marked up
	lostDisks     map[string]bool // by node, until a complete scan
	scan          *scan           // the one that is running
	cleanUpTo     int             // the last version that a complete scan has dealt with
	announcedAt   int             // the clock at the latest announcement

	listed map[string][]string // under cleanUpFromList, the nodes to delete each key from
}

// A scan is one pass by every node over what it holds.
type scan struct {
	announcedAt int             // the clock at the announcement before it
	copies      bool            // a move has been under way throughout
	cleans      bool            // none has
	catchingUp  []string        // the nodes that have been write-only throughout
	lostDisks   []string        // as it began
	skipped     map[string]bool // the nodes that have been marked down at any time
}

// stepOperator takes one decision. Most must wait until every process has reached the
// latest announcement.
func (c *cluster) stepOperator() {
	o := &c.operator
	if o.scan != nil && !slices.ContainsFunc(c.nodes, func(n *node) bool { return n.scanning }) {
		c.finishScan()
		c.checkEveryRead()
		return
	}
	if !c.allHaveReached() && !c.faults.has(noWaiting) {
		return
	}
	c.retireDeadNodes()
	switch {
	case c.oneIn(2) && c.changeMarks():
	case c.oneIn(3) && c.changePhase():
	case o.scan != nil:
	case o.announcedAt < c.clock && (c.settling || c.oneIn(2)):
		c.announce(c.latest.Phase, c.latest.marks) // so that the scan can drop recent markers
	default:
		c.startScan()
	}
}

// allHaveReached reports whether every process that is running has the latest announcement.
// A process takes one up only between requests, so it has then finished the earlier ones.
func (c *cluster) allHaveReached() bool {
	return !slices.ContainsFunc(c.clients, func(p *client) bool { return p.view != c.latest && !p.frozen }) &&
		!slices.ContainsFunc(c.nodes, func(n *node) bool { return n.view != c.latest && !n.failed })
}

func (c *cluster) announce(phase migrate.Phase, marks map[string]mark) {
	o := &c.operator
	replicas := max(o.before.replicas, o.after.replicas)
	a := &announcement{
		Migration: migrate.Migration{Before: c.view(o.before, replicas), After: c.view(o.after, replicas), Replicas: replicas, Phase: phase},
		table:     o.before.table,
		marks:     marks,
	}
	if phase >= migrate.Switched {
		a.table = o.after.table
	}
	c.latest, o.announcedAt = a, c.clock
	o.copied = o.copied && a.isMoving()
	o.caughtUp = slices.DeleteFunc(o.caughtUp, func(node string) bool { return marks[node] != writeOnly })
	if o.scan != nil {
		c.noteInScan(a)
	}
	c.checkEveryRead()
}

// changeMarks moves some nodes one mark along, and reports whether there were any to move.
func (c *cluster) changeMarks() bool {
	o := &c.operator
	marks := maps.Clone(c.latest.marks)
	for _, n := range c.nodes {
		switch was := marks[n.name]; {
		case was == up && n.failed && c.faults.has(markDownAtOnce):
			marks[n.name] = down
		case was == up && n.failed:
			marks[n.name] = writeOnly
		case was == writeOnly && n.failed:
			marks[n.name] = down
		case was == down && !n.failed:
			marks[n.name] = writeOnly
			c.noteLostDisk(n)
		case was == writeOnly && slices.Contains(o.caughtUp, n.name):
			marks[n.name] = up
			c.count(caughtUpDuringMove, c.latest.isMoving())
			c.count(caughtUpWhileAnotherIsDown, slices.Contains(slices.Collect(maps.Values(marks)), down))
		}
	}
	if maps.Equal(marks, c.latest.marks) {
		return false
	}
	c.announce(c.latest.Phase, marks)
	return true
}

func (c *cluster) noteLostDisk(n *node) {
	if n.wiped {
		c.count(returnedEmpty, !n.dead)
		c.operator.lostDisks[n.name], n.wiped = true, false
	}
}

// changePhase starts a move, or takes one a phase forward or back. It reports whether it did.
func (c *cluster) changePhase() bool {
	o, phase := &c.operator, c.latest.Phase
	switch {
	case !c.latest.isMoving():
		if !c.wantsMove() {
			return false
		}
		c.prepareMove()
		phase = migrate.Copying
	case c.rollbacks && !c.settling && (c.oneIn(20) || phase == migrate.Switched && c.oneIn(4)):
		c.count(rolledBackFromCopying, phase == migrate.Copying)
		c.count(rolledBackFromSwitched, phase == migrate.Switched)
		phase--
	case o.copied:
		c.count(moveFinished, phase == migrate.Switched)
		phase++
	default:
		return false
	}
	c.announce(phase, c.latest.marks)
	return true
}

// current returns the layout in use between moves.
func (c *cluster) current() layout {
	if c.latest.Phase == migrate.NotStarted {
		return c.operator.before
	}
	return c.operator.after
}

func (c *cluster) wantsMove() bool {
	hasDeadMember := slices.ContainsFunc(c.nodes, func(n *node) bool { return n.dead })
	return hasDeadMember || c.moves && !c.settling && c.oneIn(6)
}

func (c *cluster) prepareMove() {
	o := &c.operator
	c.count(movedBeforeCleanup, len(c.nodes) > len(c.current().table.Nodes()))
	rolledBack := c.latest.Phase == migrate.NotStarted && o.before != o.after
	if rolledBack && c.disksLost() == 0 && c.oneIn(2) {
		c.count(retried, true)
	} else {
		o.before = c.current()
		o.after = c.nextLayout(o.before)
	}
	if c.faults.has(updateFromEmptyTable) {
		o.before = c.newLayout(o.before.algorithm, o.before.replicas, c.newNode())
		o.after = o.before
	}
	if c.faults.has(followerKeepsOldTable) {
		c.clients[0].frozen = true
	}
	o.listed, o.cleanUpTo = nil, 0
	c.startNodes(o.after)
}

// startNodes starts the members of l that are not running yet.
func (c *cluster) startNodes(l layout) {
	for _, member := range l.table.Nodes() {
		if !slices.ContainsFunc(c.nodes, func(n *node) bool { return n.name == member.Name }) {
			c.nodes = append(c.nodes, &node{name: member.Name, disk: map[string]record{}, view: c.latest})
		}
	}
}

// retireDeadNodes stops waiting for the dead nodes that a move has removed.
func (c *cluster) retireDeadNodes() {
	c.nodes = slices.DeleteFunc(c.nodes, func(n *node) bool {
		if !n.dead || c.latest.isMoving() || !c.latest.isDown(n.name) || c.current().has(n.name) {
			return false
		}
		c.noteLostDisk(n)
		c.count(deadNodeRemoved, true)
		c.operator.before, c.operator.after = c.current(), c.current() // a retry must not bring it back
		return true
	})
}

func (c *cluster) startScan() {
	o := &c.operator
	o.scan = &scan{
		announcedAt: o.announcedAt, copies: true, cleans: true,
		lostDisks: slices.Collect(maps.Keys(o.lostDisks)), skipped: map[string]bool{},
	}
	for _, n := range c.nodes {
		n.scanning, n.unscanned = true, nil
		o.scan.catchingUp = append(o.scan.catchingUp, n.name)
	}
	c.noteInScan(c.latest)
	if m := c.latest; c.faults.has(cleanUpFromList) && o.listed == nil {
		o.listed = map[string][]string{}
		for move := range locus.Copies(m.Before, m.After, m.Replicas, slices.Values(c.keys)) {
			if c.isStored(move.Key) {
				o.listed[move.Key] = move.Lose
			}
		}
	}
}

// noteInScan records what an announcement means for the scan that is running.
func (c *cluster) noteInScan(a *announcement) {
	s := c.operator.scan
	s.copies = s.copies && a.isMoving()
	s.cleans = s.cleans && !a.isMoving()
	s.catchingUp = slices.DeleteFunc(s.catchingUp, func(node string) bool { return a.marks[node] != writeOnly })
	for _, n := range c.nodes {
		if a.isDown(n.name) {
			s.skipped[n.name], n.scanning = true, false
		}
	}
}

func (c *cluster) finishScan() {
	o, s := &c.operator, c.operator.scan
	o.scan = nil
	isComplete := s.cleans && len(s.skipped) == 0
	if isComplete || s.cleans && c.faults.has(dropMarkersAfterAnyScan) {
		for _, n := range c.nodes {
			n.dropUpTo = s.announcedAt
		}
	}
	if isComplete {
		o.cleanUpTo = s.announcedAt
		c.retireNonMembers()
		for _, node := range s.lostDisks {
			delete(o.lostDisks, node)
		}
	}
	if !c.faults.has(trustEmptyDisk) {
		maps.Copy(s.skipped, o.lostDisks)
	}
	if len(s.skipped) >= c.quorum && !c.faults.has(skipAnyNumber) {
		c.count(scanSkippedTooMany, true)
		return
	}
	c.count(copiedWithNodeDown, s.copies && !o.copied && len(s.skipped) > 0)
	o.copied = o.copied || s.copies
	o.caughtUp = s.catchingUp
}

// retireNonMembers shuts down the nodes that have left.
func (c *cluster) retireNonMembers() {
	c.nodes = slices.DeleteFunc(c.nodes, func(n *node) bool {
		if c.current().has(n.name) || c.latest.marks[n.name] != up || n.wiped {
			return false
		}
		if len(n.disk) > 0 {
			c.report(leftBehind, "%s was shut down with %v", n.name, n.disk)
		}
		return true
	})
}
