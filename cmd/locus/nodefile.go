package main

// Node files: one "name [weight [zone]]" a line.

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/core"
	"github.com/locushash/locus/internal/input/textfile"
)

type column int

const (
	nameColumn column = iota
	weightColumn
	zoneColumn
)

var headings = map[string]column{
	"name": nameColumn, "node": nameColumn, "nodes": nameColumn, "host": nameColumn, "hostname": nameColumn,
	"server": nameColumn, "address": nameColumn, "ip": nameColumn, "weight": weightColumn, "zone": zoneColumn,
}

type nodeFile struct {
	nodes   []locus.Node
	line    int
	lines   map[string]int // where each name was given
	header  []string       // if there was one
	columns []column       // from the header
}

func parseNodes(r io.Reader) ([]locus.Node, error) {
	f := nodeFile{lines: map[string]int{}}
	err := textfile.EachLine(r, f.parseLine)
	if err == nil && len(f.nodes) == 0 {
		err = errors.New(`it lists no nodes; put "name [weight [zone]]" on each line`)
	}
	return f.nodes, err
}

func (f *nodeFile) parseLine(line []byte) error {
	f.line++
	cells, err := splitRow(string(line), len(f.columns))
	if err != nil || len(cells) == 0 {
		return err
	}
	for _, cell := range cells {
		if !utf8.ValidString(cell) || strings.ContainsRune(cell, utf8.RuneError) {
			return fmt.Errorf("%.80q is not UTF-8; save the file as UTF-8", cell)
		}
		if strings.ContainsFunc(cell, func(r rune) bool { return !unicode.IsPrint(r) }) {
			return fmt.Errorf("%.80q holds an invisible character; delete it", cell)
		}
	}
	if len(f.nodes) == 0 && f.columns == nil && isHeader(cells) {
		f.header = cells
		return f.parseHeader(cells)
	}
	if slices.Equal(cells, f.header) {
		return nil // files were joined end to end
	}
	node, err := f.parseNode(cells)
	if err != nil {
		return err
	}
	if first, again := f.lines[node.Name]; again {
		return fmt.Errorf("%.80q was already given on line %d; list each node once", node.Name, first)
	}
	f.lines[node.Name], f.nodes = f.line, append(f.nodes, node)
	return nil
}

// isHeader takes a first row for a header if it has a heading where a weight
// would be, or is nothing but one heading.
func isHeader(cells []string) bool {
	_, known := headings[strings.ToLower(cells[min(1, len(cells)-1)])]
	return known
}

func (f *nodeFile) parseHeader(cells []string) error {
	for i, cell := range cells {
		c, known := headings[strings.ToLower(cell)]
		if !known && i > 0 || slices.Contains(f.columns, c) {
			return fmt.Errorf("heading %.80q is unknown or repeated; the columns are name, weight and zone", cell)
		}
		f.columns = append(f.columns, c) // the names may be under any heading
	}
	return nil
}

func (f *nodeFile) parseNode(cells []string) (node locus.Node, err error) {
	columns := f.columns
	if len(columns) <= 1 {
		columns = []column{nameColumn, weightColumn, zoneColumn}
	}
	if len(cells) > len(columns) {
		return node, fmt.Errorf("%.80q is one field too many; give one node a line, and quote a field that holds a separator", cells[len(columns)])
	}
	for i, cell := range cells {
		switch columns[i] {
		case nameColumn:
			node.Name = cell
		case zoneColumn:
			node.Zone = cell
		case weightColumn:
			if node.Weight, err = parseWeight(cell); err != nil {
				return node, err
			}
		}
	}
	if markup.MatchString(node.Name) {
		return node, fmt.Errorf(`%.80q is markup, not a name; put only "name [weight [zone]]" on each line`, node.Name)
	}
	return node, core.CheckNode(node)
}

// markup matches what other formats put around a list: bare punctuation, and a
// [section], which unlike an IPv6 address has no colon.
var markup = regexp.MustCompile(`^([[:punct:]]+|\[[^:]*\])$`)

// wholeNumber allows the one or two zero decimals that a spreadsheet may add.
// Three could be a thousand.
var wholeNumber = regexp.MustCompile(`^\+?([0-9]+)([.,]00?)?$`)

func parseWeight(cell string) (int, error) {
	if cell == "" {
		return 1, nil
	}
	if match := wholeNumber.FindStringSubmatch(cell); match != nil {
		switch weight, err := strconv.Atoi(match[1]); {
		case err == nil && weight == 0:
			return 0, errors.New("weight 0 would get no keys; remove the line, or use 1 or more")
		case err == nil && weight <= core.MaxWeight:
			return weight, nil
		}
	}
	return 0, fmt.Errorf(`weight %.40q is not a whole number from 1 to %d; a line is "name [weight [zone]]", and weights can be scaled up or down together`,
		cell, core.MaxWeight)
}
