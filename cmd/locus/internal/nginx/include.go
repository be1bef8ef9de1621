package nginx

// Following include directives, on the disk or within the output of nginx -T.

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/cmd/locus/internal/pasted"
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

// openMain returns the text of the main file, and a way to find the others.
func openMain(r io.Reader, path string) (string, *files, error) {
	text, err := readText(r)
	if err != nil {
		return "", nil, err
	}
	text, _ = pasted.Unwrap(text)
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

// errMayBeElsewhere is the error for a pattern that matches no file, when that may be
// because the configuration was copied away from its includes.
var errMayBeElsewhere = errors.New("no file matches it here")

// match returns the paths of the files that a path or a pattern names.
func (f *files) match(pattern string) ([]string, error) {
	if f.dir == "" {
		return nil, errors.New("standard input has no files beside it")
	}
	// Only the part from the first wildcard's directory onward is a pattern.
	dir, rest := pattern, ""
	if isPattern(pattern) {
		split := strings.LastIndexByte(pattern[:strings.IndexAny(pattern, "*?[")], '/') + 1
		dir, rest = pattern[:split], path.Clean(pattern[split:])
	}
	if !filepath.IsAbs(dir) && !strings.HasPrefix(dir, "/") {
		dir = filepath.Join(f.dir, dir)
	}
	dir = filepath.Clean(dir)
	if rest == "" {
		return []string{dir}, nil
	}
	g, err := compileGlob(rest)
	switch {
	case err != nil:
		return nil, err
	case f.dumped != nil:
		return slices.DeleteFunc(slices.Clone(f.paths), func(file string) bool {
			relative, err := filepath.Rel(dir, file)
			return err != nil || !g.matches(filepath.ToSlash(relative))
		}), nil
	}
	paths, err := g.expand(dir)
	if err == nil && len(paths) == 0 && !f.hasSubdirectory(dir) {
		err = errMayBeElsewhere
	}
	return paths, err
}

// hasSubdirectory reports whether dir exists below the main file's directory, which shows
// that the file is still with its includes.
func (f *files) hasSubdirectory(dir string) bool {
	base, baseErr := filepath.Abs(f.dir)
	full, fullErr := filepath.Abs(dir)
	_, statErr := os.Stat(dir)
	return cmp.Or(baseErr, fullErr, statErr) == nil && strings.HasPrefix(full, base+string(filepath.Separator))
}

func (f *files) read(path string) (string, error) {
	if f.dumped != nil {
		text, found := f.dumped[path]
		if !found {
			return "", fmt.Errorf("no file is %q", path)
		}
		return text, nil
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
