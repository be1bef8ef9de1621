package nodelist

// The rows that every format is parsed to.

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A parser adds the rows of one format to f, up to the first syntax error.
type parser func(f *file, text string) error

// A row is one node's cells, as they were written.
type row struct {
	name, port, weight, zone string

	at       place
	divider  rune // what the line was split at; 0 unless it is from a plain list
	schema   *schema
	warnings []string // from parsing the text since the previous row
}

// A schema is what a file says about its cells. It is nil for a plain list that has no
// header row.
type schema struct {
	roles []role // those that have a heading
	// borrowed says that the file was made for something else, so it may well have
	// totals and other columns.
	borrowed bool
}

func (s *schema) has(r role) bool { return s != nil && slices.Contains(s.roles, r) }

func (s *schema) isBorrowed() bool { return s != nil && s.borrowed }

// A file is the result of parsing.
type file struct {
	warnings
	rows   []row
	schema *schema // the latest; each JSON object may have its own

	unused          []*unusedColumn
	unusedByHeading map[string]*unusedColumn
}

var errTooMany = fmt.Errorf("%w: more than %d nodes; list fewer", locus.ErrLimit, maxNodes)

func (f *file) add(at place, r row) error {
	if len(f.rows) > 2*maxNodes { // room for a subtotal after every node
		return errTooMany
	}
	r.at, r.schema, r.warnings = at, f.schema, f.messages
	f.rows, f.messages = append(f.rows, r), nil
	return nil
}

// A place is a position in a file, for messages.
type place struct {
	unit   string // "line" or "item"
	number int
}

func line(number int) place { return place{"line", number} }

func item(number int) place { return place{"item", number} }

func (p place) String() string { return fmt.Sprint(p.unit, " ", p.number) }

func (p place) wrap(err error) error { return fmt.Errorf("%v: %w", p, err) }

// lines yields each line of text, without its ending.
func lines(text string) iter.Seq2[place, string] {
	return func(yield func(place, string) bool) {
		at := line(0)
		for content := range strings.Lines(text) {
			at.number++
			if !yield(at, strings.TrimSuffix(content, "\n")) {
				return
			}
		}
	}
}

// eachLine visits the lines below the given line number, and puts the line before an error.
func eachLine(text string, below int, visit func(at place, content string) error) error {
	for at, content := range lines(text) {
		if at.number <= below {
			continue
		}
		if err := visit(at, content); err != nil {
			return at.wrap(err)
		}
	}
	return nil
}

// maxAlike is the maximum number of warnings of one kind. A limit on them all would let
// the first kind hide the others.
const maxAlike = 10

type warnings struct {
	messages []string
	counts   map[string]int // by format
}

func (w *warnings) warn(at place, format string, args ...any) {
	w.counts[format]++
	message := at.String() + ": " + fmt.Sprintf(format, args...)
	if w.counts[format] == maxAlike {
		message += " (any more of this kind are not shown)"
	}
	if w.counts[format] <= maxAlike {
		w.messages = append(w.messages, message)
	}
}
