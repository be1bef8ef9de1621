package main

// Figures that depend on placement alone, and so are the same on every machine.

import (
	"errors"
	"math"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/modn"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/ring"
)

func balance() error {
	return errors.Join(problemPicture(), disruptionChart(), pointsChart(), routingTable(), replicaTables())
}

func disruptionChart() error {
	keys := workload.Keys(1 << 19)
	sizes := []int{3, 10, 30, 100, 300, 1000}
	var lines []line
	baseline := peers.Library{Name: "mod-n", New: func() locus.Balancer { return new(modn.Balancer) }}
	for _, l := range append(slices.Clone(peers.Ours), baseline) {
		moved := line{name: l.Name}
		for _, n := range sizes {
			names, before, after, count := workload.Names(n+1), l.New(), l.New(), 0.0
			if err := errors.Join(before.Add(names[:n]...), after.Add(names[:n]...), after.Add(names[n])); err != nil {
				return err
			}
			for range locus.Moves(before, after, slices.Values(keys)) {
				count++
			}
			moved.add(float64(n), 100*count/float64(len(keys)))
		}
		lines = append(lines, moved)
	}
	least := line{name: "minimum", theory: true}
	for _, n := range sizes {
		least.add(float64(n), 100/float64(n+1))
	}
	return logChart("disruption.svg", "Keys moved by adding one node", "nodes", "% of keys", false, append(lines, least))
}

func pointsChart() error {
	const nodes, clusters = 10, 100
	names := workload.Names(nodes * clusters)
	measured, theory := line{name: "ring, over 100 clusters"}, line{name: "1 / sqrt(points)", theory: true}
	for _, points := range []int{1, 2, 5, 10, 20, 50, 100, 200, 500, 1000} {
		b, err := ring.New(ring.Config{VNodes: points})
		if err != nil {
			return err
		}
		squares := 0.0
		for cluster := range slices.Chunk(names, nodes) {
			b := b.Clone()
			if err := b.Add(cluster...); err != nil {
				return err
			}
			shares := b.Shares()
			for _, name := range cluster {
				squares += (shares[name]*nodes - 1) * (shares[name]*nodes - 1)
			}
		}
		measured.add(float64(points), 100*math.Sqrt(squares/(nodes*clusters)))
		theory.add(float64(points), 100/math.Sqrt(float64(points)))
	}
	return logChart("ring-points.svg", "Standard deviation of load on a ring of 10 nodes", "points per node", "% of the mean", false, []line{measured, theory})
}
