// Package pasted removes the colours, prompts and code fences from text that was
// pasted from a terminal or a Markdown page.
package pasted

import (
	"regexp"
	"strings"

	"github.com/locushash/locus/internal/textfile"
)

// prompt matches a line that starts with a shell's prompt.
var prompt = regexp.MustCompile(`^(\(\S+\) )?(` + strings.Join([]string{
	`[$❯➜]`,
	`[\w.-]+@[\w.-]+(:\S*[$#]| \S+ [$%])`, // me@box:~$ and me@box ~ %
	`\[[\w.-]+@[^\]]*\][$#]`,              // [me@box ~]$
	`(ba)?sh-[0-9.]+[$#]`,
	`PS [A-Z/][^>]*>`,
}, "|") + `)(\s|$)`)

// Unwrap removes escape codes, a Markdown fence around
// the whole, and lines that start with a shell's prompt, which it returns too. The
// other lines keep their numbers.
func Unwrap(text string) (content string, prompts []string) {
	var kept strings.Builder
	for line := range strings.Lines(withoutFence(textfile.WithoutEscapes(text))) {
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
