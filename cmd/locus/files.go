package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/textfile"
)

// read hands the named file, or standard input for "-", to parse, and puts the
// name before any error.
func read[T any](s streams, path string, parse func(io.Reader) (T, error)) (result T, err error) {
	in, name := s.in, "standard input"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return result, err
		}
		defer func() { _ = file.Close() }() // it was only read
		in, name = file, grid.Printable(path)
	}
	if result, err = parse(in); err != nil {
		err = fmt.Errorf("%s: %w", name, err)
	}
	return result, err
}

// parseSample reads a sample of keys, one a line, leaving out repeats and empty lines.
func parseSample(r io.Reader) (keys []string, err error) {
	seen := map[string]struct{}{"": {}}
	err = textfile.EachLine(r, func(line []byte) error {
		if _, again := seen[string(line)]; !again {
			key := string(line)
			seen[key], keys = struct{}{}, append(keys, key)
		}
		return nil
	})
	if err == nil && len(keys) == 0 {
		err = errors.New("it holds no keys; put one on each line")
	}
	return keys, err
}
