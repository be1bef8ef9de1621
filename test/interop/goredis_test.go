package interop

import (
	"log"
	"maps"
	"slices"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
)

func TestGoRedisRingReadsWhatADefaultRingWrote(t *testing.T) {
	shards := map[string]string{}
	for _, name := range testkit.Names("shard", 4) {
		shards[name] = startRedis(t).Options().Addr
	}
	b := testkit.Value(rendezvous.New(rendezvous.Config{Hash: xxhash.Sum64String, HashTag: "{}"}))(t)
	if err := b.Add(slices.Sorted(maps.Keys(shards))...); err != nil {
		log.Fatal(err)
	}
	ours := redis.NewRing(&redis.RingOptions{
		Addrs: shards,
		NewConsistentHash: func(live []string) redis.ConsistentHash {
			hash, err := clients.NewRedisHash(b, live)
			if err != nil {
				log.Print(err)
			}
			return hash
		},
	})
	theirs := redis.NewRing(&redis.RingOptions{Addrs: shards})
	t.Cleanup(func() {
		testkit.Is(t, ours.Close(), nil)
		testkit.Is(t, theirs.Close(), nil)
	})

	agree := func(prefix string) {
		for _, key := range keys(3000) {
			testkit.Must(t, theirs.Set(t.Context(), key, prefix+key, 0).Err())
			if value, err := ours.Get(t.Context(), key).Result(); err != nil || value != prefix+key {
				t.Fatalf("%q is %q, %v", key, value, err)
			}
		}
	}
	agree("all four: ")
	fewer := maps.Clone(shards)
	delete(fewer, "shard1")
	ours.SetAddrs(fewer)
	theirs.SetAddrs(fewer)
	agree("one gone: ")
}
