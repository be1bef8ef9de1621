package nodelist

// The checks that every format shares.

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/membership"
)

// An entry is one node's cells, as they were written.
type entry struct{ name, port, weight, zone string }

type builder struct {
	List
	naming Naming
	places map[string]place // where each name was given

	headed       bool           // a heading said which cells are names
	weightHeaded bool           // and which are weights
	portHeaded   bool           // and which are ports
	foreign      bool           // the file has columns, or words for them, that are not ours
	totalled     bool           // it has had a total
	warnedOf     map[string]int // how many warnings each format has had

	leftOut        map[string]*leftOutColumn // by heading
	leftOutInOrder []*leftOutColumn

	weights, sinceTotal int64 // the sum of all weights, and of those since a subtotal
}

func newBuilder(naming Naming) *builder {
	return &builder{naming: naming, places: map[string]place{}, warnedOf: map[string]int{}, leftOut: map[string]*leftOutColumn{}}
}

// maxAlike is the most warnings of one kind. A limit on them all would let the first
// kind hide the others.
const maxAlike = 10

func (b *builder) warn(at place, format string, args ...any) {
	if b.warnedOf[format] == maxAlike {
		return
	}
	b.warnedOf[format]++
	warning := at.String() + ": " + fmt.Sprintf(format, args...)
	if b.warnedOf[format] == maxAlike {
		warning += " (any more of this kind are not shown)"
	}
	b.Warnings = append(b.Warnings, warning)
}

// warnOnce is warn for a fault that every line is likely to share.
func (b *builder) warnOnce(at place, format string, args ...any) {
	if b.warnedOf[format] == 0 {
		b.warn(at, format, args...)
	}
}

// add makes e a node, unless it is a total.
func (b *builder) add(at place, e entry) error {
	if b.isTotal(at, e) {
		b.sinceTotal, b.totalled = 0, true
		return nil
	}
	node, err := b.node(at, e)
	if err != nil {
		return err
	}
	first, again := b.places[node.Name]
	if again {
		return fmt.Errorf("%.80q was already given on %v; list each node once", node.Name, first)
	}
	if len(b.Nodes) == maxNodes {
		return fmt.Errorf("%w: more than %d nodes; list fewer", locus.ErrLimit, maxNodes)
	}
	b.suspectText(at, e)
	b.suspectName(at, node.Name)
	b.places[node.Name] = at
	b.Nodes = append(b.Nodes, node)
	b.weights += int64(node.Weight)
	b.sinceTotal += int64(node.Weight)
	return nil
}

// markup matches what other formats put around a list: bare punctuation, and a
// [section], which unlike an IPv6 address has no colon.
var markup = regexp.MustCompile(`^([[:punct:]]+|\[[^:]*\])$`)

// missing matches what tools print where there is no value.
var missing = regexp.MustCompile(`^<(none|nil|pending|unknown|no value)>$`)

func (b *builder) node(at place, e entry) (node locus.Node, err error) {
	for _, cell := range []string{e.name, e.port, e.weight, e.zone} {
		if err := checkText(cell); err != nil {
			return node, err
		}
	}
	switch {
	case markup.MatchString(e.name):
		return node, fmt.Errorf(`%.80q is markup, not a name; put only "name [weight [zone]]" on each line`, e.name)
	case missing.MatchString(e.name):
		return node, fmt.Errorf("%s stands for a missing name; wait until that node has one, or remove it", e.name)
	case e.port != "":
		e.name, err = withPort(e.name, e.port)
	default:
		e, err = b.splitServer(at, e)
	}
	if err != nil {
		return node, err
	}
	node = locus.Node{Name: e.name, Zone: e.zone}
	if node.Weight, err = b.parseWeight(e.weight); err != nil {
		return node, err
	}
	return node, membership.CheckNode(node)
}

func checkText(cell string) error {
	if strings.ContainsRune(cell, utf8.RuneError) {
		return fmt.Errorf("%.80q is not UTF-8; save the file as UTF-8", cell)
	}
	if strings.ContainsFunc(cell, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return fmt.Errorf("%.80q holds an invisible character; delete it", cell)
	}
	return nil
}

// wholeNumber allows the one or two zero decimals that a spreadsheet may add.
// Three could be a thousand.
var wholeNumber = regexp.MustCompile(`^\+?([0-9]+)([.,]00?)?$`)

// parseWhole reads a number from 0 to most.
func parseWhole(cell string, most int) (n int, ok bool) {
	match := wholeNumber.FindStringSubmatch(cell)
	if match == nil {
		return 0, false
	}
	n, err := strconv.Atoi(match[1])
	return n, err == nil && n <= most
}

func (b *builder) parseWeight(cell string) (int, error) {
	if cell == "" {
		return 1, nil
	}
	weight, ok := parseWhole(cell, membership.MaxWeight)
	switch {
	case ok && weight == 0:
		return 0, errors.New("weight 0 would get no keys; remove the line, or use 1 or more")
	case ok:
		return weight, nil
	case isAddress(cell):
		return 0, fmt.Errorf("%.80q is an address, where a weight should be; put each node on a line of its own", cell)
	case !b.weightHeaded && strings.ContainsFunc(cell, unicode.IsLetter):
		return 0, fmt.Errorf(`weight %.40q is not a number; a line is "name [weight [zone]]" unless a header row names the columns, and a note starts with #`, cell)
	}
	return 0, fmt.Errorf("weight %.40q is not a whole number from 1 to %d; write it in digits alone", cell, membership.MaxWeight)
}
