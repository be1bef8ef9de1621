package verdict

// A Report holds the parts of a bench.Report that a verdict and its charts need, under the
// same names. Package bench writes a verdict, so this package cannot import it.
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

	Locate, Memory                   float64
	Deviation, Noise, ShareDeviation float64
	CopyDeviation, CopyNoise         float64
	OnAdd, OnRemove                  Movement
	CopiesOnAdd, CopiesOnRemove      Copying
	Loads                            Loads
}

// A Movement gives shares of all keys that a change moved.
type Movement struct{ Moved, Least, Extra float64 }

// A Copying gives the mean number of copies of a key that a change made.
type Copying struct{ Made, Least float64 }

// Loads gives each node's load relative to its fair share. What was not measured is nil.
type Loads struct{ Shares, Keys, Copies []float64 }
