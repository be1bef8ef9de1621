package migratetest

// The checks that restart a node.

import (
	"fmt"
	"time"
)

// restart restarts the trial's node, and waits until it answers.
func (t *trial) restart() {
	if t.failed() {
		return
	}
	t.log(fmt.Sprintf("Restart(%q)", t.node))
	if err := t.Restart(t.node); err != nil {
		t.fail("the Subject's Restart failed with %q", err)
	}
	// Each idle connection fails once. Using them up keeps a later error from looking like a refusal.
	key := t.newKey()
	t.together(4*racers, func(int) {
		err := t.retry(15*time.Second, func() error {
			_, err := t.tryGet(t.node, key)
			return err
		})
		if err != nil {
			t.fail("the node still fails with %.200q after its restart, want it to answer", err)
		}
	})
}

// checkDurability makes each kind of change just before the restart, when it is least likely
// to have been saved by chance.
func checkDurability(t *trial) {
	keys := t.newKeys(2)
	kept, deleted := t.record(keys[0], 1), t.record(keys[1], 1)
	t.put(t.node, deleted)
	t.put(t.node, kept)
	t.delete(t.node, deleted.Key, deleted.Version)
	t.raiseFence(t.node)
	t.restart()
	t.expect(t.node, kept)
	t.expectMissing(t.node, deleted.Key)
	t.expectFencedOff(t.node, t.sequence-1)
}

func checkCursorAfterRestart(t *trial) {
	keys := t.fillPages()
	// The more has been listed, the more a cursor with a new meaning skips.
	var given []string
	cursor := ""
	for pages := 0; len(given) < len(keys)/3 && pages < len(keys) && !t.failed(); pages++ {
		t.must(func() error {
			page, next, err := t.tryList(t.node, cursor)
			if err == nil {
				given, cursor = append(given, page...), next
			}
			return err
		})
		if cursor == "" {
			return // there is only one page
		}
	}
	t.restart()
	t.log(fmt.Sprintf("(the listing goes on after the restart, from the cursor %.60q)", cursor))
	t.expectRestListed(keys, given, cursor)
}
