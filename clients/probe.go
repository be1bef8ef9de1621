package clients

import (
	"context"
	"fmt"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/healthmarks"
	"github.com/locushash/locus/pool"
)

// A prober runs rounds of health checks. What their results mean is left to its user.
type prober[T any] struct {
	pool     *pool.Pool[T]
	marks    healthmarks.Marks
	interval time.Duration
	check    func(context.Context, T) error
}

// A probeResult is the result of one check.
type probeResult struct {
	id  healthmarks.ID
	err error // nil if the check passed
}

func newProber[T any](p *pool.Pool[T], interval time.Duration, check func(context.Context, T) error) (*prober[T], error) {
	switch {
	case p == nil:
		return nil, errNilPool
	case interval <= 0:
		return nil, fmt.Errorf("%w: the interval is %v; use a positive one, such as time.Second", locus.ErrInvalidConfig, interval)
	case check == nil:
		return nil, fmt.Errorf("%w: the check is nil; pass a function that returns an error for a server that fails", locus.ErrInvalidConfig)
	}
	return &prober[T]{p, healthmarks.Of(p), interval, check}, nil
}

// members returns the members' values, by ID. The IDs are read first, so if a value changes
// in between, its ID is out of date and the result is dropped.
func (p *prober[T]) members() map[healthmarks.ID]T {
	ids := p.marks.IDs()
	members := make(map[healthmarks.ID]T, len(ids))
	for _, member := range p.pool.Members() {
		if id, ok := ids[member.Name]; ok {
			members[id] = member.Value
		}
	}
	return members
}

// batchDelay returns how long a result may wait for others. Each batch may copy the pool's
// marks, so one batch per result would take time in the square of the members. For a few
// members that is no cost, and they hardly wait.
func (p *prober[T]) batchDelay(members int) time.Duration {
	const batchesPerInterval, perMember = 16, 10 * time.Microsecond
	return min(p.interval/batchesPerInterval, time.Duration(members)*perMember)
}

// round checks the members concurrently. It passes the results to record in batches, so that
// a check that hangs does not hold up the others. Once ctx ends, a failure says nothing about
// its member, and results are dropped.
func (p *prober[T]) round(ctx context.Context, members map[healthmarks.ID]T, record func([]probeResult)) {
	if ctx.Err() != nil {
		return
	}
	results := make(chan probeResult, len(members))
	for id, value := range members {
		go func() {
			timed, cancel := context.WithTimeout(ctx, p.interval)
			defer cancel()
			results <- probeResult{id, p.check(timed, value)}
		}()
	}
	for left := len(members); left > 0; {
		batch := receiveBatch(results, left, p.batchDelay(len(members)))
		left -= len(batch)
		if ctx.Err() == nil {
			record(batch)
		}
	}
}

// receiveBatch waits for one result, and returns it with those that follow within delay, up
// to limit in all.
func receiveBatch(results <-chan probeResult, limit int, delay time.Duration) []probeResult {
	batch := []probeResult{<-results}
	timer := time.NewTimer(delay)
	defer timer.Stop()
	for len(batch) < limit {
		select {
		case result := <-results:
			batch = append(batch, result)
		case <-timer.C:
			for range len(results) {
				batch = append(batch, <-results)
			}
			return batch
		}
	}
	return batch
}

// repeat calls round once per interval, until ctx ends.
func (p *prober[T]) repeat(ctx context.Context, round func()) {
	ticker := time.NewTicker(p.interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			round()
		}
	}
}
