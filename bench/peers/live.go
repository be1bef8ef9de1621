package peers

import (
	"fmt"
	"runtime"
	"sync"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bounded"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/pool"
)

// A backend is the value that a key is routed to.
type backend struct{ name string }

// liveCases lists the benchmarks of routing, most of which run at 100 nodes.
func liveCases() (cases []Case) {
	const n = 100
	names := workload.Names(n)
	for _, l := range Ours {
		add := func(work string, prepare func() Timer) { cases = append(cases, Case{work, n, l.Name, prepare}) }
		add("LocateAndMap", func() Timer { return timed(locatingAndMapping(l.filled(names), names)) })
		add("Get", func() Timer { return timed(getting(poolOf(l, names))) })
		add("GetBytes", func() Timer { return timed(gettingBytes(poolOf(l, names))) })
		add("GetTenthDown", func() Timer {
			p := poolOf(l, names)
			for _, name := range names[:n/10] {
				p.SetDown(name, true)
			}
			return timed(getting(p))
		})
		add("Acquire", func() Timer { return timed(acquiring(poolOf(l, names))) })
		add("AcquireAllCores", func() Timer { return onAllCores(acquiring(poolOf(l, names))) })
		if l.Name == "ring" {
			add("BoundedAllCores", func() Timer { return onAllCores(leasing(l.filled(names).(bounded.Source))) })
		}
		cases = append(cases, Case{"SyncUnchanged", 10_000, l.Name, func() Timer { return timed(syncing(l, workload.Nodes(10_000))) }})
	}
	for _, inFlight := range []int{0, 20, 70} {
		cases = append(cases, Case{fmt.Sprint("HotKey", inFlight), 1000, "rendezvous", func() Timer {
			return timed(acquiringHotKey(librariesNamed("rendezvous")[0], workload.Nodes(1000), inFlight))
		}})
	}
	return cases
}

func open(node locus.Node) (*backend, error) { return &backend{node.Name}, nil }

func syncedPool(l Library, nodes []locus.Node) *pool.Pool[*backend] {
	p := must(pool.New[*backend](l.New(), pool.Config{}))
	check(p.Sync(nodes, open))
	return p
}

// syncing gives a pool the members that it already has.
func syncing(l Library, nodes []locus.Node) func(calls uint) {
	p := syncedPool(l, nodes)
	return func(calls uint) {
		for range calls {
			check(p.Sync(nodes, open))
		}
	}
}

// acquiringHotKey leases one key while others of its leases are held. Each of those fills a
// member, so the call must walk past them all.
func acquiringHotKey(l Library, nodes []locus.Node, inFlight int) func(calls uint) {
	p := syncedPool(l, nodes)
	for range inFlight {
		p.Acquire(keys[0])
	}
	return func(calls uint) {
		for range calls {
			lease, _ := p.Acquire(keys[0])
			lease.Release()
		}
	}
}

func poolOf(l Library, names []string) *pool.Pool[*backend] {
	members := make([]pool.Member[*backend], len(names))
	for i, name := range names {
		members[i] = pool.Member[*backend]{Node: locus.Node{Name: name}, Value: &backend{name}}
	}
	p := must(pool.New[*backend](l.New(), pool.Config{MinLoad: 8}))
	check(p.Set(members...))
	return p
}

// locatingAndMapping is what a program does without a pool, less the lock that its
// map would need. It is kept out of line for the same reason as locating.
//
//go:noinline
func locatingAndMapping(b locus.Balancer, names []string) func(calls uint) {
	backends := make(map[string]*backend, len(names))
	for _, name := range names {
		backends[name] = &backend{name}
	}
	return func(calls uint) {
		var last *backend
		for i := range calls {
			name, _ := b.Locate(keys[i%keyCount])
			last = backends[name]
		}
		runtime.KeepAlive(last)
	}
}

func getting(p *pool.Pool[*backend]) func(calls uint) {
	return func(calls uint) {
		var last *backend
		for i := range calls {
			last, _ = p.Get(keys[i%keyCount])
		}
		runtime.KeepAlive(last)
	}
}

func gettingBytes(p *pool.Pool[*backend]) func(calls uint) {
	keys := byteKeys()
	return func(calls uint) {
		var last *backend
		for i := range calls {
			last, _ = p.GetBytes(keys[i%keyCount])
		}
		runtime.KeepAlive(last)
	}
}

func acquiring(p *pool.Pool[*backend]) func(calls uint) {
	return func(calls uint) {
		for i := range calls {
			lease, _ := p.Acquire(keys[i%keyCount])
			lease.Release()
		}
	}
}

// onAllCores splits the calls between as many goroutines as can run at once.
func onAllCores(run func(calls uint)) Timer {
	return func(calls uint) time.Duration {
		cores := uint(runtime.GOMAXPROCS(0))
		start := time.Now()
		var running sync.WaitGroup
		for core := range cores {
			running.Add(1)
			go func() {
				defer running.Done()
				run((calls + core) / cores) // these add up to calls
			}()
		}
		running.Wait()
		return time.Since(start)
	}
}
