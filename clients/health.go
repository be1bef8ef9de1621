package clients

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/equality"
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
// A result is dropped if its member has left, or has another value, by then. When ctx
// ends, marks stay as they are.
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
	marked := c.pool.Down()
	timed, cancel := context.WithTimeout(ctx, c.interval)
	defer cancel()
	var checks sync.WaitGroup
	for _, member := range c.pool.Members() {
		checks.Add(1)
		go func() {
			defer checks.Done()
			down := c.check(timed, member.Value) != nil
			_, wasDown := slices.BinarySearch(marked, member.Name)
			if down != wasDown && ctx.Err() == nil { // once ctx ends, a failure says nothing about the member
				c.mark(member, down)
			}
		}()
	}
	checks.Wait()
}

// mark records a result, unless the member has left or got a new value during its check.
func (c *healthChecker[T]) mark(member pool.Member[T], down bool) {
	if !c.isCurrent(member) {
		return
	}
	c.pool.SetDown(member.Name, down)
	if down && !c.isCurrent(member) { // it left just now, perhaps after Sync cleared its marks
		c.pool.SetDown(member.Name, false)
	}
}

func (c *healthChecker[T]) isCurrent(member pool.Member[T]) bool {
	return slices.ContainsFunc(c.pool.Members(), func(m pool.Member[T]) bool {
		return m.Name == member.Name && (equality.Same(m.Value, member.Value) || !equality.Recognises(member.Value))
	})
}
