package migrate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/locushash/locus"
)

// ErrRolledBack reports that a move was rolled back by another call.
var ErrRolledBack = errors.New("migrate: the move was rolled back")

// A Driver moves and repairs the data in a [Store], while processes go on reading and writing
// it. Every holder of a key gets the same record, so a Driver does not suit erasure-coded
// shards.
//
// Each method records its goal in the Coordinator's state, and works until the goal is reached
// or its context ends. It waits for a node or a process that does not answer, and says so
// through Report. If a call is cut short, even by a crash, the store stays correct.
// [Driver.Resume] then finishes the work, from any process.
//
// The Driver finds what to copy or delete by a scan: it lists each node's keys, and compares
// their versions with those on the keys' holders.
//
// Calls may overlap, in one process or several. For example, you can mark a node down while a
// move waits for that node. Only one call scans at a time. Any announcement makes its scan
// start again, which repeats the comparing but not the copying.
//
// A scan ends the call with an error if it finds two names that reach one server
// ([locus.ErrInvalidNode]), or a record with version 0 ([locus.ErrInvalidConfig]). During a
// move it looks for both before the new holders are read, so that a rollback is still possible.
// It cannot see most other faults of a Store: test yours with migratetest.CheckStore.
type Driver struct {
	Store       Store
	Coordinator Coordinator

	// Report, if set, is called when the phase or a reason for waiting changes, and about
	// once a second during a scan. One method's calls to it do not overlap.
	Report func(Progress)

	// BytesPerSecond limits the keys listed and the records copied, in total. 0 means no limit.
	BytesPerSecond int

	// Transfers is the maximum number of calls to one node at a time. 0 means 4.
	Transfers int

	// Scans is the maximum number of nodes being scanned at a time. 0 means 8. For each of
	// them, the Driver keeps one page of keys in memory, and up to Transfers records. With a
	// [BatchStore], it keeps up to Transfers batches of records.
	Scans int

	// Timeout limits each call to the Store or the Coordinator. 0 means 30 seconds.
	Timeout time.Duration

	// PollInterval is the pause before a call is repeated. 0 means 100 milliseconds, and
	// anything else under a millisecond is rounded up to one.
	PollInterval time.Duration

	_ struct{}
}

// A Result says what may be cleared away after a call. It means nothing if the call failed.
type Result struct {
	Phase Phase

	// Nodes names, in order, the nodes that are still needed. Any other may be shut down,
	// unless a later move is adding it, and must be emptied before it joins again. While a
	// member is down, a node that has left may still be needed.
	Nodes []string

	// DropMarkersBefore says which deletion markers any node may drop from now on. They are
	// those whose versions were chosen before this time, by the Driver's clock. Dropping any
	// other marker can bring a deleted key back.
	//
	// No marker may be dropped while a node is down or a move is under way, or if the call made
	// no scan. The time is then the start of 1970. It is not the zero time, because that would
	// wrap around in a uint64.
	DropMarkersBefore time.Time

	_ struct{}
}

// Move moves the data to a new placement, and then cleans up. It calls edit once, on a copy
// of the placement in use. Start any new nodes first, empty.
//
// Move waits while the new placement would leave a key with no holder that is up, so a rollback
// stays possible. It refuses to start in these cases:
//
//   - [Placement.Validate] refuses the new placement.
//   - A node with no zone would join nodes that all have one.
//   - A new node is not empty.
//   - Another move is under way.
//
// If Move fails in any other way, the move may have begun. Then call Resume rather than Move,
// or have edit check whether its change has been made already.
func (d Driver) Move(ctx context.Context, edit func(next *Placement) error) (Result, error) {
	if edit == nil {
		return Result{}, fmt.Errorf("%w: edit is nil; pass a function that changes the placement", locus.ErrInvalidConfig)
	}
	r, err := newRun(d)
	if err != nil {
		return Result{}, err
	}
	id := fmt.Sprintf("%016x", rand.Uint64())
	if err := r.begin(ctx, id, edit); err != nil {
		return Result{}, err
	}
	isDone := false
	return r.until(ctx, func(a *announcement) (done bool, err error) {
		isDone = isDone || a.Move == id && a.phase == Done
		switch {
		case isDone && (r.cleanedUp || a.Move != id):
			return true, nil
		case a.Move != id:
			return false, errOvertaken
		case a.phase == NotStarted:
			return false, ErrRolledBack
		}
		return false, r.advance(ctx, a)
	})
}

