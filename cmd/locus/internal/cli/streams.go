package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/locushash/locus/internal/grid"
)

// Streams are the process's standard input, output and error.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
	Terminal bool      // Err is a terminal
	Warned   *[]string // if not nil, warnings are appended to it too

	progress *progress // set by WithProgress
}

// Print writes text to standard output.
func (s Streams) Print(text string) error {
	_, err := io.WriteString(s.Out, text)
	return err
}

// PrintJSON writes value to standard output as indented JSON.
func PrintJSON[T any](s Streams, value *T) error {
	encoder := json.NewEncoder(s.Out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

// Warn writes warnings to standard error. The work goes on even if that fails.
func (s Streams) Warn(warnings ...string) {
	for _, warning := range warnings {
		_, _ = io.WriteString(s.Err, "locus: "+warning+"\n")
	}
	if s.Warned != nil {
		*s.Warned = append(*s.Warned, warnings...)
	}
}

// ShowStatus replaces the line of progress on a terminal. An empty text clears it.
func (s Streams) ShowStatus(text string) {
	if s.Terminal {
		_, _ = fmt.Fprintf(s.Err, "\r%-50s\r", text) // the work goes on without it
	}
}

// SomeOf lists the first few names for a message, quoting any that a terminal might act on.
func SomeOf(names []string) string {
	const shown = 8
	some := slices.Clone(names[:min(len(names), shown)])
	more := len(names) - shown
	if more > 0 {
		some = append(some, fmt.Sprintf("%d more", more))
	}
	return grid.Printable(grid.List(some))
}
