package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/core"
	"github.com/locushash/locus/internal/input/nodelist"
	"github.com/locushash/locus/internal/input/textfile"
	"github.com/locushash/locus/internal/output/grid"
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

// saveState writes the state after a change. The file may be the only record of a
// history, so it is replaced in one step, and only if the change starts from it.
func saveState(src *source, before, after balancer, path string) error {
	if u, isUpstream := after.(upstream); isUpstream && len(u.down) > 0 {
		return usagef("--save does not go with a server that is down, which saved state cannot hold; keep nginx's configuration, and pass it with --nginx")
	}
	state, err := after.MarshalJSON()
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	if err != nil || info.Size() == 0 || !info.Mode().IsRegular() {
		return os.WriteFile(path, append(state, '\n'), 0o666)
	}
	old, err := read(streams{}, path, src.parseState)
	switch {
	case errors.Is(err, locus.ErrInvalidState), errors.Is(err, locus.ErrLimit):
		return fmt.Errorf("%s holds something other than %s state; save to another file, or delete that one", grid.Printable(path), src.algo)
	case err != nil:
		return err
	case !sameState(old, before) && !sameState(old, after):
		return fmt.Errorf("%s holds state that this plan does not start from; plan with --state %[1]s, or save to another file", grid.Printable(path))
	}
	return replace(path, append(state, '\n'), info.Mode())
}

func sameState(a, b balancer) bool {
	first, errA := a.MarshalJSON()
	second, errB := b.MarshalJSON()
	return errA == nil && errB == nil && bytes.Equal(first, second)
}

func replace(path string, data []byte, mode os.FileMode) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*")
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err = cmp.Or(err, file.Chmod(mode), file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error says more
	}
	return err
}

// readState reads just enough to tell that a file is over the limit.
func readState(r io.Reader) ([]byte, error) {
	return io.ReadAll(io.LimitReader(textfile.Decode(r), core.MaxStateSize+1))
}
