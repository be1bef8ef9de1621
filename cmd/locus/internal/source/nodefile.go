package source

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"strings"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/nodelist"
	"github.com/locushash/locus/ring"
)

var nodeFileKind = kind{
	title:         "a node file",
	flag:          "nodes",
	planFlag:      "from",
	usage:         "a `FILE` of nodes: one \"name [weight [zone]]\" per line, a table with a header row, or JSON",
	takesSettings: true,
	newReader:     func(ownFlags) reader { return reader{load: loadNodeFile} },
}

func loadNodeFile(r request, path string) (*Cluster, error) {
	a, err := catalog.Find(r.algorithm)
	if err != nil {
		return nil, cli.Usage(err)
	}
	r.settings.Partitions.Replicas = r.replicas
	b, err := a.New(r.settings)
	if err != nil {
		return nil, cli.Usage(err)
	}
	c := r.cluster(a.Name, b)
	c.naming = namingUnder(r.settings.Ring)
	if table := c.Partitions(); table != nil {
		c.lookupWarnings = otherReplicasWarning(table)
	}
	return c, c.setNodes(r.Streams, path)
}

// setNodes makes the nodes in a file the cluster's whole membership.
func (c *Cluster) setNodes(s cli.Streams, path string) error {
	nodes, err := ReadNodes(s, path, c.naming)
	if err != nil {
		return err
	}
	c.NodeFile, c.listed = path, nodes
	return cli.InFile(path, c.Balancer.Set(nodes...))
}

// Rebuilt returns the cluster that NodeFile alone gives under c's settings. It returns nil if
// there is no such file, or if the algorithm keeps no history and so must give c again.
func (c *Cluster) Rebuilt() (*Cluster, error) {
	if c.NodeFile == "" {
		return nil, nil
	}
	a, err := catalog.Find(c.Algorithm)
	if err != nil || !a.KeepsHistory {
		return nil, err
	}
	b, err := algorithm.Clone(c.Balancer)
	if err != nil {
		return nil, err
	}
	// Removing every node drops the history, and keeps the settings.
	if err := b.Set(); err != nil {
		return nil, err
	}
	return request{replicas: c.Replicas, zones: c.Zones}.cluster(c.Algorithm, b), b.Set(c.listed...)
}

// nodeCounts matches what compare takes for --nodes, such as 10,100.
var nodeCounts = regexp.MustCompile(`^[0-9]+(,[0-9]+)*$`)

// ReadNodes reads a node file, and prints its warnings.
func ReadNodes(s cli.Streams, path string, naming nodelist.Naming) ([]locus.Node, error) {
	list, err := cli.Read(s, path, func(r io.Reader) (nodelist.List, error) { return nodelist.Parse(r, naming) })
	if errors.Is(err, fs.ErrNotExist) && nodeCounts.MatchString(path) {
		return nil, fmt.Errorf("%w; give a file that lists the nodes, since only compare --nodes takes a number of nodes", err)
	}
	s.WarnOf(path, list.Warnings...)
	return list.Nodes, err
}

// namingUnder says how a ring's configuration affects the reading of names. The other
// algorithms leave that configuration zero.
func namingUnder(c ring.Config) nodelist.Naming {
	switch {
	case c.Unnamed, c.Layout == ring.Libmemcached, c.Layout == ring.Libketama, c.Layout == ring.Spymemcached:
		return nodelist.Addresses
	case strings.HasPrefix(c.Layout.String(), ring.Twemproxy.String()):
		return nodelist.ServerNames
	}
	return nodelist.AnyText
}
