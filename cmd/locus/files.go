package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/nodelist"
	"github.com/locushash/locus/internal/grid"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/textfile"
)

// read hands the named file, or standard input for "-", to parse, and puts the
// name before any error.
func read[T any](s streams, path string, parse func(io.Reader) (T, error)) (result T, err error) {
	in := s.in
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return result, err
		}
		defer func() { _ = file.Close() }() // it was only read
		in = file
	}
	result, err = parse(in)
	return result, inFile(path, err)
}

// inFile puts a file's name before an error, if there is one.
func inFile(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", nameOf(path), err)
}

func nameOf(path string) string {
	if path == "-" {
		return "standard input"
	}
	return grid.Printable(path)
}

// warnOf puts a file's name before each warning.
func (s streams) warnOf(path string, warnings []string) {
	for _, warning := range warnings {
		s.warn(nameOf(path) + ": " + warning)
	}
}

func readNodes(s streams, path string) ([]locus.Node, error) {
	return readNamed(s, path, nodelist.AnyText)
}

func readNamed(s streams, path string, naming nodelist.Naming) ([]locus.Node, error) {
	list, err := read(s, path, func(r io.Reader) (nodelist.List, error) { return nodelist.Parse(r, naming) })
	s.warnOf(path, list.Warnings)
	return list.Nodes, err
}

// parseSample reads a sample of keys, one a line, leaving out repeats and empty lines.
func parseSample(r io.Reader) (keys []string, err error) {
	seen := map[string]struct{}{"": {}}
	err = textfile.EachLine(r, func(line []byte) error {
		_, again := seen[string(line)]
		if !again {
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

// readState reads just enough to tell that a file is over the limit.
func readState(r io.Reader) ([]byte, error) {
	return io.ReadAll(io.LimitReader(textfile.Decode(r), savedstate.MaxSize+1))
}
