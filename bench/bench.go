// Package bench measures any [locus.Balancer]: its speed, its memory, how evenly
// it spreads keys and their replicas, and how many of each a change moves. It is
// what "locus compare" prints, so another implementation can be put in the same
// table, or on the same page with [HTML].
//
// A subject whose Remove returns [errors.ErrUnsupported] for any node but its last is
// measured by removing that one, and is marked in every format. A wrapper that
// overrides Locate or LocateN is measured by those, and never by an AppendN or Shares that
// it inherits.
//
// Times are medians of short samples through the interface, hashing included.
// For Locate the subjects take turns, and the time is the lower quartile. Run nothing
// else on the machine meanwhile.
package bench

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"runtime"
	"slices"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/kernel"
	"github.com/locushash/locus/internal/workload"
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

	// Fleet, if set, is the one membership to measure, in place of Nodes. Unequal
	// weights need a subject with a Put method like those of locus's balancers.
	// The node that leaves is the one of middle weight, and the one that joins has
	// that node's weight and zone.
	Fleet []locus.Node

	// Replicas is how many nodes hold each key: 3 by default, and at most 64.
	Replicas int

	// Zones spreads a key's replicas over the Fleet's zones, as [locus.Zoned] does.
	// It needs a subject with Put and Candidates methods.
	Zones bool

	// KeepGoing gives a subject that cannot hold the nodes a Result that says why,
	// in Refused. Without it, that is an error.
	KeepGoing bool
}

// A Report holds the results of a run, by size and then by subject.
type Report struct {
	Machine    string // system, architecture, cores and Go version
	VectorPath string // the code that locus's rendezvous runs here
	Keys       int
	KeySource  string // where the keys came from, for the caller to set
	Results    []Result

	Loads    []Loads // one for each Result
	Replicas int     // as in the Config
	Zones    bool
}

// Loads gives each node's load as a multiple of its fair share, which is its share
// of the total weight. The nodes are in the Fleet's order. What was not measured is
// nil.
type Loads struct {
	Shares []float64 // as the subject's Shares method gives them, if it has one
	Keys   []float64 // by the keys that it owns
	Copies []float64 // by the keys that it holds a replica of, its own included
}

// A Result describes one subject at one size. What the subject does not support
// is NaN.
type Result struct {
	Name  string
	Nodes int

	// Nanoseconds per call.
	Locate         float64
	LocateParallel float64 // elapsed time over calls, with every core calling
	LocateChanging float64 // while another goroutine adds and removes a node
	Replicas       float64 // a key's replicas, by AppendN if offered and LocateN if not
	Build          float64 // adding all the nodes in one call
	Add, Remove    float64 // one node

	LocateAllocs, ReplicasAllocs float64 // allocations per call
	Memory                       float64 // bytes held, not counting the names

	// Loads, as multiples of each node's fair share: with equal weights, of the
	// mean load. In a standard deviation, a node counts by its weight.
	Deviation      float64 // their standard deviation
	Peak           float64 // the greatest
	Noise          float64 // the standard deviation that sampling alone gives
	ChurnDeviation float64 // Deviation after up to 16 nodes were replaced

	OnAdd, OnRemove Movement // for one node

	// Deviation and Peak by the subject's Shares method, which has no sampling noise.
	ShareDeviation, SharePeak float64

	// Deviation, Peak and Noise for the copies that the nodes hold. These and the
	// next two are NaN if LocateN does not give as many distinct members as it should.
	CopyDeviation, CopyPeak, CopyNoise float64

	CopiesOnAdd, CopiesOnRemove Copying // for one node

	// Refused is why the subject cannot hold the nodes, under Config.KeepGoing.
	// Every figure is then NaN.
	Refused string
}

// A Movement gives shares of all keys that a change moved.
type Movement struct {
	Moved float64
	Least float64 // the minimum that leaves every node with an even share
	Extra float64 // the part of Moved that went between unchanged nodes
}

// A Copying gives the mean number of copies of a key that a change made. A copy is
// made for each node that enters the key's replicas.
type Copying struct {
	Made  float64
	Least float64 // those that the new node took, or that replace the old one's
}

