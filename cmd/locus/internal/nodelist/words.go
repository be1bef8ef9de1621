package nodelist

// Splitting a typed line into words, and the words into cells.

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A word is a run of text, a quoted string or a separator.
type word struct {
	text      string
	gap       string // the white space before it
	separator bool   // a comma or a semicolon
}

func (w word) is(separator rune) bool { return w.separator && rune(w.text[0]) == separator }

var closingQuote = map[rune]string{'"': `"`, '\'': "'", '“': "”", '‘': "’"}

var errorCell = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)`)

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' }

func isSeparator(r rune) bool { return r == ',' || r == ';' }

func trim(s string) string { return strings.TrimFunc(s, isBlank) }

// isComment reports whether a cell starts with #, and is not a spreadsheet's error.
func isComment(cell string) (bool, error) {
	if failed := errorCell.FindString(cell); failed != "" {
		return false, fmt.Errorf("%s is a spreadsheet's error, not a comment; correct that cell", failed)
	}
	return strings.HasPrefix(cell, "#"), nil
}

// splitWords returns the words of a line, up to any comment.
func splitWords(line string) (words []word, err error) {
	if strings.HasPrefix(line, "sep=") {
		return nil, nil // a spreadsheet's note of its separator
	}
	for {
		rest := strings.TrimLeftFunc(line, isBlank)
		comment, err := isComment(rest)
		if err != nil {
			return nil, err
		}
		if comment || rest == "" {
			return words, nil
		}
		w, after, err := firstWord(rest)
		if err != nil {
			return nil, err
		}
		if len(words) == 0 && strings.HasPrefix(w.text, "# ") {
			return nil, nil // a comment that a spreadsheet has quoted
		}
		w.gap = line[:len(line)-len(rest)]
		words, line = append(words, w), after
	}
}

// firstWord splits off a quoted string, in which a doubled quote stands for itself, or else
// a separator or a run of text.
func firstWord(s string) (w word, rest string, err error) {
	first, size := utf8.DecodeRuneInString(s)
	quote, quoted := closingQuote[first]
	switch {
	case isSeparator(first):
		return word{text: s[:1], separator: true}, s[1:], nil
	case !quoted:
		rest = strings.TrimLeftFunc(s, func(r rune) bool { return !isBlank(r) && !isSeparator(r) })
		return word{text: s[:len(s)-len(rest)]}, rest, nil
	}
	for rest = s[size:]; ; rest = rest[len(quote):] {
		_, after, closed := strings.Cut(rest, quote)
		if !closed {
			return w, "", fmt.Errorf("the quote before %.40q is not closed; close it on the same line", s[size:])
		}
		rest = after
		if !strings.HasPrefix(rest, quote) {
			inner := s[size : len(s)-len(rest)-len(quote)]
			return word{text: trim(strings.ReplaceAll(inner, quote+quote, quote))}, rest, nil
		}
	}
}

// A cell is the words between two dividers.
type cell []word

func (c cell) String() string {
	var text strings.Builder
	for i, w := range c {
		if i > 0 {
			text.WriteString(w.gap)
		}
		text.WriteString(w.text)
	}
	return text.String()
}

func texts(cells []cell) []string {
	all := make([]string, len(cells))
	for i, c := range cells {
		all[i] = c.String()
	}
	return all
}

// dividerOf returns what divides a line: its first comma, semicolon or tab, or else
// a space. The others are then ordinary text, so a decimal comma is never taken for
// a divider in a line of semicolons.
func dividerOf(words []word) rune {
	for i, w := range words {
		if w.separator {
			return rune(w.text[0])
		}
		if i > 0 && strings.Contains(w.gap, "\t") {
			return '\t'
		}
	}
	return ' '
}

// splitCells returns a line's cells, and the divider between them.
func splitCells(line string) (cells []cell, divider rune, err error) {
	words, err := splitWords(line)
	divider = dividerOf(words)
	return divide(words, divider), divider, err
}

// divide groups a line's words into cells, and drops the empty ones at the end.
func divide(words []word, divider rune) []cell {
	cells := []cell{nil}
	for i, w := range words {
		if w.is(divider) {
			cells = append(cells, nil)
			continue
		}
		if i > 0 && divider == ' ' {
			cells = append(cells, nil)
		}
		if i > 0 && divider == '\t' {
			cells = append(cells, make([]cell, strings.Count(w.gap, "\t"))...)
		}
		cells[len(cells)-1] = append(cells[len(cells)-1], w)
	}
	for len(cells) > 0 && cells[len(cells)-1].String() == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

var (
	number = regexp.MustCompile(`^[-+]?[0-9][0-9.,]*$`)
	// quantity matches a number that has no sign and at most one separator.
	quantity = regexp.MustCompile(`^[0-9]+([.,][0-9]+)?$`)
)

func isNumber(s string) bool { return number.MatchString(s) }

func capitalised(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return unicode.IsUpper(first)
}

// isProperWord reports whether name has a capital first, and no digits.
func isProperWord(name string) bool {
	return capitalised(name) && !strings.ContainsAny(name, "0123456789")
}
