package nodelist

// Tables whose columns are lined up with spaces, as kubectl prints them. A heading
// or a cell may hold single spaces, as in "NOMINATED NODE" and "1 (5m ago)".

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

var (
	// phrase matches words that single spaces join.
	phrase = regexp.MustCompile(`\S+( \S+)*`)
	// annotated matches a word, with any remark in brackets after it.
	annotated = regexp.MustCompile(`\S+( \([^)]*\))?`)
)

// alignedHeadings returns the headings of a line that has the given words.
func alignedHeadings(content string, words []string) []string {
	phrases := phrase.FindAllString(content, -1)
	isOnePhrase := len(phrases) == 1 && !namesNodes(phrases[0]) // unlike "Host name"
	onlyWordsKnown := countKnown(words) == len(words) && countKnown(phrases) < len(phrases)
	if len(words) == 1 || isOnePhrase || onlyWordsKnown {
		return words
	}
	return phrases
}

func (t *table) parseAligned(text string) error {
	if err := t.setHeadings(t.at, t.headings); err != nil {
		return t.at.wrap(err)
	}
	var starts []int // of the headings, if they are phrases
	if slices.Equal(phrase.FindAllString(t.content, -1), t.headings) {
		starts = phraseStarts(t.content)
	}
	linedUp := false // a row has had wide gaps between its cells
	return eachLine(text, t.at.number, func(at place, content string) error {
		content = strings.TrimLeft(content, "\ufeff")
		if trim(content) == "" || strings.HasPrefix(trim(content), "#") {
			return nil
		}
		phrases := phrase.FindAllString(content, -1)
		isSentence := len(phrases) == 1 && strings.Contains(phrases[0], " ")
		if linedUp && isSentence && slices.Contains(t.roles, noRole) {
			return fmt.Errorf("%.80q is not lined up like the rows above it; line it up, or delete it", phrases[0])
		}
		linedUp = linedUp || len(phrases) > 1
		cells, err := t.splitAligned(content, phrases, starts)
		if err != nil {
			return err
		}
		return t.addRow(at, cells)
	})
}

// phraseStarts returns how many characters come before each phrase.
func phraseStarts(content string) (starts []int) {
	characters, counted := 0, 0
	for _, span := range phrase.FindAllStringIndex(content, -1) {
		characters += utf8.RuneCountInString(content[counted:span[0]])
		counted = span[0]
		starts = append(starts, characters)
	}
	return starts
}

// splitAligned returns a row's cells, by the most reliable method that works.
func (t *table) splitAligned(content string, phrases []string, starts []int) ([]string, error) {
	if len(phrases) == len(t.headings) {
		return phrases, nil
	}
	// Put each phrase under the heading that starts where it does, which finds the empty cells.
	cells, aligned := make([]string, len(starts)), true
	for i, start := range phraseStarts(content) {
		column, found := slices.BinarySearch(starts, start)
		aligned = aligned && found
		if aligned {
			cells[column] = phrases[i]
		}
	}
	words := annotated.FindAllString(content, -1)
	if aligned && (len(phrases) > 1 || len(words) == 1) {
		return cells, nil
	}
	// Words in the wrong cells do no harm once every column that we use has had its own.
	used := slices.Index(t.roles, noRole)
	usedComeFirst := used >= 0 && !slices.ContainsFunc(t.roles[used:], func(r role) bool { return r != noRole })
	if len(words) == len(t.headings) || usedComeFirst || used < 0 && len(words) < len(t.headings) {
		return words, nil
	}
	return nil, fmt.Errorf("it has %d words under %d headings, so the table was not understood; keep just the column \"name\", and any of \"port\", \"weight\" and \"zone\", with commas between them", len(words), len(t.headings))
}
