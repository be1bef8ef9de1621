package testkit

import (
	"errors"
	"math"
	"runtime"
	"strconv"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/noescape"
)

// Must stops the test if err is not nil.
func Must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Value is Must for a call with a result: Value(ring.New(c))(t).
func Value[T any](v T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		Must(tb, err)
		return v
	}
}

// Is fails the test unless err wraps want.
func Is(tb testing.TB, err, want error) {
	tb.Helper()
	if !errors.Is(err, want) {
		tb.Errorf("error is %v, want %v", err, want)
	}
}

// Names returns prefix0 to prefix(n-1).
func Names(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = prefix + strconv.Itoa(i)
	}
	return names
}

// Weighted returns nodes named n0, n1 and so on, with the given weights.
func Weighted(weights ...int) []locus.Node {
	nodes := make([]locus.Node, len(weights))
	for i, name := range Names("n", len(weights)) {
		nodes[i] = locus.Node{Name: name, Weight: weights[i]}
	}
	return nodes
}

// InZones returns zones z0, z1 and so on of the given sizes, whose nodes are named
// z0-0, z0-1 and so on.
func InZones(sizes ...int) (nodes []locus.Node) {
	for i, zone := range Names("z", len(sizes)) {
		for _, name := range Names(zone+"-", sizes[i]) {
			nodes = append(nodes, locus.Node{Name: name, Zone: zone})
		}
	}
	return nodes
}

// Disks returns nodes of weight 1 in nested zones, named as r0-h1-d2 is in zone r0/h1.
func Disks(racks, hostsPerRack, disksPerHost int) (nodes []locus.Node) {
	for i := range racks * hostsPerRack * disksPerHost {
		host := i / disksPerHost
		r, h := "r"+strconv.Itoa(host/hostsPerRack), "h"+strconv.Itoa(host%hostsPerRack)
		nodes = append(nodes, locus.Node{Name: r + "-" + h + "-d" + strconv.Itoa(i%disksPerHost), Weight: 1, Zone: r + "/" + h})
	}
	return nodes
}

// Owners returns each key's owner.
func Owners(b locus.Balancer, keys []string) []string {
	owners := make([]string, len(keys))
	for i, key := range keys {
		owners[i], _ = b.Locate(key)
	}
	return owners
}

// Allocated returns how many bytes f allocates. The count is the whole process's, and
// the runtime takes 5 kB whenever it starts a thread. Running on one core makes that
// rare, but not impossible: for a limit under 64 kB, use [AllocatedPerCall].
func Allocated(f func()) uint64 {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// AllocatedPerCall is Allocated as the mean of enough calls that the runtime's own
// bytes come to next to nothing.
func AllocatedPerCall(f func()) uint64 {
	const calls = 100
	return Allocated(func() {
		for range calls {
			f()
		}
	}) / calls
}

// NoEscape is NoAllocs for a call whose buffer or closure must stay on the stack. Under
// the purego tag they cannot, and it only runs f.
func NoEscape(tb testing.TB, what string, f func()) {
	tb.Helper()
	if noescape.Enabled {
		NoAllocs(tb, what, f)
	} else {
		f()
	}
}

// NoAllocs fails the test if f allocates. It only runs f under the race
// detector, which makes sync.Pool drop what it is given.
func NoAllocs(tb testing.TB, what string, f func()) {
	tb.Helper()
	if n := testing.AllocsPerRun(50, f); n > 0 && !Race {
		tb.Errorf("%s allocates %v times", what, n)
	}
}

// Near reports whether count is within six standard deviations of a binomial's mean.
func Near(count, trials int, p float64) bool {
	return math.Abs(float64(count)-float64(trials)*p) <= 6*math.Sqrt(float64(trials)*p*(1-p))
}
