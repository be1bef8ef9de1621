package catalog

import (
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/maglev"
)

func TestTheTestsListTheSameAlgorithms(t *testing.T) {
	for _, a := range ours.All {
		testkit.Value(Find(a.Name))(t)
	}
	if len(All) != len(ours.All) {
		t.Errorf("the catalog has %d, and the tests %d", len(All), len(ours.All))
	}
}

func TestContendersRefuseBadSettings(t *testing.T) {
	_, err := Contenders(Settings{Maglev: maglev.Config{TableSize: 49}})
	testkit.Is(t, err, locus.ErrInvalidConfig)
}
