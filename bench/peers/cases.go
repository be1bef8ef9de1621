package peers

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bounded"
	"github.com/locushash/locus/internal/embedding"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/rendezvous"
)

// A Case is one benchmark.
type Case struct {
	Work    string
	Nodes   int
	Library string
	Prepare func() Timer
}

// A Timer makes a number of calls and returns how long they took.
type Timer func(calls uint) time.Duration

func timed(run func(calls uint)) Timer {
	return func(calls uint) time.Duration {
		start := time.Now()
		run(calls)
		return time.Since(start)
	}
}

// Name is in the form that benchstat splits into columns.
func (c Case) Name() string { return fmt.Sprintf("%s/nodes=%d/lib=%s", c.Work, c.Nodes, c.Library) }

// Sizes are the numbers of nodes at which lookups are timed.
var Sizes = []int{3, 10, 100, 1000, 10_000}

// Timed lists the peers that are timed at those sizes.
var Timed = append(librariesNamed("groupcache groupcache-xxh3 serialx stathat ckit-ring ckit-multiprobe go-jump "+
	"go-rendezvous ckit-rendezvous textbook-maglev textbook-crc16"), partitionsPeer)

func librariesNamed(names string) (libraries []Library) {
	all := slices.Concat(Ours, Others)
	for name := range strings.FieldsSeq(names) {
		libraries = append(libraries, all[slices.IndexFunc(all, func(l Library) bool { return l.Name == name })])
	}
	return libraries
}

func (l Library) filled(names []string) locus.Balancer {
	b := l.New()
	check(b.Add(names...))
	return b
}

const keyCount = 1 << 16

type keyCycle = [keyCount]string

var keys = (*keyCycle)(workload.Keys(keyCount))

// longKeys returns keys of 64 bytes. They are made only for the cases that use them,
// or every collection that a build starts would pay for marking them.
func longKeys() *keyCycle {
	long := new(keyCycle)
	for i, key := range keys {
		long[i] = strings.Repeat("tenant/eu-1/", 4) + key
	}
	return long
}

// Cases lists every benchmark.
func Cases() (cases []Case) {
	for _, n := range Sizes {
		cases = append(cases, libraryCases(n)...)
	}
	return slices.Concat(cases, zoneCases(), cliffCases(), subsetCases(), partitionCases(100, 4096), partitionCases(1000, 65536), liveCases(),
		fastestCases(), assignCases())
}

// libraryCases lists the benchmarks of plain clusters of n nodes. Those of one library
// share a balancer, which is built when first needed.
func libraryCases(n int) (cases []Case) {
	names := workload.Names(n + 1)
	names, spare := names[:n], names[n]
	for i, l := range slices.Concat(Ours, Timed) {
		if (l.Name == "stathat" || l.Name == "buraksezer") && n > 1000 {
			continue // it sorts all its points for each node added
		}
		ours := i < len(Ours)
		build := func() locus.Balancer { return l.filled(names) }
		built := sync.OnceValue(build)
		add := func(work string, applies bool, prepare func() Timer) {
			if applies {
				cases = append(cases, Case{work, n, l.Name, prepare})
			}
		}
		replicates := ours || slices.Contains([]string{"serialx", "stathat", "ckit-ring", "ckit-rendezvous", "buraksezer"}, l.Name)
		add("Locate", true, func() Timer { return timed(locating(built(), keys)) })
		add("LocateBytes", n == 100 && ours, func() Timer { return timed(locatingBytes(built().(locus.Cluster))) })
		add("Locate64", n == 100 && l.Kind == "slots", func() Timer { return timed(locating(built(), longKeys())) })
		add("TwoCores", n == 100 && ours, func() Timer { return onTwoCores(locating(built(), keys)) })
		add("Replicas", (n == 100 || n == 1000) && replicates, func() Timer { return timed(replicating(built())) })
		add("Build", n >= 100 && ours || n == 1000 && l.Name != "stathat", func() Timer { return building(build) })
		add("Add", n == 1000 && ours, func() Timer { return changing(build(), spare, true) })
		add("Remove", n == 1000 && ours, func() Timer { return changing(build(), spare, false) })
		add("LeaveAndJoin", n == 1000 && l.Kind == "partitions", func() Timer { return timed(rejoining(build(), names)) })
		add("HalfRemoved", n == 1000 && l.Name == "jump", func() Timer { return timed(locating(halve(build(), names), keys)) })
		add("Bounded", n == 100 && l.Name == "ring", func() Timer { return timed(leasing(built().(bounded.Source))) })
		for _, weights := range []int{3, 17, 1000} {
			applies := n == 1000 && l.Name == "rendezvous"
			add(fmt.Sprint("Weights", weights), applies, func() Timer { return timed(locating(weighted(names, weights), keys)) })
			add(fmt.Sprint("ReplicasWeights", weights), applies, func() Timer { return timed(replicating(weighted(names, weights))) })
		}
	}
	cases = append(cases, Case{"Locate", n, "xxh3-alone", func() Timer { return timed(hashing) }})
	if n == 100 {
		cases = append(cases, Case{"TwoCores", n, "xxh3-alone", func() Timer { return onTwoCores(hashing) }})
	}
	return cases
}

