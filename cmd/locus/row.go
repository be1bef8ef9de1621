package main

// Splitting a line of a node file, whether it was typed or exported.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A token is a word, a quoted string or a separator.
type token struct {
	text      string
	gap       string // the white space before it
	separator bool   // a comma or a semicolon
}

var closingQuote = map[rune]string{'"': `"`, '\'': "'", '“': "”", '‘': "’"}

var errorCell = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)`)

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' }

func tokenize(line string) (tokens []token, err error) {
	for {
		rest := strings.TrimLeftFunc(line, isBlank)
		if failed := errorCell.FindString(rest); failed != "" {
			return nil, fmt.Errorf("%s is a spreadsheet's error, not a comment; correct that cell", failed)
		}
		if rest == "" || rest[0] == '#' {
			return tokens, nil
		}
		t := token{gap: line[:len(line)-len(rest)]}
		end := strings.IndexFunc(rest, func(r rune) bool { return isBlank(r) || r == ',' || r == ';' })
		switch first := []rune(rest[:min(len(rest), 4)])[0]; {
		case closingQuote[first] != "":
			if t.text, line, err = unquote(rest[len(string(first)):], closingQuote[first]); err != nil {
				return nil, err
			}
		case end == 0:
			t.text, t.separator, line = rest[:1], true, rest[1:]
		case end < 0:
			t.text, line = rest, ""
		default:
			t.text, line = rest[:end], rest[end:]
		}
		tokens = append(tokens, t)
	}
}

// unquote reads up to the closing quote. A doubled one stands for itself.
func unquote(s, quote string) (text, rest string, err error) {
	for rest = s; ; rest = rest[len(quote):] {
		part, after, closed := strings.Cut(rest, quote)
		if !closed {
			return "", "", fmt.Errorf("the quote before %.40q is not closed; close it on the same line", s)
		}
		if text, rest = text+part, after; !strings.HasPrefix(rest, quote) {
			return strings.TrimFunc(text, isBlank), rest, nil
		}
		text += quote
	}
}

// delimiter returns what divides this line: its first comma, semicolon or tab, or
// else a space. The others are then ordinary text, so a decimal comma is never
// taken for a separator in a line of semicolons.
func delimiter(tokens []token) string {
	for i, t := range tokens {
		if t.separator {
			return t.text
		}
		if i > 0 && strings.Contains(t.gap, "\t") {
			return "\t"
		}
	}
	return " "
}

var (
	number    = regexp.MustCompile(`^[-+]?[0-9][0-9.,]*$`)
	thousands = regexp.MustCompile(`^[0-9]{1,3},[0-9]{3}$`)
)

// splitRow returns a line's cells, without the empty ones at the end. headed is
// the number of columns in the header row, if there was one.
func splitRow(line string, headed int) ([]string, error) {
	tokens, err := tokenize(line)
	if err != nil || len(tokens) == 0 || strings.HasPrefix(tokens[0].text, "# ") || strings.HasPrefix(line, "sep=") {
		return nil, err // a spreadsheet quotes a comment, and may start with sep=;
	}
	by := delimiter(tokens)
	groups := [][]token{nil}
	for i, t := range tokens {
		if t.separator && t.text == by {
			groups = append(groups, nil)
			continue
		}
		if i > 0 && by == " " {
			groups = append(groups, nil)
		} else if i > 0 && by == "\t" {
			groups = append(groups, make([][]token, strings.Count(t.gap, "\t"))...)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], t)
	}
	for len(groups) > 0 && join(groups[len(groups)-1]) == "" {
		groups = groups[:len(groups)-1]
	}
	if by == "\t" {
		if groups, err = closeGaps(groups, headed); err != nil {
			return nil, err
		}
	}
	if by == "," && headed == 0 && len(groups) == 3 && thousands.MatchString(join(groups[1])+","+join(groups[2])) {
		return nil, fmt.Errorf("%s,%s could be a weight, or a weight and a zone; drop the comma, or add a header row", join(groups[1]), join(groups[2]))
	}
	return cellsOf(groups, headed)
}

// closeGaps drops the empty cells of a line that is merely aligned with tabs.
func closeGaps(groups [][]token, headed int) ([][]token, error) {
	if len(groups) == 3 && groups[1] == nil {
		switch last := join(groups[2]); {
		case !number.MatchString(last) && !strings.EqualFold(last, "weight") && len(groups[2]) == 1:
			return groups, nil // a zone, and no weight
		case headed == 3 && len(groups[2]) == 1:
			return nil, fmt.Errorf("%.40q after two tabs could be a weight or a zone; use one tab, or give the weight", last)
		}
	}
	return slices.DeleteFunc(groups, func(g []token) bool { return g == nil }), nil
}

// cellsOf joins each group's words. Without a header, spaces in a line that other
// separators divide too may divide fields as well, and what is unclear is refused.
func cellsOf(groups [][]token, headed int) (cells []string, err error) {
	numeric := func(i int) bool { return i < len(groups) && number.MatchString(join(groups[i])) }
	for i, g := range groups {
		weighted := i == 0 && len(g) == 2 && number.MatchString(g[1].text) && !numeric(1) && len(groups) <= 2
		zoned := i == 1 && len(g) == 2 && number.MatchString(g[0].text) && !number.MatchString(g[1].text) && len(groups) == 2
		switch {
		case headed > 0 || isHeader([]string{join(groups[min(1, len(groups)-1)])}):
			cells = append(cells, join(g))
		case weighted || zoned:
			cells = append(cells, g[0].text, g[1].text)
		case i == 0 && len(g) > 1:
			return nil, fmt.Errorf("%.80q could be a name, or several fields; quote the name, or use one kind of separator and whole weights", join(g))
		default:
			cells = append(cells, join(g))
		}
	}
	return cells, nil
}

func join(group []token) string {
	var text strings.Builder
	for i, t := range group {
		if i > 0 {
			text.WriteString(t.gap)
		}
		text.WriteString(t.text)
	}
	return text.String()
}
