package peers

import (
	"context"
	"fmt"
	"time"

	"github.com/go-kit/log"
	dskit "github.com/grafana/dskit/ring"
	"github.com/grafana/dskit/services"

	"github.com/locushash/locus/rendezvous"
)

// subsetCases lists the benchmarks of a shuffle shard of 6 nodes from 60 in three zones.
// Every call is for a different tenant from the one before.
func subsetCases() []Case {
	const nodes, zones, size = 60, 3, 6
	mustHaveSize := func(got int) {
		if got != size {
			panic(fmt.Sprintf("the subset has %d nodes, want %d", got, size))
		}
	}
	ours := func() Timer {
		b := new(rendezvous.Balancer)
		check(b.Set(inZones(nodes, zones)...))
		mustHaveSize(len(b.Subset(keys[0], size).Nodes()))
		return timed(func(calls uint) {
			for i := range calls {
				b.Subset(keys[i%keyCount], size)
			}
		})
	}
	theirs := func() Timer {
		r := uncached(dskitRing(inZones(nodes, zones)))
		mustHaveSize(r.ShuffleShard(keys[0], size).InstancesCount())
		return timed(func(calls uint) {
			for i := range calls {
				r.ShuffleShard(keys[i%keyCount], size)
			}
		})
	}
	return []Case{{"Subset", nodes, "rendezvous", ours}, {"Subset", nodes, "dskit", theirs}}
}

// uncached returns a ring of the same instances that does not cache its shuffle shards.
func uncached(cached *dskit.Ring) *dskit.Ring {
	desc := dskit.NewDesc()
	for _, instance := range must(cached.GetAllHealthy(dskit.Read)).Instances {
		desc.Ingesters[instance.Id] = instance
	}
	config := dskit.Config{ReplicationFactor: 3, ZoneAwarenessEnabled: true, HeartbeatTimeout: 24 * time.Hour, SubringCacheDisabled: true}
	r := must(dskit.NewWithStoreClientAndStrategy(config, "bench", "ring", fixedStore{ring: desc}, dskit.NewDefaultReplicationStrategy(), nil, log.NewNopLogger()))
	check(services.StartAndAwaitRunning(context.Background(), r))
	return r
}
