package bench_test

// The page must not favour a hash for how it is packaged, nor trust a disturbed clock.

import (
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

// fourMethods hides every method of a balancer but those of locus.Balancer.
type fourMethods struct{ locus.Balancer }

// judgement returns the verdict and the charts of a report's page, with the times and the
// memory replaced, because those differ from run to run.
func judgement(t *testing.T, report bench.Report) string {
	t.Helper()
	report.Results = slices.Clone(report.Results)
	var text strings.Builder
	for i := range report.Results {
		report.Results[i].Locate, report.Results[i].Memory = float64(10+i), 1000
	}
	page := written(t, report, bench.HTML)
	page, _, _ = strings.Cut(page, "<details>")
	for line := range strings.Lines(page) {
		if !strings.Contains(line, "marks a noisy time") {
			text.WriteString(strings.ReplaceAll(line, "ns!", "ns"))
		}
	}
	return text.String()
}

func TestAHashLooksTheSameWithoutShares(t *testing.T) {
	testkit.Slow(t)
	var bare, wrapped []bench.Subject
	for _, name := range algorithm.Names() {
		create := func() locus.Balancer { return testkit.Value(algorithm.New(name))(t) }
		bare = append(bare, bench.Subject{Name: name, New: create})
		wrapped = append(wrapped, bench.Subject{Name: name, New: func() locus.Balancer { return fourMethods{create()} }})
	}
	for _, config := range []bench.Config{
		{Nodes: []int{100}, Keys: testkit.Names("k", 13*100)},
		{Nodes: []int{100}, Keys: testkit.Names("k", 200*100)},
		{Nodes: []int{6}, Keys: testkit.Names("k", 1000*6)},
	} {
		with, without := measure(t, config, bare...), measure(t, config, wrapped...)
		want := judgement(t, with)
		if !strings.Contains(want, "Load by node") || with.Loads[0].Shares == nil || without.Loads[0].Shares != nil {
			t.Fatalf("the reports do not differ in their shares, or the page has no charts:\n%s", want)
		}
		if got := judgement(t, without); got != want {
			t.Errorf("with %d keys, the wrapped hashes get\n%s\nand the bare ones\n%s", len(config.Keys), got, want)
		}
		if config.Nodes[0] < 100 {
			continue // each page would measure every subject's growth again
		}
		for i, subject := range bare {
			mixed := with
			mixed.Results, mixed.Loads = slices.Clone(with.Results), slices.Clone(with.Loads)
			mixed.Results[i], mixed.Loads[i] = without.Results[i], without.Loads[i]
			if judgement(t, mixed) != want {
				t.Errorf("with %d keys, wrapping only %s changes the page", len(config.Keys), subject.Name)
			}
		}
	}
}

func TestAnAdaptersMemoryIsNotCounted(t *testing.T) {
	// An adapter's list of 1,000 nodes takes 40 kB, and each hash here holds a known amount.
	const nodes, table, slack = 1000, 1 << 16, 1000
	buckets := conformance.AdaptBuckets(func(hash uint64, n int) int { return int(hash % uint64(n)) })
	function := conformance.Adapt(func(names []string) func(string) string {
		held, first := make([]byte, table), names[0]
		return func(key string) string { return first[held[len(key)]:] }
	})
	methods := conformance.AdaptMethods(func() conformance.Methods {
		held, last := make([]byte, table), ""
		return conformance.Methods{
			Add:    func(node string) { last = node },
			Locate: func(key string) string { return last[held[len(key)]:] },
		}
	})
	report := measure(t, bench.Config{Nodes: []int{nodes}, Keys: pageKeys},
		bench.Subject{Name: "buckets", New: buckets}, bench.Subject{Name: "function", New: function},
		bench.Subject{Name: "methods", New: methods})
	for i, want := range []float64{0, table, table} {
		if got := report.Results[i]; got.Memory < want-slack || got.Memory > want+slack {
			t.Errorf("%s holds %.0f bytes, want %.0f", got.Name, got.Memory, want)
		}
	}
}

func TestNoisyNamesNoTimeOfAMissingResult(t *testing.T) {
	report := measure(t, bench.Config{Nodes: []int{3}, Keys: pageKeys}, subject[rendezvous.Balancer]())
	if report.Noisy(-1) != nil || report.Noisy(1) != nil {
		t.Error("a result that does not exist is noisy")
	}
}
