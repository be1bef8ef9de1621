package migrate

import (
	"context"
	"sync"
	"time"
)

// sleep waits for d, or until ctx ends.
func sleep(ctx context.Context, d time.Duration) error {
	if d > 0 {
		timer := time.NewTimer(d)
		defer timer.Stop()
		select {
		case <-timer.C:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

// A pacer keeps traffic to a rate.
type pacer struct {
	bytesPerSecond int // 0 for no limit

	mu   sync.Mutex
	paid time.Time // when the traffic so far will have had its time
}

// wait returns once the given number of bytes may be sent.
func (p *pacer) wait(ctx context.Context, bytes int) error {
	if p.bytesPerSecond == 0 {
		return nil
	}
	// Timers fire late, so a little unused time is carried over. Without that, small
	// records would go far slower than the rate.
	const burst = 10 * time.Millisecond
	p.mu.Lock()
	if earliest := time.Now().Add(-burst); p.paid.Before(earliest) {
		p.paid = earliest
	}
	p.paid = p.paid.Add(time.Duration(float64(bytes) / float64(p.bytesPerSecond) * float64(time.Second)))
	due := p.paid
	p.mu.Unlock()
	return sleep(ctx, time.Until(due))
}
