package textfile

import "strings"

// AsShown returns a line that was captured from a terminal without the terminal's
// escape codes, and without white space at either end.
func AsShown(line []byte) string {
	return strings.TrimSpace(WithoutEscapes(string(line)))
}

const escape = "\x1b"

// WithoutEscapes removes the codes that colour text, move the cursor or set a title.
func WithoutEscapes(text string) string {
	before, rest, found := strings.Cut(text, escape)
	if !found {
		return text
	}
	var kept strings.Builder
	for found {
		kept.WriteString(before)
		after, isCode := cutCode(rest)
		if !isCode {
			kept.WriteString(escape)
			after = rest
		}
		before, rest, found = strings.Cut(after, escape)
	}
	return kept.String() + before
}

// cutCode takes the text after an escape character, and returns what follows the code
// that it starts with.
func cutCode(text string) (after string, isCode bool) {
	if sequence, ok := strings.CutPrefix(text, "["); ok { // numbers, then a letter
		last := strings.TrimLeft(sequence, "0123456789;?")
		if last != "" && ('A' <= last[0] && last[0] <= 'Z' || 'a' <= last[0] && last[0] <= 'z') {
			return last[1:], true
		}
	}
	if title, ok := strings.CutPrefix(text, "]"); ok { // text, then a terminator
		end := title[max(strings.IndexAny(title, "\a"+escape), 0):]
		if after, ok := strings.CutPrefix(end, "\a"); ok {
			return after, true
		}
		return strings.CutPrefix(end, escape+`\`)
	}
	return "", false
}
