package nginx

// Following include directives, on the disk or within the output of nginx -T.

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/textfile"
)

const (
	maxInput    = 16 << 20 // of all files together
	maxIncludes = 10_000
	sizeAdvice  = "pass just the upstream block"
)

// files finds the files of one configuration.
type files struct {
	dir      string            // what relative paths start from; empty if unknown
	dumped   map[string]string // the files that nginx -T printed, if it did
	paths    []string          // of those, sorted
	size     int
	includes int
}

var dumpHeading = regexp.MustCompile(`(?m)^# configuration file (.+):\n`)

// openMain returns the text of the main file, and the means to find the others.
func openMain(r io.Reader, path string) (string, *files, error) {
	text, err := readText(r)
	if err != nil {
		return "", nil, err
	}
	text, _ = textfile.Unwrap(text)
	f := &files{size: len(text)}
	if path != "" {
		f.dir = filepath.Dir(path)
	}
	headings := dumpHeading.FindAllStringSubmatch(text, -1)
	if headings == nil {
		return text, f, nil
	}
	if len(headings) > maxIncludes {
		return "", nil, fmt.Errorf("%w: more than %d files; %s", locus.ErrLimit, maxIncludes, sizeAdvice)
	}
	sections := dumpHeading.Split(text, -1)
	f.dir, f.size, f.dumped = filepath.Dir(headings[0][1]), 0, map[string]string{}
	for i, heading := range headings {
		f.dumped[filepath.Clean(heading[1])] = sections[i+1]
	}
	f.paths = slices.Sorted(maps.Keys(f.dumped))
	// What comes before the first file is nginx's report. Its lines are kept, empty.
	return strings.Repeat("\n", strings.Count(sections[0], "\n")+1) + sections[1], f, nil
}

func readText(r io.Reader) (string, error) {
	return textfile.ReadAll(textfile.Limit(r, maxInput, sizeAdvice))
}

// include returns the directives of the files that a path or a pattern names.
func (f *files) include(pattern string) (directives []directive, err error) {
	if err := f.count(0); err != nil {
		return nil, err
	}
	paths, err := f.match(pattern)
	if err != nil {
		return nil, err
	}
	for _, path := range paths {
		text, err := f.read(path)
		if err != nil {
			return nil, err
		}
		if err := f.count(len(text)); err != nil {
			return nil, err
		}
		more, err := parseText(text, path)
		if err != nil {
			return nil, err
		}
		directives = append(directives, more...)
	}
	return directives, nil
}

// count notes one search, or one file of the given size.
func (f *files) count(size int) error {
	f.includes++
	f.size += size
	if f.includes > 2*maxIncludes || f.size > maxInput {
		return fmt.Errorf("%w: more than %d includes or %d bytes in all; %s", locus.ErrLimit, maxIncludes, maxInput, sizeAdvice)
	}
	return nil
}

func (f *files) match(pattern string) (paths []string, err error) {
	if f.dir == "" {
		return nil, errors.New("standard input has no files beside it")
	}
	if !filepath.IsAbs(pattern) && !strings.HasPrefix(pattern, "/") {
		pattern = filepath.Join(f.dir, pattern)
	}
	pattern = filepath.Clean(pattern)
	if f.dumped == nil {
		paths, err = filepath.Glob(pattern)
	}
	for _, path := range f.paths {
		matches, _ := filepath.Match(pattern, path) // a bad pattern matches nothing
		if matches {
			paths = append(paths, path)
		}
	}
	// As in a shell, a pattern passes over hidden files.
	hidden := func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }
	if !hidden(pattern) {
		paths = slices.DeleteFunc(paths, hidden)
	}
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("no file is %q", pattern)
	}
	return paths, err
}

func (f *files) read(path string) (string, error) {
	if f.dumped != nil {
		return f.dumped[path], nil
	}
	// Opening a pipe or a device could wait for ever.
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return "", fmt.Errorf("%q is not an ordinary file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }() // it was only read
	return readText(file)
}

// follow returns what an include directive stands for.
func (f *files) follow(d directive, depth int) ([]directive, error) {
	if len(d.words) != 2 {
		return nil, d.errorf("include takes one path; check the semicolon")
	}
	if depth > maxDepth {
		return nil, d.errorf("%w: include %.200q is nested more than %d deep; remove the loop", locus.ErrLimit, d.words[1], maxDepth)
	}
	included, err := f.include(d.words[1])
	if err != nil {
		return nil, d.errorf("include %.200q cannot be followed: %w; pass the output of nginx -T, which holds every file", d.words[1], err)
	}
	return included, nil
}
