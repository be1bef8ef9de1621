package nodelist

// Lines of a plain list that hold more than one kind of separator.

import (
	"fmt"
	"slices"
	"strings"

	"github.com/locushash/locus/internal/membership"
)

var separatorNames = map[rune]string{',': "comma", ';': "semicolon", '\t': "tab", ' ': "space"}

// split returns a line's cells, and the separator that divides them. That is the line's first
// separator, unless the header row shows that one to be part of a field.
func (p *plainList) split(at place, content string) (cells []cell, divider rune, err error) {
	words, err := splitWords(content)
	divider = dividerOf(words)
	cells = divide(words, divider)
	if err != nil || divider == p.divider || !p.contradictsHeader(cells) {
		return cells, divider, err
	}
	if p.divider != ' ' {
		return divide(words, p.divider), p.divider, nil
	}
	// A field may well hold a space, so either reading could be the right one.
	p.warn(at, "%.80q is split at each %s, although the header row is split at spaces; if that is wrong, %s",
		trim(content), separatorNames[divider], separatorAdvice(divider))
	return cells, divider, nil
}

// contradictsHeader reports whether a cell still holds the header row's separator. A valid
// weight in its column shows that the cells are right even so.
func (p *plainList) contradictsHeader(cells []cell) bool {
	if len(p.roles) < 2 || !slices.ContainsFunc(cells, func(c cell) bool { return c.holds(p.divider) }) {
		return false
	}
	fields := texts(cells[min(p.margin, len(cells)):])
	_, hasWeight := parseWhole(rowOf(fields, p.roles).weight, membership.MaxWeight)
	return !hasWeight
}

// holds reports whether the cell has the separator outside quotes.
func (c cell) holds(separator rune) bool {
	for i, w := range c {
		if w.is(separator) || i > 0 && strings.ContainsRune(w.gap, separator) {
			return true
		}
	}
	return false
}

// separatorAdvice says how to keep a separator from splitting a name.
func separatorAdvice(separator rune) string {
	if separator == '\t' {
		return "delete any tab inside a name"
	}
	return "quote any name that holds a " + separatorNames[separator]
}

// withSeparator adds the row's separator to an error about its weight, if the weight may be
// the rest of a name that was split.
func (r row) withSeparator(err error) error {
	// A number such as 3,2 may be two fields, unless the line was split at commas.
	mayBeSplitName := !isNumber(r.weight) || r.divider != ',' && strings.Contains(r.weight, ",")
	if err == nil || r.divider == 0 || r.divider == ' ' || !mayBeSplitName {
		return err
	}
	return fmt.Errorf("%w. The line is split at each %s, so %s", err, separatorNames[r.divider], separatorAdvice(r.divider))
}
