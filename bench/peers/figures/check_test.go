package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus/bench/peers"
)

func TestEveryTargetHasItsCasesAndOneBound(t *testing.T) {
	var cases []key
	for _, c := range peers.Cases() {
		cases = append(cases, key{c.Work, c.Nodes, c.Library})
	}
	for _, g := range targets() {
		if !slices.Contains(cases, g.ours) || !slices.Contains(cases, g.against) {
			t.Errorf("%s: %v or %v is not a case", g.what, g.ours, g.against)
		}
		if (g.faster > 0) == (g.within > 0) {
			t.Errorf("%s: give one of faster and within", g.what)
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
		{target{faster: 2, control: true}, 1, "control"},
	} {
		if got := c.target.verdict(c.ratio); got != c.want {
			t.Errorf("%s at %gx: got %q, want %q", c.target.goal(), c.ratio, got, c.want)
		}
	}
}

func TestUnknownTargetIsAnError(t *testing.T) {
	err := checkTargets([]string{"abacus"})
	if err == nil || !strings.Contains(err.Error(), `"abacus"`) {
		t.Errorf("the error is %v", err)
	}
}
