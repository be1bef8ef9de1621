package migrate

// The steps of the procedure. Each starts from an announcement that every process has reached.

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/locushash/locus"
)

var errOvertaken = errors.New("migrate: another move has begun meanwhile; look at the table in use before you try again")

// begin announces Copying, towards what edit makes of the placement in use.
func (r *run) begin(ctx context.Context, id string, edit func(*Placement) error) error {
	var first *announcement
	var after Placement
	_, err := r.until(ctx, func(a *announcement) (done bool, err error) {
		switch {
		case a.Move == id:
			return true, nil
		case first != nil && a.Move != first.Move:
			return false, errOvertaken
		case a.isMoving():
			return false, fmt.Errorf("%w: a move is in phase %v; finish it with Resume, or roll it back", locus.ErrInvalidConfig, a.phase)
		case first == nil:
			own, err := r.load(ctx) // for tables that edit may change
			if err != nil || own.sequence != a.sequence {
				return false, err
			}
			first, after = a, own.beingRead()
			if err := edit(&after); err != nil {
				return false, err
			}
			if err := after.Validate(); err != nil {
				return false, err
			}
			if err := checkZonesKept(a.beingRead(), after); err != nil {
				return false, err
			}
		}
		next := a.next()
		next.before, next.after, next.phase, next.Move = a.beingRead(), after, Copying, id
		for _, member := range after.Table.Nodes() {
			if _, known := a.Nodes[member.Name]; !known {
				if err := r.admit(ctx, a, member.Name); err != nil {
					return false, err
				}
			}
		}
		return false, r.announce(ctx, next)
	})
	return err
}

// request makes one announcement in which change has been applied to each of the nodes,
// unless it changes none.
func (r *run) request(ctx context.Context, nodes []string, change func(a, next *announcement, name string) (bool, error)) error {
	checked := false
	_, err := r.until(ctx, func(a *announcement) (done bool, err error) {
		if !checked {
			if err := a.checkKnown(nodes); err != nil {
				return false, err
			}
			checked = true
		}
		if len(a.nodesThatAre(failing)) > 0 {
			return false, r.repair(ctx, a)
		}
		next, anyChanged := a.next(), false
		for _, name := range nodes {
			if _, known := a.Nodes[name]; !known {
				continue // it has left since the check
			}
			changed, err := change(a, next, name)
			if err != nil {
				return false, err
			}
			anyChanged = anyChanged || changed
		}
		if anyChanged {
			if err := r.announce(ctx, next); err != nil {
				return false, err
			}
		}
		return true, nil
	})
	return err
}

// advance takes a move one step further, forward or back. Between moves, it cleans up.
func (r *run) advance(ctx context.Context, a *announcement) error {
	next := a.next()
	switch {
	case len(a.nodesThatAre(failing)) > 0:
		return r.repair(ctx, a)
	case !a.isMoving():
		return r.scan(ctx, a, a.phase)
	case a.RollingBack:
		next.phase--
		next.RollingBack = next.isMoving()
		return r.announce(ctx, next)
	}
	// Move has checked this already, but the move may have been begun by hand.
	if err := a.after.Validate(); err != nil {
		return fmt.Errorf("migrate: the move can only be rolled back: %w", err)
	}
	switch {
	case a.phase == Switched && a.fewestHolders(a.after, up) > 0:
		next.phase = Done
		return r.announce(ctx, next)
	case a.fewestHolders(a.after, up, returning) == 0:
		return blocked(fmt.Sprintf("some of %q to be brought back, or for a rollback: the new table may have keys with no other holder", a.nodesThatAre(down)))
	case a.phase == Copying && a.scanCounts():
		return r.scan(ctx, a, Switched)
	}
	return r.repair(ctx, a)
}

// repair takes the write-only nodes one step further, down or up.
func (r *run) repair(ctx context.Context, a *announcement) error {
	if names := a.nodesThatAre(failing); len(names) > 0 {
		next := a.next()
		next.setStatus(down, names...)
		return r.announce(ctx, next)
	}
	if !a.scanCounts() {
		return blocked(fmt.Sprintf("some of %q to be brought back or marked lost: they may have the only copies of a write", a.nodesThatAre(down)))
	}
	return r.scan(ctx, a, a.phase)
}

// scan scans every node that is not down. If the scan counts, it marks the returning nodes
// up and announces the given phase.
func (r *run) scan(ctx context.Context, a *announcement, then Phase) error {
	unlock, err := r.tryLock(ctx)
	if err != nil {
		return err
	}
	defer unlock()

	// The scan has an announcement of its own, so that its requests can be fenced off.
	began := time.Now()
	r.dropMarkersBefore = dropNoMarkers
	if a, err = r.announceAndWait(ctx, a.next()); err != nil {
		return err
	}
	nodes := a.nodesThatAre(up, returning)
	if err := r.storeUnder(a.sequence).fenceAll(ctx, nodes); err != nil {
		return err
	}
	sawOrphan, err := r.scanNodes(ctx, a, nodes)
	if err != nil {
		return err
	}
	if then == Switched {
		if err := r.checkNodesAreDistinct(ctx, a, nodes); err != nil {
			return err
		}
	}
	isComplete := len(nodes) == len(a.Nodes) && !sawOrphan

	next := a.next()
	if a.scanCounts() {
		next.setStatus(up, nodes...)
		next.phase = then
	}
	if a, err = r.announceAndWait(ctx, next); err != nil || a.isMoving() {
		return err
	}
	if isComplete {
		if err := r.retire(ctx, a, nodes); err != nil {
			return err
		}
		r.dropMarkersBefore = began
	}
	r.cleanedUp = true
	return nil
}

// retire follows a scan of all the nodes, between moves. It fences off the scan's own
// requests, and forgets the nodes that have left, which are now empty.
func (r *run) retire(ctx context.Context, a *announcement, nodes []string) error {
	if err := r.storeUnder(a.sequence).fenceAll(ctx, nodes); err != nil {
		return err
	}
	next, members := a.next(), a.members()
	maps.DeleteFunc(next.Nodes, func(name string, _ node) bool { return !members[name] })
	if len(next.Nodes) == len(a.Nodes) {
		return nil
	}
	return r.announce(ctx, next)
}

func (r *run) result(a *announcement) Result {
	return Result{Phase: a.phase, Nodes: slices.Sorted(maps.Keys(a.Nodes)), DropMarkersBefore: r.dropMarkersBefore}
}
