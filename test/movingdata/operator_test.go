package movingdata

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
)

// The operator starts the drivers' calls, and acts on their results. It is what a user writes.
type operator struct {
	cleanUpTo int      // the last version whose markers may be dropped
	cleanedAt int      // the step at which that scan began
	movedAt   int      // the step at which the last move began
	lost      []string // the disks or zones that have been lost, until a complete scan
	lostAt    int      // the step at which the last was
	planned   []layout // for the calls to Move that are running

	listed []string // under cleanUpFromList, the keys that existed when the move began
}

// stepOperator takes one decision.
func (c *cluster) stepOperator() {
	for _, n := range c.nodes {
		if c.oneIn(2) && c.changeMark(n) {
			return
		}
	}
	c.count(scanSkippedTooMany, c.isWaitingFor("only copies"))
	isDriven := c.isRunning(nil, "Move", "RollBack", "Resume")
	switch {
	case c.isMoving() && c.wantsRollback() && !c.isRunning(nil, "RollBack"):
		c.start("RollBack", nil, func(ctx context.Context, d migrate.Driver) (migrate.Result, error) { return d.RollBack(ctx) })
	case c.isMoving() && isDriven, c.isRunning(nil, "Move") && !c.oneIn(100):
	case !c.isMoving() && c.wantsMove():
		c.startMove()
	case !isDriven && (c.settling && c.needsWork() || !c.settling && c.oneIn(10)):
		c.count(resumedMove, c.isMoving())
		c.start("Resume", nil, func(ctx context.Context, d migrate.Driver) (migrate.Result, error) { return d.Resume(ctx) })
	}
}

// changeMark starts a call if n's mark is wrong, and reports whether it did.
func (c *cluster) changeMark(n *node) bool {
	mark := c.latest.Marks[n.name]
	// A lost zone is only marked down, unless the drivers suspect another loss as well.
	if n.dead && n.wipedAt == 0 && c.isWaitingFor("only copies") && strings.Contains(string(c.state.Notes), `"lost"`) {
		c.wipe(n)
	}
	switch {
	case n.wiped && !c.isRunning(n, "MarkLost"):
		c.start("MarkLost", n, func(ctx context.Context, d migrate.Driver) (migrate.Result, error) {
			return migrate.Result{}, d.MarkLost(ctx, n.name)
		})
	case !c.isKnown(n):
		return false
	case n.failed && mark != migrate.Down && !c.isRunning(n, "MarkDown", "MarkLost"):
		// Sometimes all the failed nodes go in one call.
		names := []string{n.name}
		for _, other := range c.nodes {
			if other.failed && c.isKnown(other) && c.oneIn(2) {
				names = append(names, other.name)
			}
		}
		c.start("MarkDown", n, func(ctx context.Context, d migrate.Driver) (migrate.Result, error) {
			return migrate.Result{}, d.MarkDown(ctx, names...)
		})
	case !n.failed && mark != migrate.Up && !c.isRunning(n, "BringBack", "MarkDown"):
		c.start("BringBack", n, func(ctx context.Context, d migrate.Driver) (migrate.Result, error) { return d.BringBack(ctx, n.name) })
	default:
		return false
	}
	return true
}

// isKnown reports whether the drivers think that n may hold data.
func (c *cluster) isKnown(n *node) bool {
	return len(c.state.Notes) == 0 && c.current().has(n.name) || strings.Contains(string(c.state.Notes), `"`+n.name+`":`)
}

// current returns the layout being read.
func (c *cluster) current() layout {
	if c.state.Phase < migrate.Switched {
		return layout{c.state.Before.Table, c.state.Before.Replicas}
	}
	return layout{c.state.After.Table, c.state.After.Replicas}
}

func (c *cluster) hasDeadMember(l layout) bool {
	return slices.ContainsFunc(c.nodes, func(n *node) bool { return n.dead && l.has(n.name) })
}

func (c *cluster) wantsMove() bool {
	return c.moves && !c.settling && c.oneIn(15) || c.oneIn(4) && c.hasDeadMember(c.current())
}

func (c *cluster) wantsRollback() bool {
	if c.isWaitingFor("rollback") && c.hasDeadMember(layout{table: c.state.After.Table}) {
		return true
	}
	return c.rollbacks && !c.settling && (c.oneIn(100) || c.state.Phase == migrate.Switched && c.oneIn(3))
}

