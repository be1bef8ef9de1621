package peers

import (
	buraksezer "github.com/buraksezer/consistent"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/keyhash"
	"github.com/locushash/locus/internal/workload"
	"github.com/locushash/locus/partitions"
)

// partitionCases lists the benchmarks of changing a table. A call is one change: each
// node in turn leaves, and then comes back.
func partitionCases(n, count int) (cases []Case) {
	for _, shape := range workload.Shapes {
		cases = append(cases, Case{"Change" + shape, n, "partitions", func() Timer {
			b, nodes := must(partitions.New(partitions.Config{Count: count})), workload.Cluster(shape, n)
			check(b.Set(nodes...))
			made := 0
			return timed(func(calls uint) {
				for range calls {
					if node := nodes[made/2%n]; made%2 == 0 {
						check(b.Remove(node.Name))
					} else {
						check(b.Put(node))
					}
					made++
				}
			})
		}})
	}
	return cases
}

// partitionsPeer is buraksezer/consistent, with our hash and as many partitions as we have.
var partitionsPeer = Library{Name: "buraksezer", Kind: "partitions", New: func() locus.Balancer { return new(partitionedRing) }}

// A partitionedRing adds nothing to the library's calls, so that it can be timed.
type partitionedRing struct{ ring *buraksezer.Consistent }

type ringMember string

func (m ringMember) String() string { return string(m) }

type ringHasher struct{}

func (ringHasher) Sum64(key []byte) uint64 { return xxh3.Hash(key) }

// Add gives the first nodes to New, which deals the partitions once for all of them.
func (p *partitionedRing) Add(nodes ...string) error {
	members := make([]buraksezer.Member, len(nodes))
	for i, name := range nodes {
		members[i] = ringMember(name)
	}
	if p.ring == nil {
		p.ring = buraksezer.New(members, buraksezer.Config{Hasher: ringHasher{}, PartitionCount: new(partitions.Balancer).Count()})
		return nil
	}
	for _, member := range members {
		p.ring.Add(member)
	}
	return nil
}

func (p *partitionedRing) Remove(nodes ...string) error {
	for _, name := range nodes {
		p.ring.Remove(name)
	}
	return nil
}

func (p *partitionedRing) Locate(key string) (string, bool) {
	name, ok := p.ring.LocateKey(keyhash.AsBytes(key)).(ringMember)
	return string(name), ok
}

func (p *partitionedRing) LocateN(key string, n int) []string {
	members := must(p.ring.GetClosestN(keyhash.AsBytes(key), n))
	names := make([]string, len(members))
	for i, member := range members {
		names[i] = member.String()
	}
	return names
}
