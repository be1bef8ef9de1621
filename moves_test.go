package locus_test

import (
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/ring"
)

var someKeys = testkit.Names("user:", 2000)

func TestMovesBetweenAlgorithms(t *testing.T) {
	before, after := ours.All[0].With(t, 4), ours.All[1].With(t, 5)
	var want []locus.Move
	was, is := testkit.Owners(before, someKeys), testkit.Owners(after, someKeys)
	for i, key := range someKeys {
		if was[i] != is[i] {
			want = append(want, locus.Move{Key: key, From: was[i], To: is[i]})
		}
	}
	if got := slices.Collect(locus.Moves(before, after, slices.Values(someKeys))); !slices.Equal(got, want) {
		t.Errorf("got %d moves, want %d", len(got), len(want))
	}
	endless := func(yield func(string) bool) {
		for yield(someKeys[0]) {
			continue
		}
	}
	for m := range locus.Moves(new(ring.Balancer), after, endless) {
		if m != (locus.Move{Key: someKeys[0], To: is[0]}) {
			t.Errorf("the first move from an empty ring is %v", m)
		}
		break
	}
}
