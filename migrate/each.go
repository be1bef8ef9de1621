package migrate

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// each calls f for the items, at most limit at a time, and stops at the first error. With
// a limit of 1 it starts no goroutine, which lets a simulation decide the order of events.
//
// If f panics or calls runtime.Goexit, each does the same on its caller's goroutine, once the
// other calls have returned.
func each[T any](ctx context.Context, items []T, limit int, f func(context.Context, T) error) error {
	ctx, cancel := context.WithCancel(ctx)
	g := group{cancel: cancel}
	var taken atomic.Int64
	work := func() {
		for i := taken.Add(1); i <= int64(len(items)); i = taken.Add(1) {
			if err := f(ctx, items[i-1]); err != nil {
				g.fail(err)
				return
			}
		}
	}
	for range min(limit, len(items)) - 1 {
		g.start(work)
	}
	g.runAndWait(work)
	return g.failure
}

// A group is the goroutines of one call to each.
type group struct {
	cancel  context.CancelFunc
	workers sync.WaitGroup

	mu      sync.Mutex
	failure error  // the first
	unwind  func() // repeats a worker's panic or Goexit
}

func (g *group) fail(err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.failure == nil {
		g.failure = err
	}
	g.cancel()
}

// start runs work on a new goroutine.
func (g *group) start(work func()) {
	g.workers.Add(1)
	go func() {
		defer g.workers.Done()
		returned := false
		defer func() {
			if returned {
				return
			}
			unwind := runtime.Goexit
			if value := recover(); value != nil {
				unwind = func() { panic(value) }
			}
			g.mu.Lock()
			defer g.mu.Unlock()
			g.unwind = unwind
			g.cancel()
		}()
		work()
		returned = true
	}()
}

// runAndWait runs work on this goroutine, and waits for the others even if that panics.
func (g *group) runAndWait(work func()) {
	defer g.workers.Wait()
	defer g.cancel()
	work()
	g.workers.Wait()
	if g.unwind != nil {
		g.unwind()
	}
}
