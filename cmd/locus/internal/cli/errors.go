package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// A usageError is a mistake in the arguments, rather than in a file.
type usageError struct{ error }

// Usage marks err as a mistake in the arguments.
func Usage(err error) error { return usageError{err} }

// Usagef formats an error, and marks it as a mistake in the arguments.
func Usagef(format string, args ...any) error { return Usage(fmt.Errorf(format, args...)) }

// Finish reports err, if any, and returns the exit status: 2 for a mistake in the
// arguments, and 1 for any other error. command is the one whose help to suggest.
func (s Streams) Finish(command string, err error) int {
	if err == nil {
		return 0
	}
	message, status := "locus: "+WithoutLibraryPrefix(err.Error())+"\n", 1
	if errors.As(err, new(usageError)) {
		message, status = message+`Run "`+command+` --help" for examples.`+"\n", 2
	}
	_, _ = io.WriteString(s.Err, message) // there is nowhere left to report to
	return status
}

// WithoutLibraryPrefix removes the "locus: " with which the library starts its errors.
func WithoutLibraryPrefix(message string) string { return strings.ReplaceAll(message, "locus: ", "") }
