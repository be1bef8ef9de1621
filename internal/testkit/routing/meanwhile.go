package routing

import (
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
)

// Meanwhile calls work repeatedly from four goroutines, until stop is called.
func Meanwhile(work func(*rand.Rand)) (stop func()) {
	var done atomic.Bool
	var workers sync.WaitGroup
	for seed := range uint64(4) {
		workers.Add(1)
		go func() {
			defer workers.Done()
			rng := rand.New(rand.NewPCG(seed, 0))
			for !done.Load() {
				work(rng)
				runtime.Gosched()
			}
		}()
	}
	return func() {
		done.Store(true)
		workers.Wait()
	}
}
