package nodelist

// Our own format: "name [weight [zone]]" on each line, under an optional header row
// that has no other columns.

import (
	"errors"
	"fmt"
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

type plainFile struct {
	*builder
	margin int // how many empty cells start every line
	header []string
	roles  []role
}

func (b *builder) readPlain(text string) error {
	f := plainFile{builder: b, margin: margin(text)}
	for number, content := range lines(text) {
		if err := f.readLine(line(number), content); err != nil {
			return line(number).wrap(err)
		}
	}
	return nil
}

// margin returns how many empty columns a sheet has at its left.
func margin(text string) int {
	least := -1
	for _, content := range lines(text) {
		rest := strings.TrimLeft(content, ",;")
		if trim(rest) == "" || strings.HasPrefix(trim(rest), "#") {
			continue
		}
		empty := len(content) - len(rest)
		if least < 0 || empty < least {
			least = empty
		}
	}
	return max(least, 0)
}

func (f *plainFile) readLine(at place, content string) error {
	cells, divider, err := splitCells(content)
	if err != nil || len(cells) <= f.margin {
		return err
	}
	cells = cells[f.margin:]
	row := headerRow(cells, divider)
	if len(f.Nodes) == 0 && !f.headed && plainHeader(row) != nil {
		f.header, f.roles = row, plainHeader(row)
		f.headed, f.weightHeaded = true, slices.Contains(f.roles, weightRole)
		return nil
	}
	if slices.Equal(row, f.header) || f.headed && len(f.Nodes) == 0 && isRule(content) {
		return nil // files were joined end to end, or the header is underlined
	}
	if divider == '\t' {
		if cells, err = closeGaps(cells, len(f.roles)); err != nil {
			return err
		}
	}
	if !f.headed {
		if cells, err = resolve(cells, divider); err != nil {
			return err
		}
	}
	e, err := f.entry(texts(cells))
	if err != nil {
		return err
	}
	return f.add(at, e)
}

// readyPods matches the second column of kubectl get pods.
var readyPods = regexp.MustCompile(`^[0-9]+/[0-9]+$`)

func (f *plainFile) entry(row []string) (entry, error) {
	roles := f.roles
	if len(roles) <= 1 {
		roles = []role{nameRole, weightRole, zoneRole}
	}
	if len(row) <= len(roles) {
		return entryOf(row, roles), nil
	}
	if readyPods.MatchString(row[1]) {
		return entry{}, errors.New("this looks like kubectl's output without its header row; leave out --no-headers")
	}
	return entry{}, fmt.Errorf("%.80q is one field too many; give one node a line, quote a field that holds a separator, "+
		"or name every column in a header row", row[len(roles)])
}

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
