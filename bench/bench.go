// Package bench measures any [locus.Balancer]: its speed, its memory, how evenly it
// spreads keys and their replicas, and how many of them a change moves. "locus compare"
// uses it, so you can put your own implementation in the same tables, or on the same
// page with [HTML].
//
// Each time is the median of several short rounds of calls through the interface, and
// includes hashing the key. Locate is timed more carefully: the subjects take turns, and
// its time is the lower quartile of the rounds. A time whose rounds disagree is marked as
// noisy; see [Report.Noisy]. Run nothing else on the machine meanwhile.
//
// Some hashes can remove only their last node. If Remove returns [errors.ErrUnsupported]
// for another node, the subject is measured by removing its last, and every format says so.
//
// A wrapper that overrides Locate or LocateN is measured by its own methods, and never by
// an AppendN or Shares that it inherits.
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

// Noisy returns the times in Results[i] that cannot be trusted, by their names in [JSON],
// such as "locate_ns". A time is noisy if the upper quartile of its rounds is more than 25%
// above the lower quartile, which usually means that the machine was busy.
//
// It returns nil if there is no such result, or if the result's Loads were dropped.
func (r Report) Noisy(i int) []string {
	if i < 0 || i >= len(r.Results) {
		return nil
	}
	return slices.Sorted(slices.Values(originOf(r.loadsOf(i)).noisy))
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
	Memory                       float64 // bytes held, without the names or an adapter's own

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
func measureAll(subjects []Subject, members cluster, o Config) (results []Result, loads []Loads, err error) {
	var trials []*trial
	for _, s := range subjects {
		if o.Progress != nil {
			o.Progress(s.Name, len(members.nodes))
		}
		t := newTrial(s, members, o)
		if err := t.run(); o.KeepGoing && isRefusal(err) {
			t.result, t.loads = refusal(s.Name, len(members.nodes), err.Error()), Loads{}
		} else if err != nil {
			return nil, nil, t.failure(err)
		}
		trials = append(trials, t)
	}
	if err := timeLookups(trials); err != nil {
		return nil, nil, err
	}
	for _, t := range trials {
		t.origin.attachTo(t.loads)
		results, loads = append(results, t.result), append(loads, t.loads)
	}
	return results, loads, nil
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
