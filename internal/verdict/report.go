package verdict

// A Report holds the parts of a bench.Report that a verdict and its charts need.
// Package bench writes a verdict, so this package cannot import it.
//
// It has no place for the shares that a balancer reports. Those have no sampling noise, so
// they would make a hash look better than the same hash without a Shares method.
type Report struct {
	Machine, VectorPath, KeySource string
	Keys, Replicas                 int
	Zones                          bool
	Results                        []Result // by size, and then by subject
}

// A Result is one subject's figures at one size. What it does not support is NaN.
type Result struct {
	Name, Refused string
	Nodes         int

	Locate, Memory              float64
	NoisyLocate                 bool // the rounds of Locate disagreed
	Deviation, Noise            float64
	CopyDeviation, CopyNoise    float64
	OnAdd, OnRemove             Movement
	CopiesOnAdd, CopiesOnRemove Copying

	// Each node's keys and copies, relative to its fair share, or nil if they were not counted.
	KeyLoads, CopyLoads []float64
}

// A time is noisy if the upper quartile of its rounds is more than NoisySpread above the
// lower. NoisyMark then follows it in a table.
const (
	NoisySpread = 0.25
	NoisyMark   = "!"
)

// A Movement gives shares of all keys that a change moved.
type Movement struct{ Moved, Least, Extra float64 }

// A Copying gives the mean number of copies of a key that a change made.
type Copying struct{ Made, Least float64 }
