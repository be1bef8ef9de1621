package main

import (
	"bufio"
	"cmp"
	"flag"
	"fmt"
	"io"

	"github.com/locushash/locus/cmd/locus/internal/cqlkey"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/textfile"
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
  locus locate --twemproxy nutcracker.yml --pool sessions user:1
  nginx -T | locus locate --nginx - --upstream app /index.html
  locus locate --nodetool-ring ring.txt --replication dc1=3,dc2=2 --key-type int 42
`

func locateFlags(f *flag.FlagSet) func(streams, []string) error {
	src := sourceFlags(f, "nodes")
	r := replicationFlags(f, "print `N` nodes for each key, the owner first")
	var columns cqlkey.Columns
	f.Func("key-type", "Cassandra: the partition key's CQL `TYPES`, such as int or text,date (default text)", func(value string) (err error) {
		columns, err = cqlkey.ParseColumns(value)
		return err
	})
	return func(s streams, keys []string) (err error) {
		if src.readsStandardInput() && len(keys) == 0 {
			return usagef("standard input cannot hold both the nodes and the keys; give the keys as arguments")
		}
		if err := src.check(); err != nil {
			return err
		}
		l := &locator{in: s.in, out: bufio.NewWriterSize(s.out, 64<<10)}
		if src.nodetoolRing != "" {
			l.find, err = keyspaceFinder(s, src, columns)
		} else {
			l.find, err = balancerFinder(s, src, r)
		}
		if err != nil {
			return err
		}
		return l.run(keys)
	}
}

// A finder appends the nodes of a key to dst.
type finder func(dst []string, key string) ([]string, error)

type appender interface {
	AppendN(dst []string, key string, n int) []string
}

func balancerFinder(s streams, src *source, r *replication) (finder, error) {
	b, err := r.load(s, src)
	if err != nil {
		return nil, err
	}
	s.warn(r.warnings(src, b)...)
	s.warn(r.otherTable(src, b)...)
	masters := unreachableMasters(b)
	if masters != nil {
		s.warn("a master that cannot be reached still owns its slots: " + someOf(masters))
	}
	view, n := r.view(b).(appender), max(r.replicas, 1)
	return func(dst []string, key string) ([]string, error) { return view.AppendN(dst, key, n), nil }, nil
}

type locator struct {
	find    finder
	in      io.Reader
	out     *bufio.Writer
	nodes   []string
	line    []byte
	unowned int
}

func (l *locator) run(keys []string) (err error) {
	if len(keys) == 0 {
		if err = textfile.EachLine(l, func(key []byte) error { return l.print(keyhash.AsString(key)) }); err != nil {
			err = fmt.Errorf("standard input: %w", err)
		}
	}
	for _, key := range keys {
		if err = l.print(key); err != nil {
			break
		}
	}
	err = cmp.Or(l.out.Flush(), err)
	if err == nil && l.unowned > 0 {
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

func (l *locator) print(key string) (err error) {
	if l.nodes, err = l.find(l.nodes[:0], key); err != nil {
		return err
	}
	if len(l.nodes) == 0 {
		l.nodes = append(l.nodes, "")
		l.unowned++
	}
	l.line = append(l.line[:0], key...)
	for _, node := range l.nodes {
		l.line = append(append(l.line, '\t'), node...)
	}
	l.line = append(l.line, '\n')
	_, err = l.out.Write(l.line)
	return err
}
