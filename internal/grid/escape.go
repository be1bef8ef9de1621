package grid

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Printable quotes s if it holds anything that a terminal might act on.
func Printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return s
	}
	return strconv.Quote(s)
}

// noLinks breaks up what some renderers turn into a link with no markup at all.
var noLinks = strings.NewReplacer("://", `\://`, "www.", `www\.`)

// EscapeMarkdown makes s stand for itself in Markdown.
func EscapeMarkdown(s string) string {
	var text strings.Builder
	for _, r := range Printable(s) {
		if strings.ContainsRune("\\`*_[]<>|&~$#!", r) {
			text.WriteByte('\\')
		}
		text.WriteRune(r)
	}
	return noLinks.Replace(text.String())
}

// EscapeCSV keeps a spreadsheet from evaluating any of s. One that is set to a decimal
// comma starts a new cell at each semicolon.
func EscapeCSV(s string) string {
	cells := strings.Split(Printable(s), ";")
	for i, cell := range cells {
		// A spreadsheet that is set to Japanese takes the full-width signs too.
		if strings.IndexAny(strings.TrimLeft(cell, ` "`), "-+=@－＋＝＠") == 0 {
			cells[i] = "'" + cell
		}
	}
	return strings.Join(cells, ";")
}
