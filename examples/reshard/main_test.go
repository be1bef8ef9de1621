package main

import (
	"strings"
	"testing"
)

func TestTheStoreGrows(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"copying: ", "switched: ", "done: ", "[a b c d e]", "All 10000 keys are right"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("the output lacks %q:\n%s", want, &out)
		}
	}
	if strings.Contains(out.String(), "after 0 writes") {
		t.Errorf("nothing was written during the move:\n%s", &out)
	}
}
