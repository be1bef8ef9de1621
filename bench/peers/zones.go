package peers

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/go-kit/log"
	"github.com/grafana/dskit/kv"
	dskit "github.com/grafana/dskit/ring"
	"github.com/grafana/dskit/services"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
)

// zoneCases lists the benchmarks of three replicas spread over zones.
func zoneCases() (cases []Case) {
	const n = 300
	// The caller's check is asked about every node of a dead zone, so its cost counts.
	byName := func(node string) bool { return !strings.HasPrefix(node, "zone-0") }

	for _, l := range Ours {
		over := func(zones int) locus.Balancer {
			b := l.New().(locus.Cluster)
			check(b.Set(inZones(n, zones)...))
			return b
		}
		add := func(work string, prepare func() func(uint)) {
			cases = append(cases, Case{work, n, l.Name, func() Timer { return timed(prepare()) }})
		}
		add("Replicas", func() func(uint) { return replicating(over(3)) })
		add("ThreeZones", func() func(uint) { return spreading(over(3), nil) })
		add("TwoZones", func() func(uint) { return spreading(over(2), nil) })
		add("ZoneDown", func() func(uint) { return spreading(over(3), byName) })
	}
	return append(cases,
		Case{"ThreeZones", n, "dskit", func() Timer { return timed(dskitGetting(dskitRing(inZones(n, 3)))) }},
		Case{"TwoZones", n, "dskit", func() Timer { return timed(dskitGetting(dskitRing(inZones(n, 2)))) }})
}

func inZones(n, zones int) []locus.Node {
	nodes := make([]locus.Node, n)
	for i := range nodes {
		zone := fmt.Sprint("zone-", i%zones)
		nodes[i] = locus.Node{Name: fmt.Sprintf("%s-store-%d", zone, i), Zone: zone}
	}
	return nodes
}

func spreading(b locus.Balancer, accept func(string) bool) func(calls uint) {
	buf := make([]string, 0, 3)
	return func(calls uint) {
		for i := range calls {
			locus.AppendNZones(buf, b, keys[i%keyCount], 3, accept)
		}
	}
}

// A fixedStore is a key-value store that holds one ring, which never changes.
type fixedStore struct {
	kv.Client
	ring *dskit.Desc
}

func (s fixedStore) Get(context.Context, string) (any, error) { return s.ring, nil }

func (fixedStore) WatchKey(ctx context.Context, _ string, _ func(any) bool) { <-ctx.Done() }

// dskitRing returns a zone-aware ring with as many tokens per node as ours has points.
func dskitRing(nodes []locus.Node) *dskit.Ring {
	desc, tokens := dskit.NewDesc(), dskit.NewRandomTokenGeneratorWithSeed(1).GenerateTokens(points*len(nodes), nil)
	rand.New(rand.NewPCG(1, 0)).Shuffle(len(tokens), tokens.Swap)
	for i, node := range nodes {
		own := slices.Sorted(slices.Values(tokens[i*points:][:points]))
		desc.AddIngester(node.Name, node.Name, node.Zone, own, dskit.ACTIVE, time.Now(), false, time.Time{}, nil)
	}
	config := dskit.Config{ReplicationFactor: 3, ZoneAwarenessEnabled: true, HeartbeatTimeout: 24 * time.Hour}
	r := must(dskit.NewWithStoreClientAndStrategy(config, "bench", "ring", fixedStore{ring: desc}, dskit.NewDefaultReplicationStrategy(), nil, log.NewNopLogger()))
	check(services.StartAndAwaitRunning(context.Background(), r))
	return r
}

// dskitGetting reuses its buffers, as dskit's own callers do.
func dskitGetting(r *dskit.Ring) func(calls uint) {
	instances, hosts, zones := dskit.MakeBuffersForGet()
	return func(calls uint) {
		for i := range calls {
			must(r.Get(uint32(xxh3.HashString(keys[i%keyCount])), dskit.Write, instances, hosts, zones))
		}
	}
}
