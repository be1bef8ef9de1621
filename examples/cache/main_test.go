package main

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"
)

// Between four servers and five, a consistent hash moves a fifth of the keys, and mod N moves
// four fifths. No part of the program is random, so the output is the same on every run.
func TestLocusMovesOnlyTheKeysThatMustMove(t *testing.T) {
	var out strings.Builder
	if err := run(&out); err != nil {
		t.Fatal(err)
	}
	adding, removing, _ := strings.Cut(out.String(), "Removing b")
	totals := regexp.MustCompile(`of 10000 keys +20% move +80% move\n`)
	moveUnderLocus := regexp.MustCompile(`user:\d+ +(\w -> \w)`)

	for _, table := range []struct{ text, everyMoveHas string }{{adding, "-> e"}, {removing, "b ->"}} {
		if !totals.MatchString(table.text) {
			t.Errorf("want a fifth of the keys to move under locus, and four fifths under mod N:\n%s", table.text)
		}
		moves := moveUnderLocus.FindAllStringSubmatch(table.text, -1)
		if len(moves) == 0 {
			t.Errorf("no key is shown moving under locus:\n%s", table.text)
		}
		for _, move := range moves {
			if !strings.Contains(move[1], table.everyMoveHas) {
				t.Errorf("%q is a move between servers that stayed:\n%s", move[0], table.text)
			}
		}
	}
}

func TestAFailureToPrintIsReported(t *testing.T) {
	reader, writer := io.Pipe()
	if err := reader.Close(); err != nil {
		t.Fatal(err)
	}
	if err := run(writer); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v, want the writer's error", err)
	}
}
