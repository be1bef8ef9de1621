// Package peers sets locus beside other Go libraries: in benchmarks, and under
// the conformance suite. It is a module of its own so that locus's users do not
// depend on them.
package peers

import (
	"errors"
	"slices"

	gojump "github.com/dgryski/go-jump"
	gorendezvous "github.com/dgryski/go-rendezvous"
	"github.com/golang/groupcache/consistenthash"
	"github.com/grafana/ckit/peer"
	"github.com/grafana/ckit/shard"
	"github.com/serialx/hashring"
	"github.com/stathat/consistent"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/conformance"
	"github.com/locushash/locus/internal/adapter"
)

// points is what every ring is given for each node.
const points = 160

// A roster keeps the members as Adapt does, so that a library's results are about
// placement. It supports nothing itself.
type roster struct {
	members adapter.Roster
	names   []string
}

// admit returns the nodes that are new.
func (r *roster) admit(nodes []string) ([]string, error) {
	next, added, err := r.members.Add(nodes)
	if err != nil {
		return nil, err
	}
	r.members, r.names = next, next.Names()
	return added.Names(), nil
}

// drop returns the nodes that were members.
func (r *roster) drop(nodes []string) []string {
	next, removed := r.members.Remove(nodes)
	r.members, r.names = next, next.Names()
	return removed.Names()
}

func (*roster) Remove(...string) error       { return errors.ErrUnsupported }
func (*roster) LocateN(string, int) []string { panic(errors.ErrUnsupported) }

// groupcacheWith builds a ring for each membership, as groupcache's own pool does.
func groupcacheWith(hash consistenthash.Hash) func() locus.Balancer {
	return conformance.Adapt(func(nodes []string) func(string) string {
		ring := consistenthash.New(points, hash)
		ring.Add(nodes...)
		return ring.Get
	})
}

var (
	newGroupcache     = groupcacheWith(nil)
	newGroupcacheXXH3 = groupcacheWith(func(b []byte) uint32 { return uint32(xxh3.Hash(b)) })
)

var newSerialxRebuilt = conformance.AdaptWeightedReplicas(func(nodes []locus.Node) func(string, int) []string {
	weights := make(map[string]int, len(nodes))
	for _, node := range nodes {
		weights[node.Name] = points * node.Weight
	}
	ring := hashring.NewWithWeights(weights)
	return func(key string, n int) []string {
		names, _ := ring.GetNodes(key, n)
		return names
	}
})

var newGoRendezvousRebuilt = conformance.Adapt(func(nodes []string) func(string) string {
	return gorendezvous.New(nodes, xxh3.HashString).Lookup
})

// The adapters below are written out. They put a library's own way of making a change
// under test, and spare a lookup that is timed the extra call and copy that Adapt costs.

type serialx struct {
	roster
	ring *hashring.HashRing
}

func newSerialx() locus.Balancer { return &serialx{ring: hashring.New(nil)} }

// Add builds afresh, which is what the library's AddWeightedNode does for each node.
func (s *serialx) Add(nodes ...string) error {
	_, err := s.admit(nodes)
	weights := make(map[string]int, len(s.names))
	for _, name := range s.names {
		weights[name] = points
	}
	s.ring = hashring.NewWithWeights(weights)
	return err
}

func (s *serialx) Remove(nodes ...string) error {
	for _, name := range s.drop(nodes) {
		s.ring = s.ring.RemoveNode(name)
	}
	return nil
}

func (s *serialx) Locate(key string) (string, bool) { return s.ring.GetNode(key) }

func (s *serialx) LocateN(key string, n int) []string {
	if n = min(n, len(s.names)); n <= 0 {
		return nil
	}
	nodes, _ := s.ring.GetNodes(key, n)
	return nodes
}

type stathat struct {
	roster
	ring *consistent.Consistent
}

func newStathat() locus.Balancer {
	s := &stathat{ring: consistent.New()}
	s.ring.NumberOfReplicas = points
	return s
}

