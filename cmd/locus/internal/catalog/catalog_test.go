package catalog

import (
	"testing"

	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

func TestTheTestsListTheSameAlgorithms(t *testing.T) {
	for _, a := range ours.All {
		testkit.Value(Find(a.Name))(t)
	}
	if len(All) != len(ours.All) {
		t.Errorf("the catalog has %d, and the tests %d", len(All), len(ours.All))
	}
}
