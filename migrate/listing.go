package migrate

import (
	"context"
	"fmt"
	"iter"
	"slices"
)

// A page is one answer from [Store.List].
type page struct {
	keys []string
	next string
}

// repeats reports whether p leads where an earlier page did, and shows no progress. An equal
// cursor is not enough, because it may be the name of a position that the server keeps.
func (p page) repeats(earlier page) bool {
	wasListed := func(key string) bool { return slices.Contains(earlier.keys, key) }
	return p.next == earlier.next && (len(p.keys) == 0 || slices.ContainsFunc(p.keys, wasListed))
}

// pages lists node's keys, and skips the empty pages. An error is the last thing that it yields.
// If the cursors go in a circle, it pauses on each turn and reports that.
func (c *caller) pages(ctx context.Context, node string) iter.Seq2[[]string, error] {
	return func(yield func([]string, error) bool) {
		w := waiter{"cursor", node}
		// Each page is compared with the latest whose number was a power of two. That finds a
		// circle of any length without keeping every cursor (Brent's method).
		var checkpoint page
		for number, cursor := 1, ""; ; number++ {
			p, err := c.list(ctx, node, cursor)
			if err == nil && p.next != "" && p.repeats(checkpoint) {
				err = c.pause(ctx, w, fmt.Sprintf("List on node %q to get past the cursor %.80q, which it has returned before: check the Store", node, p.next))
			} else if err == nil {
				c.progress.waitFor(w, "")
			}
			if err != nil {
				yield(nil, err)
				return
			}
			if len(p.keys) > 0 && !yield(p.keys, nil) || p.next == "" {
				return
			}
			if number&(number-1) == 0 {
				checkpoint = p
			}
			cursor = p.next
		}
	}
}

// list returns the page at cursor. If node goes on refusing that cursor while it can list from
// the start, as it may after a restart, list returns the first page instead.
func (c *caller) list(ctx context.Context, node, cursor string) (p page, err error) {
	// Starting again repeats work, so a node that only fails now and then must not cause it.
	const failuresBeforeRestart = 20
	failures := 0
	err = c.repeat(ctx, node, "List", func(ctx context.Context) (err error) {
		if p.keys, p.next, err = c.Store.List(ctx, node, cursor); err == nil || cursor == "" {
			return err
		}
		if failures++; failures < failuresBeforeRestart {
			return err
		}
		var first page
		if first.keys, first.next, err = c.Store.List(ctx, node, ""); err != nil {
			return err
		}
		// The node may have come back just now, so the cursor gets one more try.
		if p.keys, p.next, err = c.Store.List(ctx, node, cursor); err != nil {
			p = first
		}
		return nil
	})
	return p, err
}
