package plan

import (
	"iter"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/internal/workload"
)

// sample shares the generated keys among the cores, calls count on each core's part, and
// returns the results. It reports progress under the given name.
func sample[T any](s cli.Streams, name string, size int, count func(keys iter.Seq[string]) T) []T {
	const batchSize = 1 << 10
	keys := workload.Keys(size)
	var taken atomic.Int64
	part := func(yield func(string) bool) {
		for {
			start := int(taken.Add(batchSize)) - batchSize
			if start >= size {
				return
			}
			s.SetProgress("sampling %s: %d%%", name, 100*start/size)
			for _, key := range keys[start:min(start+batchSize, size)] {
				if !yield(key) {
					return
				}
			}
		}
	}
	results := make([]T, runtime.GOMAXPROCS(0))
	var workers sync.WaitGroup
	for i := range results {
		workers.Add(1)
		go func() {
			defer workers.Done()
			results[i] = count(part)
		}()
	}
	workers.Wait()
	return results
}
