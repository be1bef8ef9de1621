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
	"regexp"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/textfile"
)

const (
	maxInput   = 256 << 20
	maxNodes   = 1 << 20
	maxColumns = 1024
)

// A List is what a file holds.
type List struct {
	Nodes    []locus.Node
	Warnings []string
}

// Parse reads a list of up to 256 MiB, 2^20 nodes and 1,024 columns, in any of the formats.
func Parse(r io.Reader, naming Naming) (List, error) {
	text, err := textfile.ReadAll(textfile.Limit(r, maxInput, "pass a list of nodes"))
	if err != nil {
		return List{}, err
	}
	text, prompts := textfile.Unwrap(text)
	b, err := read(text, naming)
	if err != nil {
		return List{}, err
	}
	if len(b.Nodes) == 0 {
		return List{}, errors.New(`it lists no nodes; put "name [weight [zone]]" on each line`)
	}
	b.suspectHeading()
	b.suspectPorts()
	b.suspectZones()
	b.suspectColumns()
	b.suspectPrompts(prompts)
	return b.List, nil
}

// rowNumbers matches a header row that starts with "#", for a column that counts the
// rows, and so looks like a comment.
var rowNumbers = regexp.MustCompile(`(?m)^#([,;\t].*\n1[,;\t])`)

// read tries our own format before a table or a comma list, so that a file that is
// valid in it keeps its meaning.
func read(text string, naming Naming) (*builder, error) {
	if err := refuseOtherFiles(text); err != nil {
		return nil, err
	}
	b := newBuilder(naming)
	if isJSON(text) {
		return b, b.readJSON(text)
	}
	if isPiped(text) {
		return b, b.readPiped(text)
	}
	plain := newBuilder(naming)
	err := plain.readPlain(text)
	if err != nil {
		text = rowNumbers.ReplaceAllString(text, "No.$1")
	}
	h, isTable := findHeader(text)
	if isTable && (err != nil || h.passesForNode(plain.Nodes)) {
		return b, b.readTable(text, h)
	}
	if err == nil {
		return plain, nil
	}
	names := commaList(text)
	if names != nil {
		return b, b.readCommaList(names)
	}
	return nil, err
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
