package source

import (
	"github.com/locushash/locus"
	"github.com/locushash/locus/cassandra"
	"github.com/locushash/locus/cmd/locus/internal/catalog"
	"github.com/locushash/locus/cmd/locus/internal/nodelist"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/ring"
)

// A Cluster is a set of nodes, and the rule that places keys on them.
type Cluster struct {
	Algorithm string

	// Exactly one of these is set.
	Balancer locus.Cluster
	Keyspace *cassandra.Ring

	Replicas int  // as --replicas gives it, or 0
	Zones    bool // as --zones gives it

	NodeFile string       // the node file that gave the members, if one did
	listed   []locus.Node // that file's nodes, in its order

	// AppendNodes appends the first n nodes of one of the user's keys to dst. A source
	// whose system converts keys before hashing them does so here. For a Keyspace it
	// appends every replica, whatever n is.
	AppendNodes func(dst []string, key string, n int) ([]string, error)

	naming       nodelist.Naming // how to read the names in a node file for this cluster
	warnings     []string        // about its placement; plan prints those of the cluster after the change
	cannotSave   error           // why saved state cannot describe it, if it cannot
	cannotChange error           // why a plan cannot start from it, if it cannot

	lookupWarnings []string // printed by locate alone

	// ranges lists the owners over all of uint64. It is set only if they are not simply
	// those that the algorithm's Shares and Plan report.
	ranges func() []catalog.Range
}

// cluster returns the cluster whose keys are placed by b.
func (r request) cluster(algorithm string, b locus.Cluster) *Cluster {
	c := &Cluster{Algorithm: algorithm, Balancer: b, Replicas: r.replicas, Zones: r.zones}
	view := c.View()
	c.AppendNodes = func(dst []string, key string, n int) ([]string, error) { return view.AppendN(dst, key, n), nil }
	return c
}

func newRing(config ring.Config, nodes []locus.Node) (*ring.Balancer, error) {
	b, err := ring.New(config)
	if err != nil {
		return nil, err
	}
	return b, b.Set(nodes...)
}

// A View is a balancer that can append a key's replicas to a slice.
type View interface {
	locus.Balancer
	AppendN(dst []string, key string, n int) []string
}

// View returns the Balancer, wrapped so that replicas are spread over zones if Zones is set.
func (c *Cluster) View() View {
	if c.Zones {
		return locus.Zoned(c.Balancer).(View)
	}
	return c.Balancer
}

// Partitions returns the Balancer if it is a table of partitions, and nil otherwise.
func (c *Cluster) Partitions() *partitions.Balancer {
	table, _ := c.Balancer.(*partitions.Balancer)
	return table
}

// HasFixedPositions reports whether the Balancer is a table of partitions with that option.
func (c *Cluster) HasFixedPositions() bool {
	table := c.Partitions()
	return table != nil && table.FixedPositions()
}

// Holders returns how many nodes of the Balancer hold each key.
func (c *Cluster) Holders() int {
	if table := c.Partitions(); table != nil {
		return table.Replicas()
	}
	return max(c.Replicas, 1)
}

// Names returns the names of the members.
func (c *Cluster) Names() (names []string) {
	if c.Keyspace != nil {
		for _, node := range c.Keyspace.Nodes() {
			names = append(names, node.Name)
		}
		return names
	}
	for _, node := range c.Balancer.Nodes() {
		names = append(names, node.Name)
	}
	return names
}

// State returns the cluster's saved state.
func (c *Cluster) State() ([]byte, error) {
	if c.cannotSave != nil {
		return nil, c.cannotSave
	}
	return c.Balancer.MarshalJSON()
}

// uint64Space is the number of values of a uint64.
const uint64Space = 1 << 64

// Shares returns the fraction of all keys that each node of the Balancer owns.
func (c *Cluster) Shares() map[string]float64 {
	if c.ranges == nil {
		return c.Balancer.Shares()
	}
	shares := map[string]float64{}
	for _, name := range c.Names() {
		shares[name] = 0
	}
	start := uint64(0)
	for _, r := range c.ranges() {
		if r.Owner != "" {
			shares[r.Owner] += (float64(r.End-start) + 1) / uint64Space
		}
		start = r.End + 1
	}
	return shares
}

// Transfers returns the ranges that change owner between two clusters' Balancers, and the
// size of the space that they are in. The size is 0 if the algorithm keeps no ranges. The
// error is [locus.ErrInvalidConfig] if the two hash keys differently.
func Transfers(before, after *Cluster) (transfers []locus.Transfer, space float64, err error) {
	if before.ranges != nil {
		return catalog.Transfers(before.ranges(), after.ranges()), uint64Space, nil
	}
	a, err := catalog.Find(before.Algorithm)
	if err != nil || a.Ranges == nil {
		return nil, 0, err
	}
	return a.Ranges(before.Balancer, after.Balancer)
}
