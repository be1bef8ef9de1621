package main

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A printedStep is what the program says about one round of requests.
type printedStep struct {
	servedBy []string
	reachedB int
}

func parseSteps(t *testing.T, output string, want int) (steps []printedStep) {
	t.Helper()
	for _, match := range regexp.MustCompile(`\[(.*)\], and (\d+) requests reached b`).FindAllStringSubmatch(output, -1) {
		reachedB, err := strconv.Atoi(match[2])
		if err != nil {
			t.Fatal(err)
		}
		steps = append(steps, printedStep{strings.Fields(match[1]), reachedB})
	}
	if len(steps) != want {
		t.Fatalf("got %d steps, want %d:\n%s", len(steps), want, output)
	}
	return steps
}

// This ejection may end at any point in steps 2 and 3, so nothing here depends on when it does.
// Nor can b be ejected twice, because it has fewer than ten users.
func TestOnlyTheSickBackendsUsersMoveAndTheyReturn(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), &out, 20*time.Millisecond); err != nil {
		t.Fatalf("%v, after:\n%s", err, &out)
	}
	steps := parseSteps(t, out.String(), 4)
	healthy, sick, back := steps[0], steps[1], steps[3]
	for user, owner := range healthy.servedBy {
		if moved := sick.servedBy[user] != owner; moved != (owner == "b") {
			t.Errorf("user %d of %s was served by %s while b was sick", user, owner, sick.servedBy[user])
		}
	}
	if !slices.Equal(back.servedBy, healthy.servedBy) {
		t.Errorf("the users went to %v in the end, want %v as at first", back.servedBy, healthy.servedBy)
	}
	for _, want := range []string{"b: ejected for 20ms, after 5 failures in a row", "b: no longer ejected"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the output lacks %q:\n%s", want, &out)
		}
	}
}

// An interrupter keeps the output, and cancels the program once it has printed three steps.
type interrupter struct {
	strings.Builder
	cancel context.CancelFunc
}

func (w *interrupter) Write(p []byte) (int, error) {
	n, err := w.Builder.Write(p)
	if strings.Count(w.String(), "requests reached") == 3 {
		w.cancel()
	}
	return n, err
}

// This ejection outlasts the test, however slow the machine is.
func TestAnEjectedBackendGetsNoRequests(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out := &interrupter{cancel: cancel}
	if err := run(ctx, out, time.Hour); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want the program to wait for b until it is cancelled:\n%s", err, out)
	}
	steps := parseSteps(t, out.String(), 3)
	sick, ejected := steps[1], steps[2]
	if sick.reachedB != 5 || ejected.reachedB != 0 {
		t.Errorf("b got %d requests and then %d, want 5 and then none", sick.reachedB, ejected.reachedB)
	}
	if !slices.Equal(ejected.servedBy, sick.servedBy) {
		t.Errorf("the users went to %v during the ejection, want %v as in the failover", ejected.servedBy, sick.servedBy)
	}
}
