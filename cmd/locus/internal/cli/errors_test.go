package cli

import (
	"errors"
	"fmt"
	"testing"

	"github.com/locushash/locus"
)

func TestMessageDropsOnlyTheLibrarysPrefix(t *testing.T) {
	badName := fmt.Errorf("%w: %q", locus.ErrInvalidNode, "locus: invalid node")
	for want, err := range map[string]error{
		"limit exceeded":                                            locus.ErrLimit,
		"locus: a file's name":                                      errors.New("locus: a file's name"),
		"prod.locus: invalid state":                                 InFile("prod.locus", locus.ErrInvalidState),
		`invalid node: "locus: invalid node"`:                       Usage(badName),
		`locus: invalid state: invalid node: "locus: invalid node"`: InFile("locus", fmt.Errorf("%w: %w", locus.ErrInvalidState, badName)),
		"a: limit exceeded\nb: limit exceeded":                      errors.Join(InFile("a", locus.ErrLimit), InFile("b", locus.ErrLimit)),
	} {
		if got := Message(err); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
