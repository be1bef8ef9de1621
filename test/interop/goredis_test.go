package interop

import (
	"log"
	"maps"
	"slices"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/redis/go-redis/v9"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/slots"
)

func TestGoRedisRingReadsWhatADefaultRingWrote(t *testing.T) {
	shards := map[string]string{}
	for _, name := range testkit.Names("shard", 4) {
		shards[name] = startRedis(t).Options().Addr
	}
	b, err := rendezvous.New(rendezvous.Config{Hash: xxhash.Sum64String, HashTag: "{}"})
	if err != nil {
		log.Fatal(err)
	}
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

// The second half shows why NewRedisHash's error must not be ignored.
func TestGoRedisRingWithUnassignedSlots(t *testing.T) {
	servers := []*redis.Client{startRedis(t), startRedis(t)}
	b := testkit.Value(slots.FromRanges(slots.Range{End: 3999, Master: "a"}, slots.Range{Start: 4000, End: 7999, Master: "b"}))(t)
	hash, err := clients.NewRedisHash(b, []string{"a", "b"})
	testkit.Is(t, err, locus.ErrInvalidConfig)

	client := redis.NewRing(&redis.RingOptions{
		Addrs:             map[string]string{"a": servers[0].Options().Addr, "b": servers[1].Options().Addr},
		NewConsistentHash: func([]string) redis.ConsistentHash { return hash },
	})
	t.Cleanup(func() { testkit.Is(t, client.Close(), nil) })
	const key = "u7" // in slot 12568
	if client.Incr(t.Context(), key).Err() == nil {
		t.Error("a single command for a key with no owner succeeded")
	}
	eventually(t, "pipelined commands to reach both servers", func() bool {
		pipe := client.Pipeline()
		pipe.Incr(t.Context(), key)
		_, _ = pipe.Exec(t.Context()) // it fails if go-redis's random key has no owner either
		return servers[0].Exists(t.Context(), key).Val()+servers[1].Exists(t.Context(), key).Val() == 2
	})
}
