package interop

import (
	"log"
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

	for _, key := range keys(3000) {
		testkit.Must(t, theirs.Set(t.Context(), key, key, 0).Err())
		if value, err := ours.Get(t.Context(), key).Result(); err != nil || value != key {
			t.Fatalf("%q is %q, %v", key, value, err)
		}
	}
	if len(b.Nodes()) != len(shards) {
		t.Errorf("go-redis gave the balancer %v", b.Nodes())
	}
}