const (
	maxNodes        = 1_000_000
	defaultReplicas = 3
	maxReplicas     = 64
)

// Run measures every subject at every size.
func Run(subjects []Subject, o Config) (Report, error) {
	if err := o.check(); err != nil {
		return Report{}, err
	}
	if i := slices.IndexFunc(subjects, func(s Subject) bool { return s.New == nil }); i >= 0 {
		return Report{}, fmt.Errorf("%w: subject %q has no New function; give it one", locus.ErrInvalidConfig, subjects[i].Name)
	}
	o.Duration = cmp.Or(o.Duration, 25*time.Millisecond)
	o.Replicas = cmp.Or(o.Replicas, defaultReplicas)
	report := Report{
		Machine:    fmt.Sprintf("%s/%s, %d cores, %s", runtime.GOOS, runtime.GOARCH, runtime.GOMAXPROCS(0), runtime.Version()),
		VectorPath: kernel.Path(),
		Replicas:   o.Replicas,
		Zones:      o.Zones,
	}
	if len(o.Keys) == 0 {
		o.Keys, report.KeySource = workload.Keys(1<<17), "generated"
	}
	report.Keys = len(o.Keys)
	for members := range o.clusters() {
		results, loads, err := measureAll(subjects, members, o)
		if err != nil {
			return Report{}, err
		}
		report.Results = append(report.Results, results...)
		report.Loads = append(report.Loads, loads...)
	}
	return report, nil
}

// measureAll measures every subject on one cluster.
func measureAll(subjects []Subject, members cluster, o Config) ([]Result, []Loads, error) {
	results, loads := make([]Result, len(subjects)), make([]Loads, len(subjects))
	for i, s := range subjects {
		if o.Progress != nil {
			o.Progress(s.Name, len(members.nodes))
		}
		var err error
		results[i], loads[i], err = measure(s, members, o)
		if o.KeepGoing && isRefusal(err) {
			results[i].Refused = err.Error()
		} else if err != nil {
			return nil, nil, failure(s, members, err)
		}
	}
	return results, loads, timeLookups(subjects, members, o, results)
}

func failure(s Subject, members cluster, err error) error {
	return fmt.Errorf("measuring %s at %d nodes: %w", s.Name, len(members.nodes), err)
}

func isRefusal(err error) bool {
	return errors.Is(err, locus.ErrLimit) || errors.Is(err, errors.ErrUnsupported)
}

func (o Config) check() error {
	for _, n := range o.Nodes {
		if n < 1 || n > maxNodes {
			return fmt.Errorf("%w: %d nodes; measure 1 to %d", locus.ErrInvalidConfig, n, maxNodes)
		}
	}
	switch {
	case o.Duration < 0:
		return fmt.Errorf("%w: Duration %v; give a positive one, or 0 for the default", locus.ErrInvalidConfig, o.Duration)
	case o.Replicas < 0 || o.Replicas > maxReplicas:
		return fmt.Errorf("%w: %d replicas; measure 1 to %d", locus.ErrInvalidConfig, o.Replicas, maxReplicas)
	case len(o.Fleet) > 0 && len(o.Nodes) > 0:
		return fmt.Errorf("%w: Fleet and Nodes are both set; give one of them", locus.ErrInvalidConfig)
	case o.Zones && !slices.ContainsFunc(o.Fleet, hasZone):
		return fmt.Errorf("%w: replicas are to be spread over zones, and no node has one; give each node its zone", locus.ErrInvalidConfig)
	}
	return checkNodes(o.Fleet)
}

// clusters yields each membership to measure.
func (o Config) clusters() iter.Seq[cluster] {
	return func(yield func(cluster) bool) {
		if len(o.Fleet) > 0 {
			yield(newCluster(o.Fleet))
			return
		}
		sizes := o.Nodes
		if len(sizes) == 0 {
			sizes = []int{10, 100, 1000, 10_000}
		}
		for _, n := range sizes {
			if !yield(newCluster(workload.Nodes(n))) {
				return
			}
		}
	}
}
