package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/locushash/locus/internal/core"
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

// saveState replaces nothing but state of the same algorithm, and that in one step,
// since the file may be the only record of a history.
func saveState(b balancer, algo, path string) error {
	state, err := b.MarshalJSON()
	if err != nil {
		return err
	}
	state = append(state, '\n')
	info, err := os.Stat(path)
	if err != nil || info.Size() == 0 || !info.Mode().IsRegular() {
		return os.WriteFile(path, state, 0o666)
	}
	old, err := read(streams{}, path, readState)
	if err != nil {
		return err
	}
	if algorithmOf(old) != algo {
		return fmt.Errorf("%s holds something other than %s state; save to another file, or delete that one", grid.Printable(path), algo)
	}
	if path, err = filepath.EvalSymlinks(path); err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", state, info.Mode()); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// readState reads just enough to tell that a file is over the limit.
func readState(r io.Reader) ([]byte, error) {
	return io.ReadAll(io.LimitReader(textfile.Decode(r), core.MaxStateSize+1))
}