// halve removes the same half of the nodes, in the same order, from any balancer.
func halve(b locus.Balancer, names []string) locus.Balancer {
	var leaving []string
	for _, i := range rand.New(rand.NewPCG(1, 0)).Perm(len(names))[:len(names)/2] {
		leaving = append(leaving, names[i])
	}
	check(b.Remove(leaving...))
	return b
}

// weighted returns a rendezvous balancer whose nodes have the weights 1 to most.
func weighted(names []string, most int) locus.Balancer {
	nodes := make([]locus.Node, len(names))
	for i, name := range names {
		nodes[i] = locus.Node{Name: name, Weight: 1 + i%most}
	}
	b := new(rendezvous.Balancer)
	check(b.Set(nodes...))
	return b
}

// locating is kept out of line so that its call stays one through the interface.
//
//go:noinline
func locating(b locus.Balancer, keys *keyCycle) func(calls uint) {
	return func(calls uint) {
		for i := range calls {
			b.Locate(keys[i%keyCount])
		}
	}
}

// byteKeys returns the same keys as byte slices, which lie side by side as the strings do.
func byteKeys() *[keyCount][]byte {
	text := []byte(strings.Join(keys[:], ""))
	return (*[keyCount][]byte)(slices.Collect(slices.Chunk(text, len(keys[0]))))
}

//go:noinline
func locatingBytes(b locus.Cluster) func(calls uint) {
	keys := byteKeys()
	return func(calls uint) {
		for i := range calls {
			b.LocateBytes(keys[i%keyCount])
		}
	}
}

func hashing(calls uint) {
	keys := keys
	for i := range calls {
		xxh3.HashString(keys[i%keyCount])
	}
}

// onTwoCores splits the calls between two goroutines.
func onTwoCores(run func(calls uint)) Timer {
	return timed(func(calls uint) {
		done := make(chan struct{})
		go func() {
			run(calls / 2)
			close(done)
		}()
		run(calls - calls/2)
		<-done
	})
}

func replicating(b locus.Balancer) func(calls uint) {
	buf := make([]string, 0, 3)
	appender := embedding.AppenderOf(b)
	return func(calls uint) {
		for i := range calls {
			if appender != nil {
				appender.AppendN(buf, keys[i%keyCount], 3)
			} else {
				b.LocateN(keys[i%keyCount], 3)
			}
		}
	}
}

func leasing(b bounded.Source) func(calls uint) {
	router := must(bounded.New(b, bounded.Config{}))
	return func(calls uint) {
		for i := range calls {
			lease, _ := router.Acquire(keys[i%keyCount])
			lease.Release()
		}
	}
}

// onCleanHeap times work after a collection. A few megabytes are enough to start one
// in a heap this small, and whether it fell within the timing would be luck. Work
// that makes enough garbage of its own still pays for collecting it.
func onCleanHeap(work func()) time.Duration {
	runtime.GC()
	start := time.Now()
	work()
	return time.Since(start)
}

func building(build func() locus.Balancer) Timer {
	return func(calls uint) (total time.Duration) {
		for range calls {
			total += onCleanHeap(func() { build() })
		}
		return total
	}
}

// changing adds and removes a node, and times one of the two.
func changing(b locus.Balancer, node string, adding bool) Timer {
	return func(calls uint) time.Duration {
		var adds, removes time.Duration
		for range calls {
			adds += onCleanHeap(func() { check(b.Add(node)) })
			removes += onCleanHeap(func() { check(b.Remove(node)) })
		}
		if adding {
			return adds
		}
		return removes
	}
}
