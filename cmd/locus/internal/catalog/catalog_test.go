package catalog

import (
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

func TestTheTestsListTheSameAlgorithms(t *testing.T) {
	for _, a := range ours.All {
		if testkit.Value(Find(a.Name))(t).KeepsHistory != a.KeepsHistory {
			t.Errorf("the catalog and the tests disagree on whether %s keeps history", a.Name)
		}
	}
	if len(All) != len(ours.All) {
		t.Errorf("the catalog has %d, and the tests %d", len(All), len(ours.All))
	}
}