func (s *stathat) Add(nodes ...string) error {
	fresh, err := s.admit(nodes)
	for _, name := range fresh {
		s.ring.Add(name)
	}
	return err
}

func (s *stathat) Remove(nodes ...string) error {
	for _, name := range s.drop(nodes) {
		s.ring.Remove(name)
	}
	return nil
}

func (s *stathat) Locate(key string) (string, bool) {
	node, err := s.ring.Get(key)
	return node, err == nil
}

func (s *stathat) LocateN(key string, n int) []string {
	if n <= 0 {
		return nil
	}
	nodes, _ := s.ring.GetN(key, n)
	return nodes
}

type ckit struct {
	roster
	sharder shard.Sharder
}

func newCkitRing() locus.Balancer       { return &ckit{sharder: shard.Ring(points)} }
func newCkitRendezvous() locus.Balancer { return &ckit{sharder: shard.Rendezvous()} }
func newCkitMultiprobe() locus.Balancer { return &ckit{sharder: shard.Multiprobe()} }

func (c *ckit) Add(nodes ...string) error {
	_, err := c.admit(nodes)
	c.publish()
	return err
}

func (c *ckit) Remove(nodes ...string) error {
	c.drop(nodes)
	c.publish()
	return nil
}

func (c *ckit) publish() {
	peers := make([]peer.Peer, len(c.names))
	for i, name := range c.names {
		peers[i] = peer.Peer{Name: name, State: peer.StateParticipant}
	}
	c.sharder.SetPeers(peers)
}

func (c *ckit) lookup(key string, n int) ([]peer.Peer, error) {
	return c.sharder.Lookup(shard.Key(xxh3.HashString(key)), n, shard.OpReadWrite)
}

func (c *ckit) Locate(key string) (string, bool) {
	peers, err := c.lookup(key, 1)
	if err != nil {
		return "", false
	}
	return peers[0].Name, true
}

func (c *ckit) LocateN(key string, n int) (nodes []string) {
	if n <= 0 {
		return nil
	}
	peers, err := c.lookup(key, n)
	if err != nil { // there are fewer than n
		peers, _ = c.lookup(key, len(c.sharder.Peers()))
	}
	nodes = make([]string, len(peers))
	for i := range peers {
		nodes[i] = peers[i].Name
	}
	return nodes
}

type goRendezvous struct {
	roster
	hash *gorendezvous.Rendezvous
}

func newGoRendezvous() locus.Balancer {
	return &goRendezvous{hash: gorendezvous.New(nil, xxh3.HashString)}
}

func (g *goRendezvous) Add(nodes ...string) error {
	fresh, err := g.admit(nodes)
	for _, name := range fresh {
		g.hash.Add(name)
	}
	return err
}

func (g *goRendezvous) Remove(nodes ...string) error {
	for _, name := range g.drop(nodes) {
		g.hash.Remove(name)
	}
	return nil
}

func (g *goRendezvous) Locate(key string) (string, bool) {
	node := g.hash.Lookup(key)
	return node, node != ""
}

type goJump struct{ roster }

func newGoJump() locus.Balancer { return new(goJump) }

func (g *goJump) Add(nodes ...string) error {
	_, err := g.admit(nodes)
	return err
}

// Remove can only shorten the list of buckets.
func (g *goJump) Remove(nodes ...string) error {
	leaving := func(name string) bool { return slices.Contains(nodes, name) }
	if i := slices.IndexFunc(g.names, leaving); i >= 0 && slices.ContainsFunc(g.names[i:], func(name string) bool { return !leaving(name) }) {
		return errors.ErrUnsupported
	}
	g.drop(nodes)
	return nil
}

func (g *goJump) Locate(key string) (string, bool) {
	if len(g.names) == 0 {
		return "", false
	}
	return g.names[gojump.Hash(xxh3.HashString(key), len(g.names))], true
}
