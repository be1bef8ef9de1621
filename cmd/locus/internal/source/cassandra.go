package source

import (
	"cmp"
	"flag"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/locushash/locus/cassandra"
	"github.com/locushash/locus/cmd/locus/internal/cli"
	"github.com/locushash/locus/cmd/locus/internal/cqlkey"
	"github.com/locushash/locus/internal/keyhash"
)

var cassandraKind = kind{
	title:     "Cassandra",
	flag:      "nodetool-ring",
	usage:     "a `FILE` with the output of nodetool ring",
	algorithm: "cassandra",
	requires: map[string]string{
		"replication": "such as dc1=3,dc2=2: DESCRIBE KEYSPACE shows it, and nodetool ring does not",
	},
	refuses: map[string]string{
		"zones":     "Cassandra spreads replicas over racks by itself",
		"replicas":  "--replication gives the number of replicas",
		"save":      "the cluster keeps its own ring, so keep the output of nodetool ring",
		"rebalance": "it is for --algo slots",
	},
	newReader: newCassandraReader,
}

type cassandraReader struct {
	replication, toReplication *replication
	columns                    cqlkey.Columns // nil unless --key-type is given
	warnedOfType               bool
}

func newCassandraReader(own ownFlags) reader {
	c := new(cassandraReader)
	replicationFlag(own.file, &c.replication, "replication", "the keyspace's replication `FACTORS`: dc1=3,dc2=2, a number for SimpleStrategy, or the text from DESCRIBE KEYSPACE")
	replicationFlag(own.change, &c.toReplication, "to-replication", "the `FACTORS` after the change, if they differ; --to is then optional")
	own.keys.Func("key-type", "the partition key's CQL `TYPES`, such as int or text,date (default text)", func(value string) (err error) {
		c.columns, err = cqlkey.ParseColumns(value)
		return err
	})
	return reader{c.load, c.loadChanged}
}

// A replication is the value of a flag that takes a keyspace's replication.
type replication struct {
	cassandra.Replication
	namesStrategy bool
}

func replicationFlag(f *flag.FlagSet, target **replication, name, usage string) {
	f.Func(name, usage, func(value string) error {
		parsed, err := cassandra.ParseReplication(value)
		*target = &replication{parsed, strings.Contains(value, "Strategy")}
		return err
	})
}

func (c *cassandraReader) load(r request, path string) (*Cluster, error) {
	return c.read(r, path, c.replication)
}

// loadChanged changes only the replication if path is empty.
func (c *cassandraReader) loadChanged(r request, before *Cluster, path string) (*Cluster, error) {
	replication := cmp.Or(c.toReplication, c.replication)
	if path == "" {
		return c.cluster(r, before.Keyspace.Nodes(), replication)
	}
	return c.read(r, path, replication)
}

func (c *cassandraReader) read(r request, path string, replication *replication) (*Cluster, error) {
	return cli.Read(r.Streams, path, func(in io.Reader) (*Cluster, error) {
		nodes, err := cassandra.ParseNodetoolRing(in)
		if err != nil {
			return nil, err
		}
		r.WarnOf(path, slices.Concat(tabletWarnings(nodes), joiningWarnings(nodes))...)
		return c.cluster(r, nodes, replication)
	})
}

func (c *cassandraReader) cluster(r request, nodes []cassandra.Node, replication *replication) (*Cluster, error) {
	keyspace, err := cassandra.New(nodes, replication.Replication)
	if err != nil {
		return nil, err
	}
	appendNodes := func(dst []string, key string, _ int) ([]string, error) {
		if key == "" {
			return dst, nil
		}
		encoded, err := c.encode(r, key)
		return keyspace.AppendReplicas(dst, keyhash.AsString(encoded)), err
	}
	return &Cluster{Algorithm: r.algorithm, Keyspace: keyspace, AppendNodes: appendNodes, warnings: keyspaceWarnings(keyspace, replication)}, nil
}

var oneTextColumn = cqlkey.Columns{"text"}

// encode returns the bytes that Cassandra hashes for a key.
func (c *cassandraReader) encode(r request, key string) ([]byte, error) {
	if c.columns != nil {
		return c.columns.Encode(key)
	}
	if !c.warnedOfType && cqlkey.LooksTyped(key) {
		c.warnedOfType = true
		r.Warn(fmt.Sprintf("%.80q is taken for text; if its column is an int, a uuid or another type, say so with --key-type", key))
	}
	return oneTextColumn.Encode(key)
}

func tabletWarnings(nodes []cassandra.Node) []string {
	var tokens []int64
	for _, node := range nodes {
		tokens = append(tokens, node.Tokens...)
	}
	if !areTablets(tokens) {
		return nil
	}
	return []string{"these look like ScyllaDB's tablets, so the replicas cannot be known: each row gives only a tablet's primary replica, " +
		"and any others shown are guesses; ask the cluster, with nodetool getendpoints"}
}

func joiningWarnings(nodes []cassandra.Node) []string {
	var joining []string
	for _, node := range nodes {
		if node.Joining {
			joining = append(joining, node.Name)
		}
	}
	if joining == nil {
		return nil
	}
	return []string{"a node that is joining owns nothing yet: " + cli.SomeOf(joining) + "; if it is replacing a dead node, which the text cannot show, " +
		"nodetool hides that node and many replicas shown are wrong, so use a ring from before the replacement"}
}

// areTablets reports whether tokens divide the ring as tablets do: into a power of two of
// equal ranges, of which the last ends at the maximum token. It sorts tokens.
func areTablets(tokens []int64) bool {
	if bits.OnesCount(uint(len(tokens))) != 1 {
		return false
	}
	slices.Sort(tokens)
	width := math.MaxUint64/uint64(len(tokens)) + 1
	want := int64(math.MaxInt64)
	for _, token := range slices.Backward(tokens) {
		if token != want {
			return false
		}
		want -= int64(width)
	}
	return true
}

// keyspaceWarnings says where a key's replicas are not what one might expect.
func keyspaceWarnings(keyspace *cassandra.Ring, replication *replication) (warnings []string) {
	var down []string
	racks := map[[2]string]bool{}
	for _, node := range keyspace.Nodes() {
		racks[[2]string{node.Datacenter, node.Rack}] = true
		if node.Down && !node.Joining {
			down = append(down, node.Name)
		}
	}
	if down != nil {
		warnings = append(warnings, "a node that is down is still listed as a replica: "+cli.SomeOf(down))
	}
	if replication.Factor > 1 && !replication.namesStrategy && len(racks) > 1 {
		warnings = append(warnings, "a bare number means SimpleStrategy, which ignores this ring's racks and datacenters; "+
			"for NetworkTopologyStrategy, name each datacenter, as in dc1=3")
	}
	asked := int64(replication.Factor)
	for _, factor := range replication.Datacenters {
		asked += int64(factor)
	}
	kept := len(keyspace.AppendTokenReplicas(nil, 0))
	if int64(kept) < asked {
		warnings = append(warnings, fmt.Sprintf("there are nodes for only %d of the %d replicas", kept, asked))
	}
	return warnings
}
