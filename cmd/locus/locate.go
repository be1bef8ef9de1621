package main

import (
	"bufio"
	"cmp"
	"flag"
	"fmt"
	"io"

	"github.com/locushash/locus/internal/core"
	"github.com/locushash/locus/internal/input/textfile"
)

const locateHelp = `Print each key, a tab and its node. With no keys, read them from standard
input, one a line.

Usage:
  locus locate --algo NAME --nodes FILE [options] [KEY...]

Examples:
  locus locate --algo ring --nodes nodes.txt user:1 user:2
  locus locate --algo rendezvous --nodes nodes.txt --replicas 3 --zones < keys.txt
  locus locate --layout nginx --nodes upstreams.txt /index.html
  locus locate --state fleet.json user:1
  redis-cli cluster nodes | locus locate --cluster-nodes - user:1
`

func locateFlags(f *flag.FlagSet) func(streams, []string) error {
	src := sourceFlags(f, "nodes")
	r := replicationFlags(f, "print `N` nodes for each key, the owner first")
	return func(s streams, keys []string) error {
		if src.path() == "-" && len(keys) == 0 {
			return usagef("standard input cannot hold both the nodes and the keys; give the keys as arguments")
		}
		b, err := r.load(s, src)
		if err != nil {
			return err
		}
		s.warn(r.warnings(b)...)
		l := &locator{appender: r.view(b).(appender), replicas: max(r.replicas, 1), in: s.in, out: bufio.NewWriterSize(s.out, 64<<10)}
		return l.run(keys)
	}
}

type appender interface {
	AppendN(dst []string, key string, n int) []string
}

type locator struct {
	appender
	replicas int
	in       io.Reader
	out      *bufio.Writer
	nodes    []string
	line     []byte
	unowned  int
}

func (l *locator) run(keys []string) (err error) {
	if len(keys) == 0 {
		if err = textfile.EachLine(l, func(key []byte) error { return l.print(core.AsString(key)) }); err != nil {
			err = fmt.Errorf("standard input: %w", err)
		}
	}
	for _, key := range keys {
		err = cmp.Or(err, l.print(key))
	}
	if err = cmp.Or(l.out.Flush(), err); err == nil && l.unowned > 0 {
		err = fmt.Errorf("no node owns %d of the keys, which were printed with nothing after the tab", l.unowned)
	}
	return err
}

// Read sends out the answers so far before waiting for more keys.
func (l *locator) Read(p []byte) (int, error) {
	if err := l.out.Flush(); err != nil {
		return 0, err
	}
	return l.in.Read(p)
}

func (l *locator) print(key string) error {
	if l.nodes = l.AppendN(l.nodes[:0], key, l.replicas); len(l.nodes) == 0 {
		l.nodes = append(l.nodes, "")
		l.unowned++
	}
	l.line = append(l.line[:0], key...)
	for _, node := range l.nodes {
		l.line = append(append(l.line, '\t'), node...)
	}
	l.line = append(l.line, '\n')
	_, err := l.out.Write(l.line)
	return err
}
