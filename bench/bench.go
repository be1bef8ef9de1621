// Package bench measures any [locus.Balancer]: its speed, its memory, how evenly
// it spreads keys, and how many it moves. It is what "locus compare" prints, so
// another implementation can be put in the same table.
//
// Times are medians of short samples through the interface, hashing included.
// Run nothing else on the machine meanwhile.
package bench

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/core/kernel"
	"github.com/locushash/locus/internal/measure/workload"
)

// A Subject is an implementation to measure.
type Subject struct {
	Name       string
	New        func() locus.Balancer // returns a new, empty balancer
	Concurrent bool                  // its lookups are safe during changes
}

// A Config says what to measure. Zero fields mean the defaults.
type Config struct {
	// Nodes are the cluster sizes: 10, 100, 1,000 and 10,000 by default.
	Nodes []int

	// Keys should be distinct. The default is 131,072 keys of 16 bytes. Timings
	// cycle over the first 65,536.
	Keys []string

	// Duration is roughly how long each timing takes: 25 ms by default.
	Duration time.Duration

	// Progress, if set, is called before each subject is measured at each size.
	Progress func(subject string, nodes int)
}

// A Report holds the results of a run, by size and then by subject.
type Report struct {
	Machine    string // system, architecture, cores and Go version
	VectorPath string // the code that locus's rendezvous runs here
	Keys       int
	KeySource  string // where the keys came from, for the caller to set
	Results    []Result
}

// A Result describes one subject at one size. What the subject does not support
// is NaN.
type Result struct {
	Name  string
	Nodes int

	// Nanoseconds a call.
	Locate         float64
	LocateParallel float64 // elapsed time over calls, with every core calling
	LocateChanging float64 // while another goroutine adds and removes a node
	Replicas       float64 // for three, by AppendN if offered and LocateN if not
	Build          float64 // adding all the nodes in one call
	Add, Remove    float64 // one node

	LocateAllocs, ReplicasAllocs float64 // allocations a call
	Memory                       float64 // bytes held, not counting the names

	// Loads, as multiples of the mean load.
	Deviation      float64 // their standard deviation
	Peak           float64 // the greatest
	Noise          float64 // the standard deviation that sampling alone gives
	ChurnDeviation float64 // Deviation after up to 16 nodes were replaced

	OnAdd, OnRemove Movement // for one node
}

// A Movement gives shares of all keys that a change moved.
type Movement struct {
	Moved float64
	Least float64 // the least that leaves every node with an even share
	Extra float64 // the part of Moved that went between unchanged nodes
}

const maxNodes = 1_000_000

// Run measures every subject at every size.
func Run(subjects []Subject, o Config) (Report, error) {
	if len(o.Nodes) == 0 {
		o.Nodes = []int{10, 100, 1000, 10_000}
	}
	for _, n := range o.Nodes {
		if n < 1 || n > maxNodes {
			return Report{}, fmt.Errorf("%w: %d nodes; measure 1 to %d", locus.ErrInvalidConfig, n, maxNodes)
		}
	}
	if i := slices.IndexFunc(subjects, func(s Subject) bool { return s.New == nil }); i >= 0 {
		return Report{}, fmt.Errorf("%w: subject %q has no New function; give it one", locus.ErrInvalidConfig, subjects[i].Name)
	}
	if o.Duration < 0 {
		return Report{}, fmt.Errorf("%w: Duration %v; give a positive one, or 0 for the default", locus.ErrInvalidConfig, o.Duration)
	}
	o.Duration = cmp.Or(o.Duration, 25*time.Millisecond)
	report := Report{
		Machine:    fmt.Sprintf("%s/%s, %d cores, %s", runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), runtime.Version()),
		VectorPath: kernel.Path(),
	}
	if len(o.Keys) == 0 {
		o.Keys, report.KeySource = workload.Keys(1<<17), "generated"
	}
	report.Keys = len(o.Keys)
	for _, n := range o.Nodes {
		for _, s := range subjects {
			if o.Progress != nil {
				o.Progress(s.Name, n)
			}
			result, err := measure(s, n, o)
			if err != nil {
				return Report{}, fmt.Errorf("measuring %s at %d nodes: %w", s.Name, n, err)
			}
			report.Results = append(report.Results, result)
		}
	}
	return report, nil
}
