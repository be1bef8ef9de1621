package nodelist

import (
	"fmt"
	"regexp"
)

// OtherFile is the error for a file that another flag of the command reads.
type OtherFile struct{ Kind, Flag string }

func (o OtherFile) Error() string {
	return fmt.Sprintf("this looks like %s, not a list of nodes; pass it with %s", o.Kind, o.Flag)
}

// otherFiles are the files that another flag reads, each with a mark of its own.
var otherFiles = []struct {
	mark       *regexp.Regexp
	kind, flag string
}{
	{regexp.MustCompile(`(?m)^\s*((upstream\s+\S+|http|stream|events)\s*\{|server\s+\S+:[0-9]+(\s[^#\n]*)?;)`), "nginx's configuration", "--nginx"},
	{regexp.MustCompile(`(?m)^[ \t]+(servers:(\s*(#.*\s*)*-|[ \t]*\[)|(listen|distribution): +[^\s0-9]|listen: +[0-9.]+:)`), "twemproxy's configuration", "--twemproxy"},
	{regexp.MustCompile(`(?m)^\s*[0-9a-f]{40} \S*:\S+ \S*(master|slave)`), "the output of Redis's CLUSTER NODES", "--cluster-nodes"},
	{regexp.MustCompile(`(?m)^\s*Datacenter: .*\n\s*=+$`), "the output of nodetool", "--nodetool-ring"},
	{regexp.MustCompile(`^\s*\{(?s:.*)"algorithm"\s*:`), "saved state", "--state"},
}

func refuseOtherFiles(text string) error {
	start := text[:min(len(text), 64<<10)]
	for _, other := range otherFiles {
		if other.mark.MatchString(start) {
			return OtherFile{other.kind, other.flag}
		}
	}
	return nil
}
