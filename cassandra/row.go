package cassandra

// One row of nodetool ring.

import (
	"slices"
	"strings"
	"unicode"
)

// A row is the cells that nodetool ring prints for one token.
type row struct {
	address, rack, status, state string
	// rest is the words of the load, the share and the token. The first two follow the locale.
	rest []string
}

// splitRow finds the cells of a row by its status and state. A long rack runs into the
// status, and a rack may hold spaces.
func splitRow(line string) (r row, isRow bool) {
	words := strings.Fields(line)
	for i := 2; i < len(words); i++ {
		if !slices.Contains([]string{"Normal", "Joining", "Leaving", "Moving"}, words[i]) {
			continue
		}
		for _, status := range []string{"Up", "Down", "?"} {
			if strings.HasSuffix(words[i-1], status) {
				rack := strings.TrimSuffix(dropLastWords(line, len(words)-i), status)
				return row{words[0], strings.TrimSpace(strings.TrimPrefix(rack, words[0])), status, words[i], words[i+1:]}, true
			}
		}
	}
	return row{}, false
}

// dropLastWords keeps the spacing of the words that remain.
func dropLastWords(line string, n int) string {
	for range n {
		line = strings.TrimSpace(strings.TrimRightFunc(line, func(r rune) bool { return !unicode.IsSpace(r) }))
	}
	return line
}

// condition returns the cells that describe a node at the time, and so are the same in
// each of its rows: its status, state, load and share.
func (r row) condition() string {
	return strings.Join(append([]string{r.status, r.state}, r.rest[:len(r.rest)-1]...), " ")
}

// endsInToken reports whether line ends in a long number, as a row whose start was lost does.
func endsInToken(line string) bool {
	last := strings.TrimPrefix(line[strings.LastIndexAny(line, " \t")+1:], "-")
	return len(last) >= 15 && strings.Trim(last, "0123456789") == ""
}
