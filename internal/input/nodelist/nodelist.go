// Package nodelist reads lists of nodes as people have them: typed, exported from a
// spreadsheet, printed by kubectl, or as JSON.
//
// Each format has a file of its own, and hands its nodes to a builder. What could
// be read two ways is an error. What is only suspect is read as it is written, with
// a warning.
package nodelist

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/input/textfile"
)

const (
	maxInput = 256 << 20
	maxNodes = 1 << 20
)

// A List is what a file holds.
type List struct {
	Nodes    []locus.Node
	Warnings []string
}

// Parse reads a list of up to 256 MiB and 2^20 nodes, in any of the formats.
func Parse(r io.Reader, naming Naming) (List, error) {
	text, err := textfile.ReadAll(textfile.Limit(r, maxInput, "pass a list of nodes"))
	if err != nil {
		return List{}, err
	}
	b := &builder{naming: naming, places: map[string]place{}}
	if err := b.read(text); err != nil {
		return List{}, err
	}
	if len(b.Nodes) == 0 {
		return List{}, errors.New(`it lists no nodes; put "name [weight [zone]]" on each line`)
	}
	b.suspectHeading()
	b.suspectPorts()
	return b.List, nil
}

func (b *builder) read(text string) error {
	if err := refuseOtherFiles(text); err != nil {
		return err
	}
	if isJSON(text) {
		return b.readJSON(text)
	}
	if h, found := findHeader(text); found {
		return b.readTable(text, h)
	}
	if items := commaList(text); items != nil {
		return b.readCommaList(items)
	}
	return b.readPlain(text)
}

// A place is where in a file something stands, for messages.
type place struct {
	unit   string // "line" or "item"
	number int
}

func line(number int) place { return place{"line", number} }

func (p place) String() string { return fmt.Sprint(p.unit, " ", p.number) }

func (p place) wrap(err error) error { return fmt.Errorf("%v: %w", p, err) }

// lines yields each line of text with its number, without its ending.
func lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for content := range strings.Lines(text) {
			number++
			if !yield(number, strings.TrimSuffix(content, "\n")) {
				return
			}
		}
	}
}
