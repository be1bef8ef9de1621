package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/locushash/locus/bench/peers"
	"github.com/locushash/locus/internal/testkit"
)

// evenTimings has every case at 10 ns.
func evenTimings() timings {
	times := timings{}
	for _, c := range peers.Cases() {
		times[key{c.Work, c.Nodes, c.Library}] = []float64{10}
	}
	return times
}

func TestTheHeadlineNamesOnlyTheLossesThatWereMeasured(t *testing.T) {
	times := evenTimings()
	times[key{"StringKey", 100_000, "AnchorHash"}] = []float64{4}
	times[key{"LeaveAndJoin", million, "jumpback"}] = []float64{68e6}
	times[locate(1000, "groupcache")] = []float64{190}
	text := headline(times, times)
	for _, want := range []string{"19 times as fast as groupcache", "AnchorHash looks up strings up to 2.5 times", "takes us 34 ms and AnchorHash 5.0 ns"} {
		if !strings.Contains(text, want) || strings.Contains(text, "FlipHash") {
			t.Errorf("want %q, and no loss to FlipHash, in:\n%s", want, text)
		}
	}
	times[key{"IntegerKey", 10, "FlipHash"}] = []float64{5}
	if text := headline(times, times); !strings.Contains(text, "FlipHash looks up integers up to 2.0 times") {
		t.Errorf("a loss is left out of:\n%s", text)
	}
}

func TestEveryPublishedComparisonHasItsCases(t *testing.T) {
	times := evenTimings()
	if table := fastestTable(times); strings.Contains(table, "NaN") {
		t.Errorf("a case is missing:\n%s", table)
	}
	// Only partitions and its peer cannot hold a million nodes.
	if table := changeTable(times, func(string, int) float64 { return 1 }); strings.Count(table, "| - |") != 2 {
		t.Errorf("a case is missing:\n%s", table)
	}
}

// A mark that was lost would otherwise be found only after minutes of measuring.
func TestThePagesHaveTheirMarks(t *testing.T) {
	for page, names := range map[string]string{
		speedPage: "machine lookups costs zones subset peers fastest changes", "sharing-work.md": "assign", "../README.md": "headline",
	} {
		text := testkit.Value(os.ReadFile(filepath.Join("..", docs, page)))(t)
		for name := range strings.FieldsSeq(names) {
			if !strings.Contains(string(text), "<!-- "+name+" -->\n") {
				t.Errorf("%s has no place marked for %s", page, name)
			}
		}
	}
}
