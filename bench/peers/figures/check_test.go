package main

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus/bench/peers"
)

func TestEveryTargetHasItsCasesAndOneBound(t *testing.T) {
	var cases []key
	for _, c := range peers.Cases() {
		cases = append(cases, key{c.Work, c.Nodes, c.Library})
	}
	for _, g := range targets() {
		if !slices.Contains(cases, g.ours) || g.faster+g.within > 0 && !slices.Contains(cases, g.against) {
			t.Errorf("%s: %v or %v is not a case", g.what, g.ours, g.against)
		}
		bounds := []float64{g.faster, g.within, float64(g.takes), g.bytes}
		if len(slices.DeleteFunc(bounds, func(bound float64) bool { return bound == 0 })) != 1 {
			t.Errorf("%s: give one of faster, within, takes and bytes", g.what)
		}
	}
}

func TestVerdict(t *testing.T) {
	for _, c := range []struct {
		target target
		ratio  float64
		want   string
	}{
		{target{faster: 4}, 4, "yes"},
		{target{faster: 4}, 3.99, missed},
		{target{within: 6}, 6, "yes"},
		{target{within: 6}, 6.01, missed},
		{target{takes: time.Millisecond}, 1e6, "yes"},
		{target{takes: time.Millisecond}, 1.1e6, missed},
		{target{bytes: 100}, 101, missed},
		{target{bytes: 100}, math.NaN(), missed},
		{target{faster: 2, control: true}, 1, "control"},
	} {
		if got := c.target.verdict(c.ratio); got != c.want {
			t.Errorf("%s at %gx: got %q, want %q", c.target.goal(), c.ratio, got, c.want)
		}
	}
}

func TestOnlyAMissIsMeasuredAgain(t *testing.T) {
	figures := map[string][]float64{"met": {1}, "unlucky": {3, 1.5}, "slow": {3, 4}}
	chosen := []target{{what: "met", within: 2}, {what: "unlucky", within: 2}, {what: "slow", within: 2}, {what: "elsewhere", within: 2, path: "abacus"}}
	rows, misses := checkEach(chosen, func(g target, _ int) []float64 {
		next := figures[g.what][:1]
		figures[g.what] = figures[g.what][1:]
		return next
	})
	var got []string
	for _, row := range rows[1:] {
		got = append(got, row[1]+" "+row[4])
	}
	want := []string{"1.00x yes", "1.50x yes (at first 3.00x)", "4.00x NO (at first 3.00x)", "- not measured"}
	if misses != 1 || !slices.Equal(got, want) {
		t.Errorf("%d misses, with the rows %q", misses, got)
	}
}

func TestABadPatternIsAnError(t *testing.T) {
	for _, pattern := range []string{"abacus|slide rule", "ring("} {
		if err := checkTargets([]string{pattern}); err == nil || !strings.Contains(err.Error(), `"`+pattern+`"`) {
			t.Errorf("the error is %v", err)
		}
	}
}
