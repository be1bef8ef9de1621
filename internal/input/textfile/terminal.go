package textfile

import (
	"regexp"
	"strings"
)

// escapes matches the codes that colour text, move the cursor or set a title.
var escapes = regexp.MustCompile(`\x1b(\[[0-9;?]*[A-Za-z]|\][^\x07\x1b]*(\x07|\x1b\\))`)

// AsShown returns a line that was captured from a terminal without the terminal's
// escape codes, and without white space at either end.
func AsShown(line []byte) string {
	return strings.TrimSpace(WithoutEscapes(string(line)))
}

// WithoutEscapes returns text without a terminal's escape codes.
func WithoutEscapes(text string) string {
	if !strings.Contains(text, "\x1b") {
		return text
	}
	return escapes.ReplaceAllString(text, "")
}
