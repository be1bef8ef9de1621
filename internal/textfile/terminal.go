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
	return strings.TrimSpace(withoutEscapes(string(line)))
}

func withoutEscapes(text string) string {
	if !strings.Contains(text, "\x1b") {
		return text
	}
	return escapes.ReplaceAllString(text, "")
}

// prompt matches a line that starts with a shell's prompt.
var prompt = regexp.MustCompile(`^(\(\S+\) )?(` + strings.Join([]string{
	`[$❯➜]`,
	`[\w.-]+@[\w.-]+(:\S*[$#]| \S+ [$%])`, // me@box:~$ and me@box ~ %
	`\[[\w.-]+@[^\]]*\][$#]`,              // [me@box ~]$
	`(ba)?sh-[0-9.]+[$#]`,
	`PS [A-Z/][^>]*>`,
}, "|") + `)(\s|$)`)

// Unwrap takes off what comes with pasted text: escape codes, a Markdown fence round
// the whole, and lines that start with a shell's prompt, which it returns too. The
// other lines keep their numbers.
func Unwrap(text string) (content string, prompts []string) {
	var kept strings.Builder
	for line := range strings.Lines(withoutFence(withoutEscapes(text))) {
		if prompt.MatchString(line) {
			prompts = append(prompts, strings.TrimSpace(line))
			line = "\n"
		}
		kept.WriteString(line)
	}
	return kept.String(), prompts
}

func withoutFence(text string) string {
	const fence = "```"
	inner, closed := strings.CutSuffix(strings.TrimRight(text, "\n "), "\n"+fence)
	if !closed || !strings.HasPrefix(text, fence) {
		return text
	}
	_, inner, _ = strings.Cut(inner, "\n")
	return "\n" + inner + "\n"
}
