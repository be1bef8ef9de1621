package main

// How bounded loads trade stickiness for balance. The figures depend on placement
// alone, and so are the same on every machine.

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/locushash/locus/bounded"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/ring"
)

func routingTable() error {
	const nodes, noBound = 20, 1e6
	var b ring.Balancer
	if err := b.Add(workload.Names(nodes)...); err != nil {
		return err
	}
	rows := [][]string{{"Factor", "MinLoad", "Light: to the owner", "Light: busiest node", "Heavy: to the owner", "Heavy: busiest node"}}
	for _, c := range []bounded.Config{
		{Factor: noBound},
		{Factor: 1.25},
		{Factor: 1.25, MinLoad: 4},
		{Factor: 1.25, MinLoad: 8},
		{Factor: 2, MinLoad: 8},
		{Factor: 1.1, MinLoad: 8},
	} {
		row := []string{fmt.Sprint(c.Factor), strconv.Itoa(c.MinLoad)}
		if c.Factor == noBound {
			row = []string{"no bound", "-"}
		}
		for _, inFlight := range []int{16, 1000} {
			kept, peak, err := serve(&b, c, inFlight)
			if err != nil {
				return err
			}
			row = append(row, grid.Percent(kept), strconv.Itoa(peak))
		}
		rows = append(rows, row)
	}
	return fill("routing.md", "zipf", grid.Markdown(rows))
}

// serve routes requests for keys of Zipf popularity, so many at a time. It returns
// the fraction that went to their owner, and the most that any node held.
func serve(b *ring.Balancer, c bounded.Config, inFlight int) (kept float64, peak int, err error) {
	const requests = 500_000
	router, err := bounded.New(b, c)
	if err != nil {
		return 0, 0, err
	}
	keys := workload.Keys(100_000)
	zipf := rand.NewZipf(rand.New(rand.NewPCG(1, 0)), 1.1, 1, uint64(len(keys)-1))
	leases := make([]bounded.Lease, inFlight)
	loads := map[string]int{}
	for i := range requests {
		oldest := leases[i%inFlight]
		oldest.Release()
		loads[oldest.Node]--

		key := keys[zipf.Uint64()]
		lease, _ := router.Acquire(key)
		leases[i%inFlight] = lease
		loads[lease.Node]++
		peak = max(peak, loads[lease.Node])
		if owner, _ := b.Locate(key); owner == lease.Node {
			kept++
		}
	}
	return kept / requests, peak, nil
}
