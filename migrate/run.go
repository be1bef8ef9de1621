package migrate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/locushash/locus"
)

// A run is one call to a Driver, whose settings have their defaults filled in.
type run struct {
	Driver
	progress reporter
	pace     pacer

	cached            *announcement // the last one loaded
	cleanedUp         bool          // it has finished a scan between moves
	dropMarkersBefore time.Time
}

// dropNoMarkers is the [Result.DropMarkersBefore] that allows none to be dropped.
var dropNoMarkers = time.Unix(0, 0)

func newRun(d Driver) (*run, error) {
	if d.Store == nil || d.Coordinator == nil {
		return nil, fmt.Errorf("%w: the Driver's Store or Coordinator is nil; set both", locus.ErrInvalidConfig)
	}
	if min(d.BytesPerSecond, d.Transfers, d.Scans) < 0 || min(d.Timeout, d.PollInterval) < 0 {
		return nil, fmt.Errorf("%w: the Driver has BytesPerSecond %d, Transfers %d, Scans %d, Timeout %v and PollInterval %v; give 0 for a default, and none below it",
			locus.ErrInvalidConfig, d.BytesPerSecond, d.Transfers, d.Scans, d.Timeout, d.PollInterval)
	}
	d.Transfers, d.Scans, d.Timeout = cmp.Or(d.Transfers, 4), cmp.Or(d.Scans, 8), cmp.Or(d.Timeout, 30*time.Second)
	d.PollInterval = max(cmp.Or(d.PollInterval, 100*time.Millisecond), time.Millisecond)
	return &run{Driver: d, dropMarkersBefore: dropNoMarkers, progress: reporter{report: d.Report}, pace: pacer{bytesPerSecond: d.BytesPerSecond}}, nil
}

// errSuperseded is the error of a step that must start again from a later announcement.
var errSuperseded = errors.New("there is a later announcement")

// blocked is the error of a step that cannot be taken yet. It says what that waits for.
type blocked string

func (b blocked) Error() string { return string(b) }

// until calls step with the latest announcement, each time once every process has reached
// it, until step reports that the work is done, or fails.
func (r *run) until(ctx context.Context, step func(*announcement) (done bool, err error)) (Result, error) {
	for {
		done := false
		a, err := r.reached(ctx)
		if err == nil {
			done, err = step(a)
		}
		var reason blocked
		if errors.As(err, &reason) || ctx.Err() == nil {
			r.progress.waitFor(forStep, string(reason))
		}
		switch {
		case done && err == nil:
			return r.result(a), nil
		case reason != "":
			err = sleep(ctx, r.PollInterval)
		case errors.Is(err, errSuperseded):
			r.progress.abandonScan()
			err = nil
		}
		if err != nil {
			return Result{}, r.progress.explain(ctx, err)
		}
	}
}

// reached returns the latest announcement, once every process has reached it.
func (r *run) reached(ctx context.Context) (*announcement, error) {
	for {
		sequence, behind, err := r.poll(ctx)
		switch {
		case err != nil:
		case r.cached != nil && sequence < r.cached.sequence:
			err = fmt.Errorf("%w: the coordinator has gone back from announcement %d to %d, so its tables may be older than the data; see docs/move-coordinators.md",
				locus.ErrInvalidState, r.cached.sequence, sequence)
		case r.cached == nil || r.cached.sequence != sequence:
			r.cached, err = r.load(ctx)
		case len(behind) > 0:
			r.progress.waitFor(forProcesses, fmt.Sprintf("the processes %q to reach announcement %d", behind, sequence))
			err = sleep(ctx, r.PollInterval)
		default:
			r.progress.waitFor(forProcesses, "")
			return r.cached, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

// ifStillLatest returns a problem that was found under an announcement, unless there is a later
// one. What looked wrong may then have been another call's work.
func (r *run) ifStillLatest(ctx context.Context, sequence uint64, problem error) error {
	latest, _, err := r.poll(ctx)
	switch {
	case err != nil:
		return err
	case latest != sequence:
		return errSuperseded
	}
	return problem
}

// poll returns the latest announcement's sequence, and the processes that have not reached it.
func (r *run) poll(ctx context.Context) (sequence uint64, behind []string, err error) {
	err = r.coordinate(ctx, func(ctx context.Context) (err error) {
		sequence, behind, err = r.Coordinator.Poll(ctx)
		return err
	})
	return sequence, behind, err
}

func (r *run) load(ctx context.Context) (*announcement, error) {
	var s State
	err := r.coordinate(ctx, func(ctx context.Context) (err error) {
		s, err = r.Coordinator.Load(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	r.progress.setPhase(s.Phase)
	return newAnnouncement(s)
}

// announce returns nil only if it is sure that it stored next.
func (r *run) announce(ctx context.Context, next *announcement) error {
	next.countCopies()
	s, err := next.state()
	if err != nil {
		return err
	}
	stored := false
	err = r.coordinate(ctx, func(ctx context.Context) (err error) {
		stored, err = r.Coordinator.Announce(ctx, s)
		return err
	})
	if err == nil && !stored {
		return errSuperseded
	}
	return err
}

// announceAndWait announces next, and returns it as the processes have it, once they all do.
func (r *run) announceAndWait(ctx context.Context, next *announcement) (*announcement, error) {
	if err := r.announce(ctx, next); err != nil {
		return nil, err
	}
	a, err := r.reached(ctx)
	if err == nil && a.sequence != next.sequence {
		return nil, errSuperseded
	}
	return a, err
}

func (r *run) tryLock(ctx context.Context) (unlock func(), err error) {
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	unlock, err = r.Coordinator.TryLock(ctx)
	switch {
	case err == nil:
		r.progress.waitFor(forStep, "")
	case !isFinal(err):
		err = blocked("the lock: " + err.Error())
	}
	return unlock, err
}

// coordinate repeats a call to the Coordinator until it succeeds, or fails for good.
func (r *run) coordinate(ctx context.Context, call func(context.Context) error) error {
	for ctx.Err() == nil {
		err := r.withTimeout(ctx, call)
		if err == nil || isFinal(err) {
			r.progress.waitFor(forCoordinator, "")
			return err
		}
		if ctx.Err() == nil {
			r.progress.waitFor(forCoordinator, "the coordinator: "+err.Error())
			_ = sleep(ctx, r.PollInterval) // the loop looks at ctx
		}
	}
	return ctx.Err()
}

func (r *run) withTimeout(ctx context.Context, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()
	return call(ctx)
}

func isFinal(err error) bool {
	return errors.Is(err, locus.ErrInvalidConfig) || errors.Is(err, locus.ErrInvalidState) || errors.Is(err, locus.ErrLimit)
}
