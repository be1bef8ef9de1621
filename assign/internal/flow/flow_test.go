package flow

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/locushash/locus/internal/testkit"
)

// trials returns n, or fewer under -short or the race detector.
func trials(n uint64) uint64 {
	if testing.Short() || testkit.Race {
		return n / 10
	}
	return n
}

// randomProblem has costs below costRange, so a small range makes many ties.
func randomProblem(rng *rand.Rand, items, nodes int, maxSize, costRange int64) Problem {
	p := Problem{Sizes: make([]int64, items), Min: make([]int64, nodes), Max: make([]int64, nodes)}
	for i := range p.Sizes {
		p.Sizes[i] = 1 + rng.Int64N(maxSize)
		p.Min[rng.IntN(nodes)] += p.Sizes[i]
	}
	// Those loads are a solution, and the bounds lie around them.
	spread := 1 + rng.Int64N(3)*maxSize
	for node, load := range p.Min {
		p.Min[node], p.Max[node] = max(load-rng.Int64N(spread), 0), load+rng.Int64N(spread)
	}
	costs := make([]int64, items*nodes)
	for i := range costs {
		costs[i] = -rng.Int64N(costRange)
	}
	p.Cost = func(item, node int32) int64 { return costs[int(item)*nodes+int(node)] }
	return p
}

// exhaustive tries every solution, in the order that breaks ties, and returns the first
// of the cheapest.
func exhaustive(p Problem) (best []Part) {
	lowest, loads := int64(infinity), make([]int64, len(p.Min))
	var place func(item, node int32, placed, cost int64, parts []Part)
	place = func(item, node int32, placed, cost int64, parts []Part) {
		switch {
		case int(item) == len(p.Sizes):
			for node, load := range loads {
				if load < p.Min[node] {
					return
				}
			}
			if cost < lowest {
				lowest, best = cost, slices.Clone(parts)
			}
		case placed == p.Sizes[item]:
			place(item+1, 0, 0, cost, parts)
		case int(node) < len(loads):
			for amount := min(p.Sizes[item]-placed, p.Max[node]-loads[node]); amount > 0; amount-- {
				loads[node] += amount
				place(item, node+1, placed+amount, cost+amount*p.Cost(item, node), append(parts, Part{item, node, amount}))
				loads[node] -= amount
			}
			place(item, node+1, placed, cost, parts)
		}
	}
	place(0, 0, 0, 0, nil)
	return best
}

var costRanges = []int64{1, 2, 5, 30, 1 << 47}

func TestSolveAgreesWithAnExhaustiveSearch(t *testing.T) {
	for seed := range trials(3000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		items, maxSize := rng.IntN(8), int64(1)
		if seed%2 == 0 {
			items, maxSize = rng.IntN(5), 4
		}
		p := randomProblem(rng, items, 1+rng.IntN(4), maxSize, costRanges[rng.IntN(len(costRanges))])
		want := exhaustive(p)
		for _, candidates := range []int{1, 2, defaultCandidates} {
			if got := solve(p, candidates); !slices.Equal(got, want) {
				t.Fatalf("seed %d, %d candidates: got %v, want %v", seed, candidates, got, want)
			}
		}
	}
}

// checkCheapest fails unless the parts are a solution that no cycle of moves improves,
// by Floyd and Warshall's shortest paths.
func checkCheapest(t *testing.T, p Problem, parts []Part) {
	t.Helper()
	slack := len(p.Min)
	distance := make([][]int64, slack+1)
	for from := range distance {
		distance[from] = slices.Repeat([]int64{infinity}, slack+1)
	}
	loads, placed := make([]int64, slack), make([]int64, len(p.Sizes))
	for _, part := range parts {
		loads[part.Node] += part.Amount
		placed[part.Item] += part.Amount
		for to := range int32(slack) {
			distance[part.Node][to] = min(distance[part.Node][to], p.Cost(part.Item, to)-p.Cost(part.Item, part.Node))
		}
	}
	if !slices.Equal(placed, p.Sizes) || len(parts) >= len(p.Sizes)+slack {
		t.Fatalf("%d parts place %v of %v", len(parts), placed, p.Sizes)
	}
	for node, load := range loads {
		if load < p.Min[node] || load > p.Max[node] {
			t.Fatalf("node %d has %d, outside %d to %d", node, load, p.Min[node], p.Max[node])
		}
		if load < p.Max[node] {
			distance[node][slack] = 0
		}
		if load > p.Min[node] {
			distance[slack][node] = 0
		}
	}
	for via := range distance {
		for from := range distance {
			for to := range distance {
				if distance[from][via] != infinity && distance[via][to] != infinity {
					distance[from][to] = min(distance[from][to], distance[from][via]+distance[via][to])
				}
			}
			if distance[from][from] < 0 {
				t.Fatalf("a cycle through vertex %d lowers the cost", from)
			}
		}
	}
}

func TestLargerSolutionsAreCheapestWhateverTheListLength(t *testing.T) {
	for seed := range trials(150) {
		rng := rand.New(rand.NewPCG(seed, 2))
		nodes := 2 + rng.IntN(30)
		p := randomProblem(rng, 1+rng.IntN(150), nodes, []int64{1, 10, 1 << 40}[seed%3], costRanges[rng.IntN(len(costRanges))])
		if seed%2 == 0 {
			// Some nodes are every item's last choice, as very light ones are.
			cost := p.Cost
			p.Cost = func(item, node int32) int64 { return cost(item, node) + int64(node%3/2)<<47 }
		}
		want := solve(p, nodes)
		checkCheapest(t, p, want)
		for _, candidates := range []int{1, defaultCandidates} {
			if !slices.Equal(solve(p, candidates), want) {
				t.Fatalf("seed %d: lists of %d give another answer than whole ones", seed, candidates)
			}
		}
	}
}
