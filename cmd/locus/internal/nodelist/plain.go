package nodelist

// The plain format: "name [weight [zone]]" on each line, under an optional header row
// that has no other columns.

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// plainHeadings are the headings of this format. Any other makes the file a table.
var plainHeadings = map[string]role{
	"name": nameRole, "node": nameRole, "nodes": nameRole, "host": nameRole, "hostname": nameRole,
	"server": nameRole, "address": nameRole, "ip": nameRole, "weight": weightRole, "zone": zoneRole,
}

// plainHeader returns the role of each column, or nil if the row is not a header of
// this format. In the first of several columns, any heading will do for the names.
func plainHeader(row []string) (roles []role) {
	for i, heading := range row {
		r, known := plainHeadings[strings.ToLower(heading)]
		if !known && i == 0 && len(row) > 1 {
			r, known = nameRole, true
		}
		if !known || slices.Contains(roles, r) {
			return nil
		}
		roles = append(roles, r)
	}
	return roles
}

func isEmpty(c cell) bool { return c == nil }

// headerRow returns the texts of cells that may be headings.
func headerRow(cells []cell, divider rune) []string {
	if divider == '\t' {
		cells = slices.DeleteFunc(slices.Clone(cells), isEmpty)
	}
	return texts(cells)
}

type plainList struct {
	*file
	margin  int // how many empty cells start every line
	header  []string
	divider rune // of the header row, or 0
	roles   []role
}

func parsePlain(f *file, text string) error {
	plain := plainList{file: f, margin: margin(text)}
	return eachLine(text, 0, plain.parseLine)
}

// margin returns how many empty columns a sheet has at its left.
func margin(text string) int {
	minimum := math.MaxInt
	for _, content := range lines(text) {
		rest := strings.TrimLeft(content, ",;")
		if trim(rest) != "" && !strings.HasPrefix(trim(rest), "#") {
			minimum = min(minimum, len(content)-len(rest))
		}
	}
	if minimum == math.MaxInt {
		return 0
	}
	return minimum
}

func (p *plainList) parseLine(at place, content string) error {
	cells, divider, err := p.split(at, content)
	if err != nil || len(cells) <= p.margin {
		return err
	}
	cells = cells[p.margin:]
	words := headerRow(cells, divider)
	if len(p.rows) == 0 && p.schema == nil && plainHeader(words) != nil {
		p.header, p.divider, p.roles = words, divider, plainHeader(words)
		p.schema = &schema{roles: p.roles}
		return p.checkHeader(at)
	}
	if slices.Equal(words, p.header) || p.schema != nil && len(p.rows) == 0 && underline.MatchString(content) {
		return nil // files were joined end to end, or the header is underlined
	}
	roles := p.roles
	if divider == '\t' {
		cells, err = closeGaps(cells, len(roles))
	}
	if err == nil && p.schema == nil {
		cells, err = resolve(cells, divider)
	}
	if len(roles) <= 1 {
		roles = []role{nameRole, weightRole, zoneRole}
	}
	switch {
	case err != nil:
		return err
	case len(cells) <= len(roles):
		r := rowOf(texts(cells), roles)
		r.divider = divider
		return p.add(at, r)
	case readyPods.MatchString(cells[1].String()):
		return errors.New("this looks like kubectl's output without its header row; leave out --no-headers")
	}
	return fmt.Errorf("%.80q is one field too many; give one node a line, quote a field that holds a separator, "+
		"or name every column in a header row", cells[len(roles)])
}

// checkHeader refuses a header row that has no column of names, and warns of one whose
// first heading means something else.
func (p *plainList) checkHeader(at place) error {
	switch first := p.header[0]; {
	case len(p.header) == 1:
	case !slices.Contains(p.roles, nameRole):
		return noNamesError(p.header)
	case p.roles[0] == nameRole && meaningOf(first) >= 0 && !namesNodes(first):
		p.warn(at, guessedNames, first)
	}
	return nil
}

// readyPods matches the second column of kubectl get pods.
var readyPods = regexp.MustCompile(`^[0-9]+/[0-9]+$`)

// closeGaps drops the empty cells of a line that is merely aligned with tabs.
// columns is the number in the header row, if there was one.
func closeGaps(cells []cell, columns int) ([]cell, error) {
	if len(cells) == 3 && cells[1] == nil && len(cells[2]) == 1 {
		last := cells[2].String()
		if !isNumber(last) {
			return cells, nil // a zone, and no weight
		}
		if columns == 3 {
			return nil, fmt.Errorf("%.40q after two tabs could be a weight or a zone; use one tab, or give the weight", last)
		}
	}
	return slices.DeleteFunc(cells, isEmpty), nil
}

var thousands = regexp.MustCompile(`^[0-9]{1,3},[0-9]{3}$`)

// resolve settles what a header row would have: whether the spaces in a line that has
// another divider divide it too, and whether a comma is part of a number.
func resolve(cells []cell, divider rune) ([]cell, error) {
	row := append(texts(cells), "", "")
	first, secondIsNumber := cells[0], isNumber(row[1])
	if divider == ',' && len(cells) == 3 && thousands.MatchString(row[1]+","+row[2]) {
		return nil, fmt.Errorf("%s,%s could be a weight, or a weight and a zone; drop the comma, or add a header row", row[1], row[2])
	}
	// "name weight, zone"
	if len(cells) <= 2 && len(first) == 2 && isNumber(first[1].text) && !secondIsNumber {
		return append([]cell{first[:1], first[1:]}, cells[1:]...), nil
	}
	if len(first) > 1 {
		return nil, fmt.Errorf("%.80q could be a name, or several fields; quote the name, or use one kind of separator and whole weights", row[0])
	}
	// "name, weight zone"
	if len(cells) == 2 && len(cells[1]) == 2 && isNumber(cells[1][0].text) && !isNumber(cells[1][1].text) {
		return []cell{first, cells[1][:1], cells[1][1:]}, nil
	}
	return cells, nil
}
