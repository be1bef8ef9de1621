package etcdstate

import (
	"bytes"
	"context"
	"fmt"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/locushash/locus"
)

const (
	checkInterval = 2 * time.Second
	checkTimeout  = 5 * time.Second

	// bytesPerCheck is how much state that seems unchanged a follower reads again, on
	// average. Only the bytes can prove it unchanged, because a restored etcd reuses revisions.
	bytesPerCheck = 64 << 10
)

// Follow calls apply with the current state, and again whenever it changes, until ctx ends
// or the client is closed. It then returns why. apply owns its argument. It is called in
// order, but may skip states that are replaced quickly.
//
// Follow calls report with an error whenever the last state applied may be out of date, and
// with nil once it is current again. The same error is not repeated. It keeps trying after
// all of these:
//
//   - etcd cannot be reached, or has no leader. Follow checks every 2 seconds and waits 5 for
//     the answer, so it reports this within about 7. Set the client's DialKeepAliveTime, so
//     that it replaces a connection that has gone silent.
//   - The key is missing ([ErrNotFound]) or its state is damaged ([locus.ErrInvalidState]).
//   - apply fails. It is called again at the next check.
//   - etcd was restored from a snapshot, and has other state ([ErrRestored]). Follow applies
//     that state, unless report cancels ctx. If the key has since been written at a revision
//     later than Follow had reached, this looks like any other change.
//
// A restored etcd may by chance write other state at the very revision that Follow last
// saw. To catch that, it compares the state itself: after any error, at every check if the
// state is under 64 KiB, and otherwise at intervals of 2 seconds per 64 KiB.
//
// Both functions run on Follow's goroutine, and nothing is checked while they do.
func (k *Key[S]) Follow(ctx context.Context, apply func(S) error, report func(error)) (err error) {
	defer addName(k.name, &err)
	if err := k.check(); err != nil {
		return err
	}
	if apply == nil || report == nil {
		return fmt.Errorf("%w: apply or report is nil; pass both", locus.ErrInvalidConfig)
	}
	f := follower[S]{key: k, apply: apply, report: report}
	defer f.stopWatching()
	for {
		revision, err := f.catchUp(ctx)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if closed := k.client.Ctx().Err(); closed != nil {
			return fmt.Errorf("the client is closed: %w", closed)
		}
		f.setProblem(err)
		f.waitForChange(ctx, revision)
	}
}

type follower[S State[S]] struct {
	key    *Key[S]
	apply  func(S) error
	report func(error)

	applied entry // with the latest revision at which it was current
	problem error // the last one reported, or nil if applied is current
	checks  int   // since the value was last read

	changes     clientv3.WatchChan // nil while there is no watch
	cancelWatch context.CancelFunc
	watched     int64 // etcd's revision at the last check
}

// catchUp applies the state if it has changed. It returns etcd's revision, or 0 if etcd
// did not answer.
func (f *follower[S]) catchUp(ctx context.Context) (revision int64, err error) {
	e, err := f.read(ctx)
	if err != nil {
		return e.revision, err
	}
	if f.applied.modified == 0 || !bytes.Equal(e.value, f.applied.value) {
		if err := f.applyChange(ctx, e); err != nil {
			return e.revision, err
		}
	}
	f.applied = e
	return e.revision, nil
}

// read returns the key's entry. It fetches a large value only if that may have changed,
// or is due to be compared.
func (f *follower[S]) read(ctx context.Context) (entry, error) {
	ctx, cancel := context.WithTimeout(ctx, checkTimeout)
	defer cancel()
	f.checks++
	if f.problem == nil && f.checks*bytesPerCheck < len(f.applied.value) {
		e, err := f.key.get(ctx, clientv3.WithKeysOnly())
		if err != nil {
			return e, err
		}
		if e.modified == f.applied.modified && e.revision >= f.applied.revision {
			e.value = f.applied.value
			return e, nil
		}
	}
	f.checks = 0
	return f.key.get(ctx)
}

func (f *follower[S]) applyChange(ctx context.Context, e entry) error {
	state, err := f.key.decode(e.value)
	if err != nil {
		return err
	}
	// Any ordinary change is written after the revision at which the old state was current.
	if e.modified <= f.applied.revision {
		f.setProblem(fmt.Errorf("%w: it had reached %d, and now has other state from %d; check that this is the state you want",
			ErrRestored, f.applied.revision, e.modified))
		f.applied.revision = 0 // report it once, even if apply fails
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := f.apply(state); err != nil {
		f.applied.modified = 0 // apply may have done part of its work, so even the old state is a change
		return fmt.Errorf("cannot apply its state: %w", err)
	}
	return nil
}

// setProblem reports err, or that the last problem is over, unless it has done so already.
func (f *follower[S]) setProblem(err error) {
	addName(f.key.name, &err)
	if fmt.Sprint(err) != fmt.Sprint(f.problem) {
		f.problem = err
		f.report(err)
	}
}

// waitForChange returns once the key may have been written after the given revision, or the
// next check is due. The watch only makes it return sooner, so nothing is missed if it fails.
func (f *follower[S]) waitForChange(ctx context.Context, revision int64) {
	// One watch serves for check after check, because the client logs in again for each new
	// stream. It is replaced if etcd has not answered, or has been restored.
	if revision < f.watched {
		f.stopWatching()
	}
	if f.changes == nil && revision > 0 {
		f.startWatching(ctx, revision)
	}
	f.watched = revision

	due := time.NewTimer(f.key.interval)
	defer due.Stop()
	for {
		select {
		case reply, isOpen := <-f.changes:
			if !isOpen {
				f.stopWatching()
			}
			if n := len(reply.Events); n > 0 && reply.Events[n-1].Kv.ModRevision > revision {
				return
			}
		case <-due.C:
			return
		case <-ctx.Done():
			return
		}
	}
}

func (f *follower[S]) startWatching(ctx context.Context, after int64) {
	ctx, f.cancelWatch = context.WithCancel(clientv3.WithRequireLeader(ctx))
	// Watch blocks while etcd cannot be reached, and that must not delay the next check.
	giveUp := time.AfterFunc(max(f.key.interval, checkInterval), f.cancelWatch)
	defer giveUp.Stop()
	f.changes = f.key.client.Watch(ctx, f.key.name, clientv3.WithRev(after+1))
}

func (f *follower[S]) stopWatching() {
	if f.changes != nil {
		f.cancelWatch()
		f.changes = nil
	}
}
