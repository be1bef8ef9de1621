package cli

import (
	"fmt"
	"io"
	"os"

	"github.com/locushash/locus/internal/grid"
)

// Read passes the named file, or standard input for "-", to parse. It puts the name
// before any error from parse.
func Read[T any](s Streams, path string, parse func(io.Reader) (T, error)) (result T, err error) {
	in, err := s.Open(path)
	if err != nil {
		return result, err
	}
	defer func() { _ = in.Close() }() // it was only read
	result, err = parse(in)
	return result, InFile(path, err)
}

// Open opens the named file, or standard input for "-".
func (s Streams) Open(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(s.In), nil
	}
	return os.Open(path)
}

// InFile puts a file's name before an error, if there is one.
func InFile(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", nameOf(path), err)
}

// WarnOf writes warnings about a file, with its name before each.
func (s Streams) WarnOf(path string, warnings ...string) {
	for _, warning := range warnings {
		s.Warn(nameOf(path) + ": " + warning)
	}
}

func nameOf(path string) string {
	if path == "-" {
		return "standard input"
	}
	return grid.Printable(path)
}
