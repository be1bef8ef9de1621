package movingdata

// A call's migrate.Coordinator.

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"regexp"
	"slices"
	"time"

	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/migrate"
)

var savedCopies = regexp.MustCompile(`"copies":\d+`)

func (d *call) Load(context.Context) (migrate.State, error) {
	if err := d.turn(); err != nil {
		return migrate.State{}, err
	}
	s := d.state
	s.Before.Table = testkit.Value(algorithm.Clone(s.Before.Table))(d)
	s.After.Table = testkit.Value(algorithm.Clone(s.After.Table))(d)
	if d.faults.has(skipAnyNumber) {
		s.Notes = savedCopies.ReplaceAll(s.Notes, []byte(`"copies":99`))
	}
	if d.faults.has(trustEmptyDisk) {
		s.Notes = bytes.ReplaceAll(s.Notes, []byte(`,"lost":true`), nil)
	}
	return s, nil
}

func (d *call) Announce(_ context.Context, next migrate.State) (stored bool, err error) {
	if d.scan.latest.IsZero() {
		d.scan.latest = time.Now()
		time.Sleep(time.Nanosecond)
	}
	err = d.change(func() error {
		if stored = next.Sequence == d.state.Sequence+1; stored {
			d.publish(d.spoil(next))
		}
		d.count(announcedTooLate, !stored && d.hasExpired(&d.process))
		return nil
	})
	if err == nil && d.pauses && !d.settling && d.oneIn(30) {
		d.count(answerLost, stored)
		return false, errTimeout
	}
	return stored, err
}

// spoil applies the faults that change an announcement.
func (c *cluster) spoil(s migrate.State) migrate.State {
	if c.faults.has(markDownAtOnce) {
		s.Notes = bytes.ReplaceAll(s.Notes, []byte(`"failing"`), []byte(`"down"`))
	}
	if c.faults.has(updateFromEmptyTable) && !c.isMoving() && s.Phase == migrate.Copying {
		s.Before = s.After
	}
	return s
}

// Poll looks only at the clients' views. A client takes one up only between requests, so it
// has then finished the earlier ones.
func (d *call) Poll(context.Context) (sequence uint64, behind []string, err error) {
	isBehind := func(p *client) bool { return p.view != d.latest && !d.hasExpired(&p.process) && !p.frozen }
	// Nothing can come of an answer that says to wait, so there is no need to give many.
	for err = d.turn(); err == nil && slices.ContainsFunc(d.clients, isBehind) && !d.faults.has(noWaiting); err = d.turn() {
		if d.oneIn(20) {
			return d.state.Sequence, []string{"a client"}, nil
		}
	}
	return d.state.Sequence, nil, err
}

func (d *call) TryLock(context.Context) (unlock func(), err error) {
	if err := d.turn(); err != nil {
		return nil, err
	}
	if d.lock != nil && !d.hasExpired(&d.lock.process) {
		return nil, errors.New("another driver is scanning")
	}
	d.count(lockTakenOver, d.lock != nil)
	d.lock, d.leaseUntil = d, 0
	time.Sleep(time.Nanosecond) // so that each scan has a time of its own
	d.scan = scanStart{now: d.now, clock: d.clock, earliest: time.Now()}
	return func() {
		if d.lock == d && d.ctx.Err() == nil {
			d.lock = nil
		}
	}, nil
}

// publish makes s the latest announcement.
func (c *cluster) publish(s migrate.State) {
	routes, was, wasMoving := testkit.Value(s.Routes())(c), c.latest, c.isMoving()
	if c.faults.has(notFirstN) {
		routes.Migration.Before, routes.Migration.After = c.zonedView(s.Before), c.zonedView(s.After)
	}
	from := c.state.Phase
	c.state, c.latest = s, &routes
	c.history.noteQuorum(routes.Quorum)
	c.checkEveryRead()
	if was == nil {
		return
	}

	anyDown := slices.Contains(slices.Collect(maps.Values(routes.Marks)), migrate.Down)
	copied := from == migrate.Copying && s.Phase == migrate.Switched
	c.count(moveFinished, from == migrate.Switched && s.Phase == migrate.Done)
	c.count(rolledBackFromCopying, from == migrate.Copying && s.Phase == migrate.NotStarted)
	c.count(rolledBackFromSwitched, from == migrate.Switched && s.Phase == migrate.Copying)
	c.count(copiedWithNodeDown, copied && anyDown)
	c.count(copiedWithZoneLost, copied && c.zoneLosses && len(c.lost) > 0)
	for name, mark := range was.Marks {
		caughtUp := mark == migrate.WriteOnly && routes.Marks[name] == migrate.Up
		c.count(caughtUpDuringMove, caughtUp && c.isMoving())
		c.count(caughtUpWhileAnotherIsDown, caughtUp && anyDown)
	}
	if !wasMoving && c.isMoving() {
		c.noteMove()
	}
}

func (c *cluster) isMoving() bool {
	return c.state.Phase == migrate.Copying || c.state.Phase == migrate.Switched
}
