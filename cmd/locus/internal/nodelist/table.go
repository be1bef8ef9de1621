package nodelist

// Tables that were made for something else, and have a header row. delimited.go and
// aligned.go split their lines into cells.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A table adds rows to a file, under one header row.
type table struct {
	*file
	header
	roles []role
}

// parseTable is the parser for the text in which h was found.
func (h header) parseTable(f *file, text string) error {
	for _, title := range h.titles {
		if title.mayBeNode() {
			f.warn(title.at, "%.80q is left out as a title; if it is a node, move it below the header row", trim(title.content))
		}
	}
	t := &table{file: f, header: h}
	switch {
	case len(h.headings) > 1 && h.divider == ' ':
		return t.parseAligned(text)
	case len(h.headings) > 1:
		return t.parseSheet(text)
	case !capitalised(h.headings[0]) && plainHeader(h.words) == nil:
		f.warn(h.at, `%.80q is left out as a heading; if it is a node, put the line "name" above it`, h.headings[0])
	}
	// Below a lone heading, weights and zones may follow the names as in a plain list.
	f.schema = &schema{}
	plain := plainList{file: f, header: h.words}
	return eachLine(text, h.at.number, plain.parseLine)
}

// setHeadings gives the columns their roles.
func (t *table) setHeadings(at place, headings []string) (err error) {
	if len(headings) > maxColumns {
		return fmt.Errorf("%w: more than %d columns; delete those that are not needed", locus.ErrLimit, maxColumns)
	}
	t.at, t.headings = at, headings
	if listsEndpoints(headings) {
		headings = slices.Clone(headings)
		headings[slices.Index(headings, "NAME")] = "" // it names the service
	}
	t.roles, err = t.assignRoles(at, headings)
	return err
}

// underline matches a line that only underlines the one above.
var underline = regexp.MustCompile(`^[-=+\s,;]*[-=]{2}[-=+\s,;]*$`)

func (t *table) addRow(at place, cells []string) error {
	whole := strings.Join(cells, "")
	if whole == "" || whole == strings.Join(t.headings, "") || underline.MatchString(whole) {
		return nil
	}
	comment, _ := isComment(cells[0]) // the loop reports a spreadsheet's error
	if comment && (t.roles[0] != noRole || whole == cells[0] || strings.HasPrefix(cells[0], "# ")) {
		return nil
	}
	t.noteUnused(t.at, t.headings, t.roles, cells)
	for i, r := range t.roles[:min(len(cells), len(t.roles))] {
		if _, err := isComment(cells[i]); err != nil && r != noRole {
			return err
		}
		cells[i], _, _ = strings.Cut(cells[i], " #")
		cells[i] = trim(cells[i])
	}
	r := rowOf(cells, t.roles)
	if missing.MatchString(r.zone) {
		r.zone = ""
	}
	switch {
	case capitalised(r.name) && r.name == rowOf(t.headings, t.roles).name:
		return fmt.Errorf("%.80q starts a second table, with other columns; keep one", r.name)
	case listsEndpoints(t.headings):
		return t.addEndpoints(at, r.name)
	case r.name == "" && totalLabel.MatchString(cells[0]):
		r.name = cells[0]
	case r.name != "" && r.port == "" && slices.Contains(t.roles, portRole) && !endsInPort.MatchString(r.name) && !totalLabel.MatchString(r.name):
		return fmt.Errorf("%.80q has no port; fill in its cell", r.name)
	}
	return t.add(at, r)
}
