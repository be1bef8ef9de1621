package nodelist

// Detecting a file's format.

import (
	"fmt"
	"regexp"
)

// OtherFile is the error for a file that another flag of the command reads.
type OtherFile struct{ Kind, Flag string }

func (o OtherFile) Error() string {
	return fmt.Sprintf("this looks like %s, not a list of nodes; pass it with %s", o.Kind, o.Flag)
}

// otherFiles are the files that are refused, each with a pattern that identifies it.
var otherFiles = []struct {
	pattern *regexp.Regexp
	err     error
}{
	{regexp.MustCompile(`(?m)^\s*((upstream\s+\S+|http|stream|events)\s*\{|server\s+\S+:[0-9]+(\s[^#\n]*)?;)`), OtherFile{"nginx's configuration", "--nginx"}},
	{regexp.MustCompile(`(?m)^[ \t]+(servers:(\s*(#.*\s*)*-|[ \t]*\[)|(listen|distribution): +[^\s0-9]|listen: +[0-9.]+:)`), OtherFile{"twemproxy's configuration", "--twemproxy"}},
	{regexp.MustCompile(`(?m)^\s*[0-9a-f]{40} \S*:\S+ \S*(master|slave)`), OtherFile{"the output of Redis's CLUSTER NODES", "--cluster-nodes"}},
	{regexp.MustCompile(`(?m)^\s*Datacenter: .*\n\s*=+$`), OtherFile{"the output of nodetool", "--nodetool-ring"}},
	{regexp.MustCompile(`^\s*\{(?s:.*)"algorithm"\s*:`), OtherFile{"saved state", "--state"}},
}

var (
	// jsonStart does not match a bracketed IPv6 address, or a [section].
	jsonStart = regexp.MustCompile(`^\s*(\[\s*["'{\]]|\[\s*\n|\{\s*["}])`)
	// rowNumbers matches a header row that starts with "#", for a column that counts
	// the rows, and so looks like a comment.
	rowNumbers = regexp.MustCompile(`(?m)^#([,;\t].*\n1[,;\t])`)
)

// readAnyFormat detects the format of text and reads it. It tries the plain format before
// a table or a comma list, so that a valid plain list keeps its meaning.
func readAnyFormat(text string, naming Naming) (*list, error) {
	for _, other := range otherFiles {
		if other.pattern.MatchString(text[:min(len(text), 64<<10)]) {
			return nil, other.err
		}
	}
	switch {
	case jsonStart.MatchString(text):
		return read(parseJSON, text, naming)
	case isPiped(text):
		return read(parsePiped, text, naming)
	}
	plain, err := read(parsePlain, text, naming)
	if err != nil {
		text = rowNumbers.ReplaceAllString(text, "No.$1")
	}
	h, isTable := findHeader(text)
	switch {
	case isTable && (err != nil || h.wasTakenForNode(plain.nodes)):
		return read(h.parseTable, text, naming)
	case err != nil && commaList(text) != nil:
		return read(parseCommaList, text, naming)
	}
	return plain, err
}
