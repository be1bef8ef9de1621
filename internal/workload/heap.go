package workload

import "runtime"

// HeapInUse returns the bytes that are still reachable on the heap.
func HeapInUse() float64 {
	runtime.GC()
	runtime.GC() // pools are emptied on the second cycle
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
