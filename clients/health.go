package clients

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/pool"
)

// StartHealthChecks calls check with the value of each of p's members once per
// interval, until ctx ends. It marks a member down when check returns an error, and
// clears the mark when it returns nil. Drains are not affected. It returns after the
// first round, so members that are dead already get no requests, and then continues
// in the background. An error wraps [locus.ErrInvalidConfig], and means that nothing
// was started.
//
// The checks of a round run concurrently, each with a context that ends after
// interval. The next round waits for them all, so check must honour that context or
// have a timeout of its own. One failure is enough to mark a member down: to tolerate
// more, retry within check.
//
// A member that joins is up until it fails a check, unless you mark it down first.
// The mark of a member that failed and has left is cleared in the next round. When
// ctx ends, marks stay as they are.
func StartHealthChecks[T any](ctx context.Context, p *pool.Pool[T], interval time.Duration, check func(context.Context, T) error) error {
	switch {
	case p == nil:
		return errNilPool
	case interval <= 0:
		return fmt.Errorf("%w: the interval is %v; use a positive one, such as time.Second", locus.ErrInvalidConfig, interval)
	case check == nil:
		return fmt.Errorf("%w: check is nil; pass a function that returns an error for a dead server", locus.ErrInvalidConfig)
	}
	checker := &healthChecker[T]{pool: p, interval: interval, check: check}
	checker.runRound(ctx)
	go checker.run(ctx)
	return nil
}

type healthChecker[T any] struct {
	pool     *pool.Pool[T]
	interval time.Duration
	check    func(context.Context, T) error

	failed []string // the names that the last round marked down
}

func (c *healthChecker[T]) run(ctx context.Context) {
	ticker := time.NewTicker(c.interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			c.runRound(ctx)
		}
	}
}

// runRound checks every member, and marks each as soon as its own result is known.
func (c *healthChecker[T]) runRound(ctx context.Context) {
	if ctx.Err() != nil {
		return
	}
	members := c.pool.Members()
	c.clearDeparted(members)

	timed, cancel := context.WithTimeout(ctx, c.interval)
	defer cancel()
	down := make([]bool, len(members))
	var checks sync.WaitGroup
	for i, member := range members {
		checks.Add(1)
		go func() {
			defer checks.Done()
			down[i] = c.check(timed, member.Value) != nil
			if ctx.Err() == nil { // otherwise a failure says nothing about the member
				c.pool.SetDown(member.Name, down[i])
			}
		}()
	}
	checks.Wait()

	c.failed = c.failed[:0]
	for i, member := range members {
		if down[i] {
			c.failed = append(c.failed, member.Name)
		}
	}
}

// clearDeparted clears the marks that the last round set on names that have left.
// Sync cannot, if the member left while its check was still running.
func (c *healthChecker[T]) clearDeparted(members []pool.Member[T]) {
	isMember := make(map[string]bool, len(members))
	for _, member := range members {
		isMember[member.Name] = true
	}
	for _, name := range c.failed {
		if !isMember[name] {
			c.pool.SetDown(name, false)
		}
	}
}
