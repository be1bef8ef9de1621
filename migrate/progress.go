package migrate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

// Progress is what a [Driver]'s call has done so far.
type Progress struct {
	Phase Phase

	// Scanned counts the records that the latest scan has dealt with, on all nodes, and
	// NodesLeft the nodes that it has yet to finish.
	Scanned   int64
	NodesLeft int

	// Copied and Deleted count the copies that the whole call has sent and removed.
	Copied, Deleted int64

	// Waiting says what the call is waiting for, if anything, in words for an operator.
	Waiting []string

	_ struct{}
}

// String returns a line for a log.
func (p Progress) String() string {
	line := fmt.Sprintf("%v: scanned %d with %d nodes left, copied %d, deleted %d", p.Phase, p.Scanned, p.NodesLeft, p.Copied, p.Deleted)
	if len(p.Waiting) > 0 {
		line += "; waiting for " + strings.Join(p.Waiting, "; and for ")
	}
	return line
}

// A waiter is a part of a run that can wait by itself. Each node's calls are one too.
type waiter struct{ part, node string }

var (
	forStep        = waiter{part: "step"}
	forProcesses   = waiter{part: "processes"}
	forCoordinator = waiter{part: "coordinator"}
)

// A reporter keeps a run's Progress, and passes it on.
type reporter struct {
	report func(Progress) // may be nil

	mu       sync.Mutex
	progress Progress
	reasons  map[waiter]string
	reported time.Time
}

// update changes the progress, and reports it if it is urgent or a report is due.
func (r *reporter) update(change func(*Progress) (urgent bool)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if urgent := change(&r.progress); r.report != nil && (urgent || time.Since(r.reported) >= time.Second) {
		p := r.progress
		p.Waiting = r.waiting()
		r.report(p)
		r.reported = time.Now()
	}
}

func (r *reporter) waiting() []string { return slices.Sorted(maps.Values(r.reasons)) }

func (r *reporter) setPhase(phase Phase) {
	r.update(func(p *Progress) bool {
		was := p.Phase
		p.Phase = phase
		return phase != was
	})
}

// count adds to the counters. The start and the end of a scan are reported at once.
func (r *reporter) count(add func(*Progress)) {
	r.update(func(p *Progress) bool {
		wasScanning := p.NodesLeft > 0
		add(p)
		return wasScanning != (p.NodesLeft > 0)
	})
}

// waitFor records what w is waiting for, which is "" once it is not.
func (r *reporter) waitFor(w waiter, reason string) {
	r.mu.Lock()
	unchanged := r.reasons[w] == reason
	r.mu.Unlock()
	if unchanged {
		return
	}
	r.update(func(*Progress) bool {
		if r.reasons == nil {
			r.reasons = map[waiter]string{}
		}
		if r.reasons[w] = reason; reason == "" {
			delete(r.reasons, w)
		}
		return true
	})
}

// abandonScan forgets the nodes that a scan had left, and those that it was waiting for.
func (r *reporter) abandonScan() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.progress.NodesLeft = 0
	maps.DeleteFunc(r.reasons, func(w waiter, _ string) bool { return w.node != "" })
}

// explain adds to the context's error what the run was waiting for when it ended.
func (r *reporter) explain(ctx context.Context, err error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.reasons) == 0 || !errors.Is(err, ctx.Err()) {
		return err
	}
	return fmt.Errorf("migrate: %w, while waiting for %s", err, strings.Join(r.waiting(), "; and for "))
}
