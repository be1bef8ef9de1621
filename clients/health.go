package clients

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/healthmarks"
	"github.com/locushash/locus/pool"
)

// HealthChecks checks a pool's members at intervals, and marks those that keep failing as
// unhealthy. Lookups skip an unhealthy member. Check is required, and the other fields have
// defaults.
//
// The mark shows in [pool.Stat.Unhealthy]. It is independent of SetDown, SetDraining, ejection
// and any other HealthChecks on the pool. If every member that is neither down nor draining is
// unhealthy, none is skipped, because the fault is then more likely to be in the checks.
//
// A member starts as healthy when it joins. It does so again when it gets a new value, if ==
// shows that the value differs from the old one.
type HealthChecks[T any] struct {
	// Check returns an error if the member with this value is unhealthy. A round checks all the
	// members concurrently, each with a context that ends after Interval. The next round waits
	// for them all, so Check must honour that context or have a timeout of its own.
	Check func(context.Context, T) error

	// Interval is the time between rounds: a second by default.
	Interval time.Duration

	// Rise is how many passes in a row make a member healthy: 2 by default. Fall is how many
	// failures in a row make it unhealthy: 3 by default.
	Rise, Fall int

	_ struct{} // so that fields can be added
}

// Start checks p's members until ctx ends, and then clears its marks. An error wraps
// [locus.ErrInvalidConfig], and means that nothing was started.
//
// Start returns once each member has passed one check or failed Fall checks. So a member that
// is failing already gets no requests. It makes those first checks with no pause between them,
// and then continues in the background.
func (h HealthChecks[T]) Start(ctx context.Context, p *pool.Pool[T]) error {
	if h.Rise < 0 || h.Fall < 0 {
		return fmt.Errorf("%w: Rise is %d and Fall is %d; use 1 or more, or 0 for the default", locus.ErrInvalidConfig, h.Rise, h.Fall)
	}
	prober, err := newProber(p, cmp.Or(h.Interval, time.Second), h.Check)
	if err != nil {
		return err
	}
	t := &healthTracker{marks: prober.marks, rise: cmp.Or(h.Rise, 2), fall: cmp.Or(h.Fall, 3), states: map[healthmarks.ID]healthState{}}
	for undecided := prober.members(); len(undecided) > 0 && ctx.Err() == nil; {
		prober.round(ctx, undecided, t.record)
		maps.DeleteFunc(undecided, func(id healthmarks.ID, _ T) bool { return t.states[id].streak == 0 })
	}
	go func() {
		defer t.clearMarks()
		prober.repeat(ctx, func() {
			members := prober.members()
			maps.DeleteFunc(t.states, func(id healthmarks.ID, _ healthState) bool {
				_, current := members[id]
				return !current
			})
			prober.round(ctx, members, t.record)
		})
	}()
	return nil
}

// A healthTracker turns one HealthChecks' results into marks.
type healthTracker struct {
	marks      healthmarks.Marks
	rise, fall int
	states     map[healthmarks.ID]healthState
}

type healthState struct {
	unhealthy bool
	streak    int // results in a row that disagree with unhealthy
}

func (t *healthTracker) record(results []probeResult) {
	changed := map[healthmarks.ID]bool{}
	for _, result := range results {
		state, needed, failed := t.states[result.id], t.rise, result.err != nil
		if failed {
			needed = t.fall
		}
		state.streak++
		if failed == state.unhealthy {
			state.streak = 0
		} else if state.streak >= needed {
			state = healthState{unhealthy: failed}
			changed[result.id] = failed
			if failed {
				t.marks.SetCause(result.id, result.err)
			}
		}
		t.states[result.id] = state
	}
	t.marks.SetUnhealthy(changed)
}

// clearMarks withdraws the tracker's marks, which nothing else could clear.
func (t *healthTracker) clearMarks() {
	cleared := map[healthmarks.ID]bool{}
	for id, state := range t.states {
		if state.unhealthy {
			cleared[id] = false
		}
	}
	t.marks.SetUnhealthy(cleared)
}

// StartHealthChecks is a simpler checker than [HealthChecks]. One failure marks a member down,
// even if it is the last member that is up. One pass clears that mark, even if you set it.
//
// It calls check with the value of each of p's members once per interval, as
// [HealthChecks.Check] describes, until ctx ends. It passes each result to [pool.Pool.SetDown],
// so drains are not affected. It returns after the first round, so members that are failing
// already get no requests, and then continues in the background. An error wraps
// [locus.ErrInvalidConfig], and means that nothing was started.
//
// A member that joins is up until it fails a check, unless you mark it down first.
// A result is dropped if its member has left, or has another value, by then. When ctx
// ends, marks stay as they are.
//
// Deprecated: Use [HealthChecks], which waits for several failures, never takes every member out,
// and leaves your own marks alone.
func StartHealthChecks[T any](ctx context.Context, p *pool.Pool[T], interval time.Duration, check func(context.Context, T) error) error {
	prober, err := newProber(p, interval, check)
	if err != nil {
		return err
	}
	round := func() {
		marked := p.Down()
		prober.round(ctx, prober.members(), func(results []probeResult) {
			changed := map[healthmarks.ID]bool{}
			for _, result := range results {
				failed := result.err != nil
				if _, wasDown := slices.BinarySearch(marked, result.id.Name); failed != wasDown {
					changed[result.id] = failed
				}
			}
			prober.marks.SetDown(changed)
		})
	}
	round()
	go prober.repeat(ctx, round)
	return nil
}
