package movingdata

import (
	"fmt"
	"slices"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
)

// A layout is a table, and how many copies of each key it keeps.
type layout struct {
	table    locus.Cluster
	replicas int
}

func (l layout) has(name string) bool {
	return slices.ContainsFunc(l.table.Nodes(), func(n locus.Node) bool { return n.Name == name })
}

// newLayout makes its tables small, so that changes to them are quick.
func (c *cluster) newLayout(a *ours.Algorithm, replicas int, nodes ...locus.Node) layout {
	table := a.Zero()
	switch table.(type) {
	case *maglev.Balancer:
		table = testkit.Value(maglev.New(maglev.Config{TableSize: 251}))(c)
	case *partitions.Balancer:
		options := partitions.Options{NestedZones: c.nested, FixedPositions: c.oneIn(2)}
		table = testkit.Value(partitions.NewWith(partitions.Config{Count: 16, Replicas: replicas}, options))(c)
	}
	testkit.Must(c, table.Set(nodes...))
	return layout{table, replicas}
}

func (c *cluster) firstLayout() layout {
	nodes := testkit.InZones(c.zones...)
	for i := range nodes {
		nodes[i].Weight, nodes[i].Zone = 1+c.random.IntN(3), c.within(nodes[i].Zone)
	}
	return c.newLayout(pick(c.random, c.algorithms), c.replicas, nodes...)
}

func (c *cluster) newNode() locus.Node {
	return c.withAnyWeightAndZone(fmt.Sprintf("n%x", c.random.Uint32()))
}

func (c *cluster) withAnyWeightAndZone(name string) locus.Node {
	return locus.Node{Name: name, Weight: 1 + c.random.IntN(3), Zone: c.within(fmt.Sprint("z", c.random.IntN(len(c.zones))))}
}

// within returns zone, or if zones are nested, one of its two hosts.
func (c *cluster) within(zone string) string {
	if c.nested {
		return fmt.Sprint(zone, "/host", c.random.IntN(2))
	}
	return zone
}

// nextLayout replaces the dead nodes of l, and makes one or two random changes.
func (c *cluster) nextLayout(l layout) layout {
	for _, n := range c.nodes {
		if n.dead && l.has(n.name) {
			c.replace(l, n.name)
		}
	}
	for range 1 + c.random.IntN(2) {
		l = c.change(l)
	}
	return l
}

func (c *cluster) change(l layout) layout {
	const maxNodes, maxReplicas = 9, 4
	members := l.table.Nodes()
	member := pick(c.random, members).Name
	table, isPartitioned := l.table.(*partitions.Balancer)
	kind := c.random.IntN(7)
	if c.zoneLosses { // there must be a zone for every replica, and no node may change zone
		kind = pick(c.random, []int{0, 2, 5})
	}
	switch {
	case kind == 0 && len(members) < maxNodes:
		testkit.Must(c, l.table.Put(c.newNode()))
	case kind == 1 && len(members) > max(l.replicas, 3):
		testkit.Must(c, l.table.Remove(member))
	case kind == 2:
		c.replace(l, member)
	case kind == 3:
		fewest := max(c.quorum, 1)
		replicas := fewest + c.random.IntN(maxReplicas-fewest+1)
		c.count(replicasRaised, replicas > l.replicas)
		c.count(replicasLowered, replicas < l.replicas)
		c.count(tableReplicasSet, isPartitioned && replicas != l.replicas)
		if l.replicas = replicas; isPartitioned {
			testkit.Must(c, table.SetReplicas(replicas))
		}
	case kind == 4 && isPartitioned && table.Count() < 256:
		c.count(tableSplit, true)
		testkit.Must(c, table.Split(2+c.random.IntN(2)))
	case kind == 5 && len(c.algorithms) > 1:
		c.count(algorithmChanged, true)
		return c.newLayout(pick(c.random, c.algorithms), l.replicas, members...)
	case !c.zoneLosses:
		testkit.Must(c, l.table.Put(c.withAnyWeightAndZone(member)))
	}
	return l
}

// replace puts a new node in the place of an old one.
func (c *cluster) replace(l layout, old string) {
	successor := c.newNode()
	if b, ok := l.table.(interface {
		Replace(string, locus.Node) error
	}); ok {
		testkit.Must(c, b.Replace(old, locus.Node{Name: successor.Name}))
		return
	}
	members := l.table.Nodes()
	successor.Zone = members[testkit.Index(members, old)].Zone
	testkit.Must(c, l.table.Put(successor))
	testkit.Must(c, l.table.Remove(old))
}
