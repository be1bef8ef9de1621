package nodelist

// Tables that were made for something else, and have a header row: what a sheet and
// a tool's aligned output have in common.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A table hands its rows to a builder.
type table struct {
	*builder
	header
	roles []role
}

func (b *builder) readTable(text string, h header) error {
	for _, title := range h.titles {
		if len(strings.Fields(title.content)) == 1 || isNodeRow(title.words) {
			b.warn(line(title.number), "%.80q is left out as a title; if it is a node, move it below the header row", trim(title.content))
		}
	}
	if len(h.headings) == 1 && !capitalised(h.headings[0]) && plainHeader(h.words) == nil {
		b.warn(line(h.number), `%.80q is left out as a heading; if it is a node, put the line "name" above it`, h.headings[0])
	}
	t := &table{builder: b, header: h}
	switch {
	case len(h.headings) == 1:
		return t.readColumn(text)
	case h.divider == ' ':
		return t.readAligned(text)
	}
	return t.readSheet(text)
}

// readColumn reads what is below a lone heading, where weights and zones may follow
// the names as in our own format.
func (t *table) readColumn(text string) error {
	t.headed = true
	f := plainFile{builder: t.builder, header: t.words}
	for number, content := range lines(text) {
		if number <= t.number {
			continue
		}
		if err := f.readLine(line(number), content); err != nil {
			return line(number).wrap(err)
		}
	}
	return nil
}

// start gives the columns their roles.
func (t *table) start() (err error) {
	if len(t.headings) > maxColumns {
		return line(t.number).wrap(fmt.Errorf("%w: more than %d columns; delete those that are not needed", locus.ErrLimit, maxColumns))
	}
	if t.roles, err = t.assignRoles(line(t.number), t.headings); err != nil {
		return line(t.number).wrap(err)
	}
	return nil
}

var rule = regexp.MustCompile(`^[-=+\s,;]*[-=]{2}[-=+\s,;]*$`)

// isRule reports whether a line only underlines the one above.
func isRule(content string) bool { return rule.MatchString(content) }

func (t *table) addRow(at place, row []string) error {
	whole := strings.Join(row, "")
	if whole == "" || whole == strings.Join(t.headings, "") || isRule(whole) {
		return nil
	}
	comment, err := isComment(row[0])
	if comment && (t.roles[0] != noRole || whole == row[0] || strings.HasPrefix(row[0], "# ")) {
		return nil
	}
	if err != nil && t.roles[0] != noRole {
		return err
	}
	t.noteLeftOut(line(t.number), t.headings, t.roles, row)
	for i, r := range t.roles[:min(len(row), len(t.roles))] {
		_, err := isComment(row[i])
		if err != nil && r != noRole {
			return err
		}
		row[i], _, _ = strings.Cut(row[i], " #")
		row[i] = trim(row[i])
	}
	e := entryOf(row, t.roles)
	if capitalised(e.name) && e.name == entryOf(t.headings, t.roles).name {
		return fmt.Errorf("%.80q starts a second table, with other columns; keep one", e.name)
	}
	if missing.MatchString(e.zone) {
		e.zone = ""
	}
	if e.name == "" && totalLabel.MatchString(row[0]) {
		e.name = row[0]
	}
	if e.port == "" && slices.Contains(t.roles, portRole) && !endsInPort.MatchString(e.name) && !totalLabel.MatchString(e.name) && e.name != "" {
		return fmt.Errorf("%.80q has no port; fill in its cell", e.name)
	}
	return t.add(at, e)
}