func (c *cluster) isWaitingFor(words string) bool {
	return slices.ContainsFunc(c.calls, func(d *call) bool {
		return slices.ContainsFunc(d.waiting, func(reason string) bool { return strings.Contains(reason, words) })
	})
}

func (c *cluster) needsWork() bool {
	return c.isMoving() || len(c.latest.Marks) > 0 || c.cleanUpTo < c.clock || c.cleanedAt < c.movedAt ||
		len(c.nodes) > len(c.current().table.Nodes())
}

func (c *cluster) startMove() {
	c.start("Move", nil, func(ctx context.Context, d migrate.Driver) (migrate.Result, error) {
		var l layout
		defer func() { c.planned = slices.DeleteFunc(c.planned, func(other layout) bool { return other == l }) }()
		return d.Move(ctx, func(next *migrate.Placement) error {
			l = layout{c.state.After.Table, c.state.After.Replicas}
			if c.state.Phase == migrate.NotStarted && len(c.lost) == 0 && c.oneIn(2) {
				c.count(retried, true)
			} else {
				l = c.nextLayout(layout{next.Table, next.Replicas})
			}
			next.Table, next.Replicas = l.table, l.replicas
			c.planned = append(c.planned, l)
			c.startNodes(l)
			return nil
		})
	})
}

// noteMove is called as a move begins.
func (c *cluster) noteMove() {
	c.count(movedBeforeCleanup, c.cleanedAt < c.movedAt)
	c.movedAt = c.now
	c.listed = slices.DeleteFunc(slices.Clone(c.keys), func(key string) bool { return !c.isStored(key) })
	c.clients[0].frozen = c.faults.has(followerKeepsOldTable)
}

func (c *cluster) noteOutcome(d *call, result migrate.Result, err error) {
	if n := d.subject; d.name == "MarkLost" && (err == nil || !c.isKnown(n)) && n.wiped && d.startedAt >= n.wipedAt {
		n.wiped = false
		if n.oldDisk != nil && c.isKnown(n) && !n.dead {
			n.disk = n.oldDisk
		}
		n.oldDisk = nil
		c.count(returnedEmpty, !n.dead && len(n.disk) == 0)
	}
	switch {
	case err == nil && result.Nodes != nil:
		c.noteResult(d, result)
	case err == nil:
	case strings.Contains(err.Error(), "empty it first"):
		c.count(refusedNodeWithData, true)
		if n := d.subject; n != nil {
			c.wipe(n)
		}
	case errors.Is(err, migrate.ErrRolledBack):
	case errors.Is(err, locus.ErrInvalidNode) && !strings.Contains(err.Error(), "same server"):
	case !slices.ContainsFunc(overtaken, func(words string) bool { return strings.Contains(err.Error(), words) }):
		testkit.Must(c, err) // the store is sound, so none of the driver's checks may stop a call
	}
}

// overtaken has the errors of a call whose work another call has made pointless.
var overtaken = []string{"another move has begun", "a move is in phase", "the move is done", "marked down again"}

// noteResult shuts down the nodes that have left, and lets the others drop markers.
func (c *cluster) noteResult(d *call, result migrate.Result) {
	c.nodes = slices.DeleteFunc(c.nodes, func(n *node) bool {
		if slices.Contains(result.Nodes, n.name) || slices.ContainsFunc(c.planned, func(l layout) bool { return l.has(n.name) }) {
			return false
		}
		c.count(deadNodeRemoved, n.dead)
		return true
	})
	before := result.DropMarkersBefore
	dropsNone := before.Unix() <= 0 // a call that failed gives the zero time
	if dropsNone && (!c.faults.has(dropMarkersAfterAnyScan) || c.isMoving()) {
		return
	}
	if !dropsNone && (before.Before(d.scan.earliest) || before.After(d.scan.latest)) {
		c.Errorf("markers may be dropped up to %v, but the scan was announced between %v and %v", before, d.scan.earliest, d.scan.latest)
	}
	c.cleanUpTo, c.cleanedAt = max(c.cleanUpTo, d.scan.clock), max(c.cleanedAt, d.scan.now)
	for _, n := range c.nodes {
		n.dropUpTo = c.cleanUpTo
	}
	if d.scan.now > c.lostAt {
		c.lost = nil
	}
}
