package assign

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

// A method assigns items to nodes of equal weight.
type method func(in input, tb testing.TB) map[string]string

// firstWithRoom is the usual way to bound loads. Each item, in name order, goes to the
// first node in its rendezvous order that is below the factor times its share.
func firstWithRoom(in input, tb testing.TB) map[string]string {
	b := new(rendezvous.Balancer)
	testkit.Must(tb, b.Set(in.nodes...))
	limit := in.factor * float64(len(in.items)) / float64(len(in.nodes))
	assigned, loads := map[string]string{}, map[string]float64{}
	for _, item := range testkit.Value(sortedItems(in.items))(tb) {
		for node := range b.Candidates(item.Name) {
			if loads[node.Name] < limit {
				assigned[item.Name] = node.Name
				loads[node.Name]++
				break
			}
		}
	}
	return assigned
}

// A movement holds means over many sets of item names.
type movement struct {
	lightest, heaviest float64 // loads, over the share
	join               float64 // the size that a new node moves, over that node's share
	others             float64 // how many other items a new item moves
	maxOthers          int     // likewise, in the worst trial
}

func measure(t *testing.T, assign method, nodes int, size sizer, factor float64) (m movement) {
	const trials, items = 100, 1000
	for trial := range uint64(trials) {
		allItems := makeItems(rand.New(rand.NewPCG(trial, 5)), fmt.Sprint(trial, "/"), items+1, size)
		in := input{equalNodes(nodes), allItems[:items], factor}
		before := assign(in, t)
		withNode := assign(input{equalNodes(nodes + 1), in.items, factor}, t)
		withItem := assign(input{in.nodes, allItems, factor}, t)

		loads, total := in.loads(before)
		var shares []float64
		for _, node := range in.nodes {
			shares = append(shares, float64(loads[node.Name]*int64(nodes))/float64(total))
		}
		moved, others := 0, 0
		for _, item := range in.items {
			if withNode[item.Name] != before[item.Name] {
				moved += max(item.Size, 1)
			}
			if withItem[item.Name] != before[item.Name] {
				others++
			}
		}
		m.lightest += slices.Min(shares) / trials
		m.heaviest += slices.Max(shares) / trials
		m.join += float64(moved*(nodes+1)) / float64(total) / trials
		m.others += float64(others) / trials
		m.maxOthers = max(m.maxOthers, others)
	}
	return m
}

func TestLittleMoves(t *testing.T) {
	if m := measure(t, input.assign, 10, unitSize, 1); !(m.join <= 1.25 && m.others <= 6) {
		t.Errorf("on average, a join moves %.2f times the minimum, and a new item moves %.1f others", m.join, m.others)
	}
}

func TestThePublishedTable(t *testing.T) {
	if testing.Short() || testkit.Race {
		t.Skip("it takes seconds, and has one goroutine")
	}
	var table strings.Builder
	for _, row := range []struct {
		name   string
		assign method
		nodes  int
		size   sizer
		factor float64
	}{
		{"factor 1", input.assign, 10, unitSize, 1},
		{"factor 1.05", input.assign, 10, unitSize, 1.05},
		{"factor 1.1", input.assign, 10, unitSize, 1.1},
		{"factor 1.25", input.assign, 10, unitSize, 1.25},
		{"plain rendezvous", firstWithRoom, 10, unitSize, math.Inf(1)},
		{"first with room, 1", firstWithRoom, 10, unitSize, 1},
		{"first with room, 1.1", firstWithRoom, 10, unitSize, 1.1},
		{"sized, factor 1", input.assign, 10, uniformSize, 1},
		{"sized, factor 1.1", input.assign, 10, uniformSize, 1.1},
		{"50 workers, factor 1", input.assign, 50, unitSize, 1},
	} {
		m := measure(t, row.assign, row.nodes, row.size, row.factor)
		fmt.Fprintf(&table, "| %s | %.0f–%.0f%% | %.2f | %.1f (%d) |\n", row.name, 100*m.lightest, 100*m.heaviest, m.join, m.others, m.maxOthers)
	}
	t.Logf("\n%s", &table)
	page := string(testkit.Value(os.ReadFile("../docs/sharing-work.md"))(t))
	if !strings.Contains(strings.ReplaceAll(page, "\r", ""), table.String()) {
		t.Error("docs/sharing-work.md has other figures")
	}
}
