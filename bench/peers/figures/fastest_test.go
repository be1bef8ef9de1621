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
	times[key{"StringKey", 100_000, "AnchorHash"}] = []float64{6}
	times[key{"HalfGone", 100_000, "AnchorHash"}] = []float64{4}
	times[change(million, "jumpback")] = []float64{68e6}
	times[locate(1000, "groupcache")] = []float64{190}
	text := headline(times, times, times)
	for _, want := range []string{"19 times as fast as groupcache", "up to 2.5 times", "34.0 ms, where AnchorHash takes 5.0 ns"} {
		if !strings.Contains(text, want) || strings.Contains(text, "FlipHash") {
			t.Errorf("want %q, and no loss to FlipHash, in:\n%s", want, text)
		}
	}
	times[key{"IntegerKey", 10, "FlipHash"}] = []float64{5}
	if text := headline(times, times, times); !strings.Contains(text, "FlipHash, an algorithm that locus lacks, looks up keys up to 2.0 times") {
		t.Errorf("a loss is left out of:\n%s", text)
	}
}

func TestTheHeadlineRepeatsTheTableOfLookups(t *testing.T) {
	ours, others := evenTimings(), evenTimings()
	ours[locate(1000, "maglev")] = []float64{8.3}
	if text := headline(ours, others, others); !strings.Contains(text, "8.3 ns in `maglev`") || !strings.Contains(lookupTable(ours), "8.3 ns") {
		t.Errorf("the headline does not have the table's time:\n%s", text)
	}
}

func TestEveryPublishedComparisonHasItsCases(t *testing.T) {
	times := evenTimings()
	if table := fastestTable(times); strings.Contains(table, "NaN") {
		t.Errorf("a case is missing:\n%s", table)
	}
	if table := changeTable(times, func(string, int) float64 { return 1 }); strings.Contains(table, "NaN") {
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
