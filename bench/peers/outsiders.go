package peers

// Libraries that are run under the conformance suite with their defaults, through their own add and remove.

import (
	authzed "github.com/authzed/consistent/hashring"
	buraksezer "github.com/buraksezer/consistent"
	"github.com/zeebo/xxh3"
	gozero "github.com/zeromicro/go-zero/core/hash"

	"github.com/locushash/locus/conformance"
)

// newDefaultBuraksezer has the defaults: 271 partitions, given out by a ring of 20 points per
// node, with each node's load bounded at 1.25 times its share.
func newDefaultBuraksezer() *buraksezer.Consistent {
	return buraksezer.New(nil, buraksezer.Config{Hasher: ringHasher{}})
}

var adaptedBuraksezer = conformance.AdaptMethods(func() conformance.Methods {
	c := newDefaultBuraksezer()
	return conformance.Methods{
		Add:    func(node string) { c.Add(ringMember(node)) },
		Remove: c.Remove,
		Locate: func(key string) string { return c.LocateKey([]byte(key)).String() },
		LocateN: func(key string, n int) (nodes []string) {
			for _, member := range must(c.GetClosestN([]byte(key), n)) {
				nodes = append(nodes, member.String())
			}
			return nodes
		},
	}
})

// adaptedGoZero has the default 100 points per node. Its weights are percentages of that, so
// no node can be heavier than one that Add brought, and it is given none.
var adaptedGoZero = conformance.AdaptMethods(func() conformance.Methods {
	h := gozero.NewConsistentHash()
	return conformance.Methods{
		Add:    func(node string) { h.Add(node) },
		Remove: func(node string) { h.Remove(node) },
		Locate: func(key string) string {
			node, _ := h.Get(key)
			name, _ := node.(string)
			return name
		},
	}
})

type keyedMember string

func (m keyedMember) Key() string { return string(m) }

// adaptedAuthzed has 100 points per node, the default of the library's gRPC balancer.
var adaptedAuthzed = conformance.AdaptMethods(func() conformance.Methods {
	ring := authzed.MustNew(xxh3.Hash, 100)
	return conformance.Methods{
		Add:    func(node string) { check(ring.Add(keyedMember(node))) },
		Remove: func(node string) { check(ring.Remove(keyedMember(node))) },
		LocateN: func(key string, n int) (nodes []string) {
			for _, member := range must(ring.FindN([]byte(key), uint8(n))) { // the rules ask for at most 200
				nodes = append(nodes, member.Key())
			}
			return nodes
		},
	}
})
