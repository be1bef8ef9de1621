package cli

import (
	"flag"
	"fmt"
	"strings"

	"github.com/locushash/locus/internal/grid"
)

// helpWidth is the maximum length of a line of help.
const helpWidth = 100

// A Group is a set of flags that the help lists together, in this order, under a heading.
type Group struct {
	Heading string
	Flags   []string // their names, without dashes
}

// describe returns the help for the flags, group by group.
func describe(flags *flag.FlagSet, groups []Group) string {
	labelWidth := 0
	flags.VisitAll(func(f *flag.Flag) { labelWidth = max(labelWidth, len(label(f))) })

	var text strings.Builder
	for _, group := range groups {
		text.WriteString("\n" + group.Heading + ":\n")
		for _, name := range group.Flags {
			f := flags.Lookup(name)
			_, usage := flag.UnquoteUsage(f)
			text.WriteString(grid.Wrap(fmt.Sprintf("  %-*s  ", labelWidth, label(f)), usage, helpWidth))
		}
	}
	return text.String()
}

// label returns a flag as it is typed, such as "--nodes FILE".
func label(f *flag.Flag) string {
	value, _ := flag.UnquoteUsage(f)
	return "--" + f.Name + " " + value
}
