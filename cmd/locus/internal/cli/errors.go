package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/locushash/locus"
)

// A usageError is a mistake in the arguments, rather than in a file.
type usageError struct{ error }

func (u usageError) Unwrap() error { return u.error }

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
	message, status := "locus: "+Message(err)+"\n", 1
	if errors.As(err, new(usageError)) {
		message, status = message+`Run "`+command+` --help" for examples.`+"\n", 2
	}
	_, _ = io.WriteString(s.Err, message) // there is nowhere left to report to
	return status
}

// libraryErrors are the library's errors whose text starts with "locus: ".
var libraryErrors = []error{locus.ErrInvalidNode, locus.ErrInvalidConfig, locus.ErrLimit, locus.ErrInvalidState}

// Message returns err's text without the "locus: " that starts each of the library's errors
// inside it. It follows the wrapping, and does not search the text for the prefix, because
// the name of a file or a node may contain it too.
func Message(err error) string {
	text := err.Error()
	var wrapped []error
	switch e := err.(type) { //nolint:errorlint // this walks the tree one level at a time
	case interface{ Unwrap() error }:
		wrapped = []error{e.Unwrap()}
	case interface{ Unwrap() []error }:
		wrapped = e.Unwrap()
	default:
		if slices.Contains(libraryErrors, err) {
			return strings.TrimPrefix(text, "locus: ")
		}
	}
	for _, inner := range wrapped {
		if inner != nil {
			text = strings.Replace(text, inner.Error(), Message(inner), 1)
		}
	}
	return text
}
