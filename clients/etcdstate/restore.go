package etcdstate

// What happens when etcd is restored to before the latest announcement. Its tables may then no
// longer say where the data is, and the nodes' fences are ahead of it.

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/savedmove"
	"github.com/locushash/locus/migrate"
)

// Recover replaces the state after etcd has been restored from a backup, or has lost the key. Call
// [migrate.Driver.Resume] next. That scans the nodes, and sends every record to its holders under p.
// Until it has finished, processes can write, and their reads fail.
//
// p's members must be all the nodes that were in use when etcd was lost, and no others: the old
// and the new ones if a move was under way, and those that were marked down. Records on any other
// node are not found. Any such placement is safe, and the last one in use copies the least.
//
// The new Sequence is the Unix time in milliseconds, so that it is above every node's fence.
func (c Coordinator) Recover(ctx context.Context, p migrate.Placement) (err error) {
	defer addName(c.Name, &err)
	if err := p.Validate(); err != nil {
		return err
	}
	notes, err := notesForRecovery(p)
	if err != nil {
		return err
	}
	for {
		found, err := c.readAny(ctx, clientv3.OpGet(c.Name), clientv3.OpGet(c.Name+restoredSuffix))
		if err != nil {
			return err
		}
		var at position
		if len(found[0]) > 0 {
			move, _ := savedmove.DecodeMove(valueOf(found[0])) // damaged state is replaced too
			at = positionOf(found[0][0], move.Sequence)
		}
		sequence := max(uint64(time.Now().UnixMilli()), at.sequence+1, highestSeen(valueOf(found[1]))+1)
		state := migrate.State{Before: p, After: p, Phase: migrate.Done, Sequence: sequence, Notes: notes}
		if stored, err := c.store(ctx, c.isUnchanged(at), state); stored || err != nil {
			return err
		}
	}
}

// notesForRecovery returns a driver's notes, of version 1, in which each of p's members is on its way
// back: it is written, and is read only after a scan. No write is known to have a second copy.
func notesForRecovery(p migrate.Placement) ([]byte, error) {
	type node struct {
		Status string `json:"status"`
	}
	notes := struct {
		Version int             `json:"version"`
		Nodes   map[string]node `json:"nodes"`
		Copies  int             `json:"copies"`
	}{Version: 1, Nodes: map[string]node{}, Copies: 1}
	for _, member := range p.Table.Nodes() {
		notes.Nodes[member.Name] = node{"returning"}
	}
	return json.Marshal(notes)
}

// noteRestored is called by a process that has seen a later announcement than the one at restored.
// It stores that number, so that drivers and processes that start afterwards refuse the state too.
func (c Coordinator) noteRestored(ctx context.Context, restored position, seen uint64) error {
	reply, err := hedged(ctx, transaction(c.Client, c.isUnchanged(restored),
		clientv3.OpPut(c.Name+restoredSuffix, strconv.FormatUint(seen, 10)),
		clientv3.OpGet(c.Name+processesSuffix, clientv3.WithPrefix(), clientv3.WithKeysOnly())))
	if err != nil {
		return fmt.Errorf("cannot tell the other processes: %w", err)
	}
	if !reply.Succeeded {
		return nil // the process will load the newer state, and check that
	}
	// Processes that have joined since the restore load the state again once their leases end.
	for _, process := range reply.Responses[1].GetResponseRange().Kvs {
		err = errors.Join(err, revoke(ctx, c.Client, clientv3.LeaseID(process.Lease)))
	}
	return err
}

// highestSeen reads what noteRestored has stored, and returns 0 if that is missing.
func highestSeen(note []byte) uint64 {
	seen, _ := strconv.ParseUint(string(note), 10, 63) // it gives 0 for anything but a number
	return seen
}

// checkNotRestored refuses an announcement if the note says that there was a later one.
func checkNotRestored(sequence uint64, note []byte) error {
	if seen := highestSeen(note); sequence < seen {
		return errRestored(sequence, seen)
	}
	return nil
}

func errRestored(sequence, seen uint64) error {
	return fmt.Errorf("%w: %w: it has announcement %d, and a process had reached %d, so its tables may not say where the data is; "+
		"call Coordinator.Recover, as docs/move-coordinators.md says", locus.ErrInvalidState, ErrRestored, sequence, seen)
}
