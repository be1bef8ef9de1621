package migrate

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/locushash/locus"
)

// A caller calls the Store under one announcement, within the Driver's limits. It repeats
// each call until that succeeds, the context ends or the announcement is superseded.
type caller struct {
	*run
	sequence uint64

	mu     sync.Mutex
	slots  map[string]chan struct{} // by node, with an element for each call in progress
	calls  int
	polled time.Time
}

func (r *run) storeUnder(sequence uint64) *caller {
	return &caller{run: r, sequence: sequence, slots: map[string]chan struct{}{}}
}

func (c *caller) versions(ctx context.Context, node string, keys []string) (versions []uint64, err error) {
	err = c.repeat(ctx, node, "Versions", func(ctx context.Context) (err error) {
		versions, err = c.Store.Versions(ctx, node, keys)
		return err
	})
	if err == nil && len(versions) != len(keys) {
		err = fmt.Errorf("%w: the Store gave %d versions for %d keys on node %q; give 0 for a key that is missing",
			locus.ErrInvalidConfig, len(versions), len(keys), node)
	}
	return versions, err
}

func (c *caller) get(ctx context.Context, node, key string) (record Record, err error) {
	err = c.repeat(ctx, node, "Get", func(ctx context.Context) (err error) {
		record, err = c.Store.Get(ctx, node, key)
		return err
	})
	record.Key = key
	return record, err
}

// version is versions for one key.
func (c *caller) version(ctx context.Context, node, key string) (uint64, error) {
	versions, err := c.versions(ctx, node, []string{key})
	if err != nil {
		return 0, err
	}
	return versions[0], nil
}

func (c *caller) fence(ctx context.Context, node string) error {
	return c.repeat(ctx, node, "Fence", func(ctx context.Context) error { return c.Store.Fence(ctx, node, c.sequence) })
}

func (c *caller) fenceAll(ctx context.Context, nodes []string) error {
	return each(ctx, nodes, c.Scans, c.fence)
}

// repeat calls a method of the Store until it succeeds.
func (c *caller) repeat(ctx context.Context, node, method string, call func(context.Context) error) error {
	return c.retry(ctx, node, method, call, func(failure error) string { return awaitingAnswer(node, method, failure) })
}

// change is repeat for a method that changes records, of which key is one. A node that refuses
// changes but answers reads has not failed, so the report does not advise marking it down.
func (c *caller) change(ctx context.Context, node, method, key string, call func(context.Context) error) error {
	return c.retry(ctx, node, method, call, func(failure error) string {
		read := func(ctx context.Context) error {
			_, err := c.Store.Versions(ctx, node, []string{key})
			return err
		}
		if errors.Is(failure, context.DeadlineExceeded) || c.attempt(ctx, node, read) != nil {
			return awaitingAnswer(node, method, failure)
		}
		return fmt.Sprintf("node %q to accept a change: %s: %v (it answers reads, so it may be full; "+
			"or if its fence is above announcement %d, the coordinator was restored from a backup: see docs/move-coordinators.md)",
			node, method, failure, c.sequence)
	})
}

func awaitingAnswer(node, method string, failure error) string {
	return fmt.Sprintf("node %q to answer or be marked down: %s: %v", node, method, failure)
}

// retry makes a call until it succeeds. After each failure, describe says what it waits for.
func (c *caller) retry(ctx context.Context, node, method string, call func(context.Context) error, describe func(error) string) error {
	// A call that succeeds ends only the wait for its own method, so that a node that can be
	// read but not written stays in the report.
	w := waiter{method, node}
	if c.pollIsDue() {
		if err := c.checkLatest(ctx); err != nil {
			return err
		}
	}
	for {
		failure := c.attempt(ctx, node, call)
		if failure == nil {
			c.progress.waitFor(w, "")
			return nil
		}
		if err := c.pause(ctx, w, describe(failure)); err != nil {
			return err
		}
	}
}

// attempt makes a call once, when the node has fewer than Transfers others in progress.
func (c *caller) attempt(ctx context.Context, node string, call func(context.Context) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	slots := c.slotsOf(node)
	select {
	case slots <- struct{}{}:
		defer func() { <-slots }()
		return c.withTimeout(ctx, call)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *caller) slotsOf(node string) chan struct{} {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.slots[node] == nil {
		c.slots[node] = make(chan struct{}, c.Transfers)
	}
	return c.slots[node]
}

// pollIsDue counts a call, and reports whether it is time to look for a later announcement.
func (c *caller) pollIsDue() bool {
	const minCallsPerPoll = 32
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.calls++; c.calls < minCallsPerPoll || time.Since(c.polled) < c.PollInterval {
		return false
	}
	c.calls, c.polled = 0, time.Now()
	return true
}

// pause waits before something is tried again, and says why.
func (c *caller) pause(ctx context.Context, w waiter, reason string) error {
	if ctx.Err() == nil {
		c.progress.waitFor(w, reason)
	}
	if err := sleep(ctx, c.PollInterval); err != nil {
		return err
	}
	return c.checkLatest(ctx)
}

// checkLatest returns errSuperseded if it learns of a later announcement. That only saves
// work, so it is no error if the Coordinator fails.
func (c *caller) checkLatest(ctx context.Context) error {
	return c.withTimeout(ctx, func(ctx context.Context) error {
		if latest, _, err := c.Coordinator.Poll(ctx); err == nil && latest != c.sequence {
			return errSuperseded
		}
		return nil
	})
}
