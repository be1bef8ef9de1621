package pool

import (
	"cmp"
	"fmt"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ledger"
)

// Sync makes nodes the whole membership. It is the one call that service discovery
// needs, and can be made on every update, whether or not anything has changed.
//
//   - A member that stays keeps its value, marks and limit, and takes the given
//     weight and zone.
//   - A new member gets its value from open, which is called for one node at a
//     time. Marks and a limit set before it joins, by open for example, apply.
//   - A member that leaves has its marks and limit cleared, and its value goes to
//     the [Pool.OnLeave] function once its leases are released.
//
// A name that is listed twice with the same weight and zone counts once. If the balancer
// refuses the list, nothing is opened. If open fails or panics, the members do not change, and
// the values already opened go to OnLeave. Sync then returns an error that wraps open's, or
// lets the panic continue.
//
// A Sync that fails also undoes the marks and limits that open set on new members, including
// those that it had yet to open. It keeps what other goroutines set, even a goroutine that open
// started. There is one exception, because Sync cannot tell its own open function from another
// pool's. If the open function of another pool marks one of this pool's new members meanwhile,
// that mark is undone too.
//
// An empty list removes every member, so do not pass on an empty answer from discovery.
//
// To keep one unreachable backend from holding up an update, have open
// return a value that connects on first use.
//
// Calls of Sync run one at a time, so open must not call Sync, even through OnLeave.
// No other method waits for open, and open may call any of them.
func (p *Pool[T]) Sync(nodes []locus.Node, open func(locus.Node) (T, error)) error {
	call := syncCall[T]{pool: p, nodes: nodes, opened: map[string]*ref[T]{}}
	defer call.finish() // after the Unlock below, so that OnLeave may call Sync
	p.syncing.Lock()
	defer p.syncing.Unlock()
	if p.current.Load().hasExactly(nodes) {
		return nil
	}
	defer p.restoreSettings()

	// This usually takes two rounds at most. It takes more if members are removed
	// while open runs, but no name is opened twice.
	for {
		missing, err := call.publishIfReady()
		if err != nil || len(missing) == 0 {
			return err
		}
		p.saveSettings(nodes)
		for _, node := range missing {
			if open == nil {
				return fmt.Errorf("%w: %.80q is new and open is nil; pass a function that returns its value", locus.ErrInvalidConfig, node.Name)
			}
			var value T
			runOpen(func() { value, err = open(node) })
			if err != nil {
				return fmt.Errorf("locus: opening %.80q: %w", node.Name, err)
			}
			call.hold(node.Name, value)
		}
	}
}

// hasExactly reports whether setting the balancer to nodes is certain to change nothing.
// Service discovery mostly repeats itself, and this neither sorts nor copies the members.
func (s *snapshot[T]) hasExactly(nodes []locus.Node) bool {
	if s == nil || s.table == nil {
		return false
	}
	order := s.table.Shared().Order // nil unless the order of the list affects placement
	listed, distinct := make([]bool, len(s.nodes)), 0
	for _, node := range nodes {
		node.Weight = cmp.Or(node.Weight, 1)
		i := s.index.find(node.Name)
		switch {
		case i == absent || s.nodes[i] != node:
			return false
		case listed[i]:
			continue
		case order != nil && int(order[distinct]) != i:
			return false
		}
		listed[i] = true
		distinct++
	}
	return distinct == len(s.nodes)
}

// A syncCall is the state of one call of Sync.
type syncCall[T any] struct {
	pool  *Pool[T]
	nodes []locus.Node

	balancer balancer // the pool's balancer, set to nodes
	builtAt  uint64   // pool.changes when balancer was built

	opened map[string]*ref[T] // by name
	held   []*ref[T]          // the same, in the order of opening
	left   departures[T]      // from the members that were removed
}

// publishIfReady makes the change if every node has a value. Otherwise it returns
// the nodes that need one.
func (c *syncCall[T]) publishIfReady() (missing []locus.Node, err error) {
	p := c.pool
	p.writer.Lock()
	defer p.writer.Unlock()
	if c.balancer == nil || c.builtAt != p.changes {
		c.builtAt = p.changes
		c.balancer, err = p.editedBalancer(func(b balancer) (balancer, error) { return b, b.Set(c.nodes...) })
		if err != nil {
			return nil, err
		}
	}
	old := p.current.Load()
	given, missing := c.newMembers(old)
	if len(missing) > 0 {
		return missing, nil
	}
	next, err := p.nextSnapshot(c.balancer, given)
	if err != nil {
		return nil, err
	}
	for name := range given {
		next.refs[next.index.find(name)] = c.opened[name]
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	for _, node := range old.nodes {
		if next.index.find(node.Name) == absent {
			p.ledger.SetSettings(node.Name, ledger.Settings{})
		}
	}
	c.left = p.publish(next)
	p.savedSettings = nil
	return nil, nil
}

// newMembers divides the nodes that are not in old into those that have been opened,
// and those that have not. The latter are as the caller gave them, each once.
func (c *syncCall[T]) newMembers(old *snapshot[T]) (opened map[string]T, missing []locus.Node) {
	opened = map[string]T{}
	seen := map[string]bool{}
	for _, node := range c.nodes {
		if old.index.find(node.Name) != absent || seen[node.Name] {
			continue
		}
		seen[node.Name] = true
		if r := c.opened[node.Name]; r != nil {
			opened[node.Name] = r.value
		} else {
			missing = append(missing, node)
		}
	}
	return opened, missing
}

// hold counts a reference to an opened value until finish. So a value goes to
// OnLeave only if nothing else refers to it, and once even if open returned it twice.
func (c *syncCall[T]) hold(name string, value T) {
	c.pool.mu.Lock()
	defer c.pool.mu.Unlock()
	r := c.pool.refs.lookUp(value)
	r.count++
	c.opened[name] = r
	c.held = append(c.held, r)
}

// finish reports the values that left, then those that were opened and not used.
func (c *syncCall[T]) finish() {
	c.pool.mu.Lock()
	unused := c.pool.release(c.held)
	c.pool.mu.Unlock()

	defer unused.report() // even if the other report panics
	c.left.report()
}
