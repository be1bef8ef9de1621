package migrate

import (
	"context"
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

func (c *caller) list(ctx context.Context, node, cursor string) (keys []string, next string, err error) {
	err = c.repeat(ctx, node, "List", func(ctx context.Context) (err error) {
		keys, next, err = c.Store.List(ctx, node, cursor)
		return err
	})
	return keys, next, err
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

func (c *caller) put(ctx context.Context, node string, record Record) error {
	return c.repeat(ctx, node, "Put", func(ctx context.Context) error { return c.Store.Put(ctx, node, record, c.sequence) })
}

func (c *caller) delete(ctx context.Context, node, key string, version uint64) error {
	return c.repeat(ctx, node, "Delete", func(ctx context.Context) error { return c.Store.Delete(ctx, node, key, version, c.sequence) })
}

func (c *caller) fence(ctx context.Context, node string) error {
	return c.repeat(ctx, node, "Fence", func(ctx context.Context) error { return c.Store.Fence(ctx, node, c.sequence) })
}

func (c *caller) fenceAll(ctx context.Context, nodes []string) error {
	return each(ctx, nodes, c.Scans, c.fence)
}

func (c *caller) repeat(ctx context.Context, node, method string, call func(context.Context) error) error {
	// A call that succeeds ends only the wait for its own method, so that a node that can be
	// read but not written stays in the report.
	w := waiter{method, node}
	slots, pollIsDue := c.prepare(node)
	if pollIsDue {
		if err := c.checkLatest(ctx); err != nil {
			return err
		}
	}
	for ctx.Err() == nil {
		select {
		case slots <- struct{}{}:
		case <-ctx.Done():
			return ctx.Err()
		}
		err := c.withTimeout(ctx, call)
		<-slots
		if err == nil {
			c.progress.waitFor(w, "")
			return nil
		}
		if err := c.pause(ctx, w, fmt.Sprintf("node %q to answer or be marked down: %s: %v", node, method, err)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// prepare counts a call to node. It returns the node's slots, and whether it is time to look
// for a later announcement.
func (c *caller) prepare(node string) (slots chan struct{}, pollIsDue bool) {
	const callsPerPoll = 32 // at least
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.slots[node] == nil {
		c.slots[node] = make(chan struct{}, c.Transfers)
	}
	if c.calls++; c.calls >= callsPerPoll && time.Since(c.polled) >= c.PollInterval {
		c.calls, c.polled, pollIsDue = 0, time.Now(), true
	}
	return c.slots[node], pollIsDue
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

// checkLatest returns superseded if it learns of a later announcement. That only saves
// work, so it is no error if the Coordinator fails.
func (c *caller) checkLatest(ctx context.Context) error {
	return c.withTimeout(ctx, func(ctx context.Context) error {
		if latest, _, err := c.Coordinator.Poll(ctx); err == nil && latest != c.sequence {
			return superseded
		}
		return nil
	})
}