// RollBack returns to the placement that the move began from, and then cleans up. Once the
// phase is Done it is too late, and the way back is another move.
func (d Driver) RollBack(ctx context.Context) (Result, error) {
	r, err := newRun(d)
	if err != nil {
		return Result{}, err
	}
	var first *announcement
	agreed := false // the move can no longer go forward
	return r.until(ctx, func(a *announcement) (done bool, err error) {
		if first == nil {
			first = a
		}
		agreed = agreed || a.Move == first.Move && (a.RollingBack || a.phase == NotStarted)
		switch {
		case agreed && (r.cleanedUp || a.Move != first.Move):
			return true, nil
		case agreed:
			return false, r.advance(ctx, a)
		case a.Move != first.Move:
			return false, errOvertaken
		case a.phase == Done:
			return false, fmt.Errorf("%w: the move is done, so it cannot be rolled back; make another move", locus.ErrInvalidConfig)
		}
		next := a.next()
		next.RollingBack = true
		return false, r.announce(ctx, next)
	})
}

// Resume finishes whatever other calls have left unfinished, and then cleans up. It scans
// even if they have left nothing, so call it now and then to learn which deletion markers
// may be dropped.
func (d Driver) Resume(ctx context.Context) (Result, error) {
	r, err := newRun(d)
	if err != nil {
		return Result{}, err
	}
	return r.until(ctx, func(a *announcement) (done bool, err error) {
		switch {
		case a.isMoving() || !r.cleanedUp:
			return false, r.advance(ctx, a)
		case len(a.nodesThatAre(failing, returning)) > 0:
			return false, r.repair(ctx, a)
		}
		return true, nil
	})
}

// MarkDown stops reads and writes to the nodes, which keep their places in the table.
// Until a failed node is marked down, writes to its keys fail, and scans wait for it.
func (d Driver) MarkDown(ctx context.Context, nodes ...string) error {
	return d.markDown(ctx, nodes, false)
}

// MarkLost is MarkDown for nodes that have lost data, or may have. Keep such a node stopped
// until MarkLost has returned. Then start it empty and bring it back, or remove it.
//
// No acknowledged write is lost as long as the number of nodes lost at one time is less than
// the quorum. Where the quorum counts zones, count the zones of those nodes instead. If more
// are lost, MarkLost accepts that writes may be gone, and scans stop waiting for those nodes.
func (d Driver) MarkLost(ctx context.Context, nodes ...string) error {
	return d.markDown(ctx, nodes, true)
}

func (d Driver) markDown(ctx context.Context, nodes []string, lost bool) error {
	r, err := newRun(d)
	if err != nil {
		return err
	}
	err = r.request(ctx, nodes, func(_, next *announcement, name string) (changed bool, err error) {
		was := next.Nodes[name].Status
		switch was {
		case up:
			next.setStatus(failing, name)
		case returning: // it is not read yet
			next.setStatus(down, name)
		}
		if lost {
			next.noteLostDisk(name)
		}
		// A loss is always announced, so that no check made on the old disk can take effect.
		return lost || was == up || was == returning, nil
	})
	if err != nil {
		return err
	}
	_, err = r.until(ctx, func(a *announcement) (done bool, err error) {
		if len(a.nodesThatAre(failing)) == 0 {
			return true, nil
		}
		return false, r.repair(ctx, a)
	})
	return err
}

// BringBack lets nodes that are marked down catch up, and marks them up. If several are
// down, it may have to wait until more of them are brought back. It works during a move,
// and leaves the phase as it is.
//
// It does nothing for a node that is marked up. If such a node has lost data, call MarkLost first.
func (d Driver) BringBack(ctx context.Context, nodes ...string) (Result, error) {
	r, err := newRun(d)
	if err != nil {
		return Result{}, err
	}
	err = r.request(ctx, nodes, func(a, next *announcement, name string) (changed bool, err error) {
		if n := next.Nodes[name]; n.Status == up || n.Status == returning {
			return false, nil
		}
		next.setStatus(returning, name)
		return true, r.readmit(ctx, a, next, name)
	})
	if err != nil {
		return Result{}, err
	}
	return r.until(ctx, func(a *announcement) (done bool, err error) {
		isBack := true
		for _, name := range nodes {
			switch a.Nodes[name].Status {
			case failing, down:
				return false, fmt.Errorf("migrate: node %q was marked down again; bring it back once it has returned", name)
			case returning:
				isBack = false
			}
		}
		if isBack {
			return true, nil
		}
		return false, r.repair(ctx, a)
	})
}

// checkKnown refuses a name that is not one of the nodes.
func (a *announcement) checkKnown(names []string) error {
	for _, name := range names {
		if _, known := a.Nodes[name]; !known {
			some := slices.Sorted(maps.Keys(a.Nodes))
			return fmt.Errorf("%w: %.80q is not a node that holds data; spell it as the table does, like %q",
				locus.ErrInvalidNode, name, some[:min(3, len(some))])
		}
	}
	return nil
}
