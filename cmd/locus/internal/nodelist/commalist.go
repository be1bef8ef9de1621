package nodelist

// Several names on one line, as in an environment variable or a flag.

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

var (
	// bracketed matches a list as YAML writes it, or as Go prints it.
	bracketed = regexp.MustCompile(`^\s*\[([^\[\]]*)\]\s*$`)
	stem      = regexp.MustCompile(`^\pL*`)
)

// commaList returns the names in text, or nil if it is not such a list. The list
// may run over several lines that each end in a comma.
func commaList(text string) (names []string) {
	text = bracketed.ReplaceAllString(text, "$1")
	rows, open, spaced := 0, true, false
	for _, content := range lines(text) {
		cells, divider, err := splitCells(content)
		if err == nil && len(cells) == 0 {
			continue
		}
		if err != nil || !open || rows == 0 && len(cells) < 2 {
			return nil
		}
		for _, c := range cells {
			if len(c) != 1 || isNumber(c[0].text) && !isIP(c[0].text) {
				return nil
			}
			names = append(names, c[0].text)
		}
		rows++
		open = strings.HasSuffix(trim(content), ",")
		spaced = spaced || unicode.IsSpace(divider)
	}
	// Words that are not alike count as a list only with commas, on one line.
	if rows == 0 || countKnown(names[:2]) == 2 || !alike(names) && (rows > 1 || spaced) {
		return nil
	}
	return names
}

// alike reports whether the names are all addresses, or start with the same word.
func alike(names []string) bool {
	allAddresses, oneStem := true, stem.FindString(names[0]) != ""
	for _, name := range names {
		allAddresses = allAddresses && isAddress(name)
		oneStem = oneStem && stem.FindString(name) == stem.FindString(names[0])
	}
	return allAddresses || oneStem
}

func parseCommaList(f *file, text string) error {
	names := commaList(text)
	for _, name := range names {
		if strings.Contains(name, "=") {
			return fmt.Errorf("%.80q looks like a setting; keep only the list that follows the =", name)
		}
	}
	if !alike(names) {
		f.warn(item(2), "%.80q is taken for a node, since it is not a weight; if it is a zone, put a weight before it", names[1])
	}
	f.schema = &schema{}
	for i, name := range names {
		if err := f.add(item(i+1), row{name: name}); err != nil {
			return err
		}
	}
	return nil
}
