package migratetest

// The checks of the fence, without races.

import "math"

func checkFirstFence(t *trial) {
	for _, node := range t.Nodes {
		if !t.acceptsPut(node, t.record(t.newKey(), 1), 0) {
			t.fail("node %q refuses a Put under sequence number 0, want it stored; the Subject's nodes must never have been fenced", node)
		}
	}
}

func checkFence(t *trial) {
	for _, node := range t.Nodes {
		t.raiseFence(node)
		t.expectFencedOff(node, t.sequence-1)
		t.expectFencedOff(node, 0)
	}
}

// expectFencedOff checks that node refuses each kind of change under an earlier sequence number,
// and accepts them under the current one.
func (t *trial) expectFencedOff(node string, earlier uint64) {
	refused := func(method string, err error) {
		if err == nil {
			t.fail("%s under sequence number %d succeeded although Fence had raised the fence above that, want an error", t.method(method), earlier)
		}
	}
	r := t.record(t.newKey(), 1)
	refused("Put", t.tryPut(node, r, earlier))
	t.expectMissing(node, r.Key)
	t.put(node, r)
	refused("Put", t.tryPut(node, t.record(r.Key, 2), earlier))
	refused("Delete", t.tryDelete(node, r.Key, r.Version, earlier))
	t.expect(node, r)
	t.delete(node, r.Key, r.Version)
}

func checkFenceOnlyRises(t *trial) {
	t.raiseFence(t.node)
	t.fence(t.node, t.sequence)
	t.fence(t.node, t.sequence-1)
	t.fence(t.node, 0)
	t.expectFencedOff(t.node, t.sequence-1)

	fence := t.sequence
	t.sequence++
	key := t.newKey()
	t.put(t.node, t.record(key, 1))
	t.delete(t.node, key, 1)
	if !t.acceptsPut(t.node, t.record(key, 2), fence) {
		t.fail("a change under sequence number %d made the node refuse %d, which is its fence, want it accepted", t.sequence, fence)
	}
}

func checkLargeFences(t *trial) {
	for _, fence := range boundaries {
		if fence <= t.sequence {
			continue
		}
		if fence > math.MaxInt64 && t.tryFence(t.node, fence) != nil {
			return
		}
		earlier := t.sequence
		t.sequence = fence
		t.fence(t.node, fence)
		t.fence(t.node, earlier)
		t.expectFencedOff(t.node, earlier)
	}
}
