// Package locate is the command "locus locate", which prints the nodes of keys.
package locate

import (
	"bufio"
	"cmp"
	"flag"
	"fmt"

	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/source"
)

// Command is "locus locate".
var Command = &cli.Command{Name: "locate", Help: help, NodeFileHint: "give the node file with --nodes", Declare: declare}

const help = `Print each key, a tab and its node. With no keys, read them from standard
input, one per line. The nodes come from one of the sources below.

Usage:
  locus locate --algo NAME --nodes FILE [options] [KEY...]
  locus locate OTHER-SOURCE [options] [KEY...]

Examples:
  locus locate --algo ring --nodes nodes.txt user:1 user:2
  locus locate --algo rendezvous --nodes nodes.txt --replicas 3 --zones < keys.txt
  locus locate --layout nginx --nodes upstreams.txt /index.html
  locus locate --state cluster.json user:1
  redis-cli cluster nodes | locus locate --cluster-nodes - user:1
  locus locate --twemproxy nutcracker.yml --pool sessions user:1
  nginx -T | locus locate --nginx - --upstream app /index.html
  locus locate --nodetool-ring ring.txt --replication dc1=3,dc2=2 --key-type int 42
`

func declare(f *flag.FlagSet) (cli.Action, []cli.Group) {
	flags := source.Declare(f)
	groups := append([]cli.Group{source.ReplicaGroup()}, flags.SourceGroups()...)
	return func(s cli.Streams, keys []string) error {
		if flags.ReadsStandardInput() && len(keys) == 0 {
			return cli.Usagef("standard input cannot hold both the nodes and the keys; give the keys as arguments")
		}
		if err := flags.Check(); err != nil {
			return err
		}
		s, stopProgress := s.WithProgress()
		defer stopProgress()
		cluster, err := flags.Load(s)
		if err != nil {
			return err
		}
		s.Warn(flags.LookupWarnings(cluster)...)
		if s.OutputFile() == nil {
			stopProgress() // the output may reach the same terminal
		}
		l := &locator{cluster: cluster, out: s.BufferedOut()}
		return l.run(s, keys)
	}, groups
}

// A locator prints the nodes of one key after another.
type locator struct {
	cluster *source.Cluster
	out     *bufio.Writer
	nodes   []string
	line    []byte
	unowned int
}

func (l *locator) run(s cli.Streams, keys []string) (err error) {
	if len(keys) == 0 {
		err = s.EachKey("-", s.In, l.out, l.print)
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

func (l *locator) print(key string) (err error) {
	if l.nodes, err = l.cluster.AppendNodes(l.nodes[:0], key, max(l.cluster.Replicas, 1)); err != nil {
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
