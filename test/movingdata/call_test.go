package movingdata

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/locushash/locus/migrate"
)

// A call is one call to a migrate.Driver, in a process of its own. It is that Driver's Store
// and Coordinator, and each of their methods first waits for the simulation to pick it.
type call struct {
	*cluster
	process
	name      string // of the method
	subject   *node  // for a change of mark
	startedAt int

	ctx     context.Context
	yield   func(struct{}) bool
	resume  func() (struct{}, bool)
	crash   func()
	waiting []string // as it last reported

	scan     scanStart // of its latest
	listedOn *node     // the node that it has just listed
}

// A scanStart is the moment at which a call took the lock.
type scanStart struct {
	now, clock       int
	earliest, latest time.Time // the real time, and that of the announcement that followed
}

func (d *call) String() string { return fmt.Sprintf("%s waiting for %q", d.name, d.waiting) }

// start begins a call, which does nothing until it is picked.
func (c *cluster) start(name string, subject *node, body func(context.Context, migrate.Driver) (migrate.Result, error)) {
	d := &call{cluster: c, name: name, subject: subject, startedAt: c.now}
	ctx, cancel := context.WithCancel(context.Background())
	// With these settings a Driver makes its calls from one goroutine. Its pauses take virtual time.
	driver := migrate.Driver{
		Store: d, Coordinator: d, Scans: 1, Transfers: 1, PollInterval: time.Millisecond,
		Report: func(p migrate.Progress) { d.waiting = p.Waiting },
	}
	if c.batches {
		driver.Store = batchCall{d}
	}
	resume, stop := iter.Pull(func(yield func(struct{}) bool) {
		d.yield = yield
		if result, err := body(ctx, driver); ctx.Err() == nil {
			c.noteOutcome(d, result, err)
		}
	})
	d.ctx, d.resume = ctx, resume
	d.crash = func() {
		cancel()
		stop()
	}
	c.calls = append(c.calls, d)
}

func (c *cluster) stepCall(d *call) {
	if !c.mayRun(&d.process) {
		return
	}
	if c.pauses && !c.settling && c.oneIn(1500) {
		c.count(crashedWhileScanning, c.lock == d)
		c.count(crashedDuringMove, d.name == "Move" && c.isMoving())
		c.expire(&d.process)
	} else if _, isRunning := d.resume(); isRunning {
		return
	}
	d.crash()
	c.calls = slices.DeleteFunc(c.calls, func(other *call) bool { return other == d })
}

func (c *cluster) crashAll() {
	for _, d := range c.calls {
		d.crash()
	}
}

// turn waits until the call is picked. It fails if the call has crashed instead.
func (d *call) turn() error {
	if d.ctx.Err() == nil {
		d.yield(struct{}{})
	}
	return d.ctx.Err()
}

// isRunning reports whether a call with one of the names is at work on subject, as far as
// anyone can tell. One that has lost its lease looks dead.
func (c *cluster) isRunning(subject *node, names ...string) bool {
	return slices.ContainsFunc(c.calls, func(d *call) bool {
		return d.subject == subject && slices.Contains(names, d.name) && (!c.hasExpired(&d.process) || c.now >= d.pausedUntil)
	})
}
