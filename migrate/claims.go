package migrate

import "sync"

// claims has the keys that are being copied. The nodes that hold a record are scanned at the same
// time, often in the same order, and without this each would send its own copy.
type claims struct {
	mu   sync.Mutex
	ends map[string]chan struct{} // by key; closed when the copying ends
}

// take claims the entries that no other scan has. The caller must call release, and should then wait
// for the others' claims to end. Waiting any sooner could deadlock.
func (c *claims) take(entries []*entry) (taken []*entry, release func(), others []chan struct{}) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ends == nil {
		c.ends = map[string]chan struct{}{}
	}
	end := make(chan struct{})
	for _, e := range entries {
		if other, isClaimed := c.ends[e.key]; isClaimed {
			others = append(others, other)
		} else {
			c.ends[e.key] = end
			taken = append(taken, e)
		}
	}
	return taken, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		for _, e := range taken {
			delete(c.ends, e.key)
		}
		close(end)
	}, others
}
