package algorithms_test

// Placements and saved formats are permanent. If a test here fails, the code is
// wrong: never change a frozen file.

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/mix"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
	"github.com/locushash/locus/slots"
)

var freeze = flag.Bool("freeze", false, "write the frozen files that do not exist yet")

// A variant is one placement.
type variant struct {
	name      string // starts with the algorithm's
	maxWeight int
	create    func(testing.TB) locus.Cluster
}

func configured[C any, B locus.Cluster](name string, maxWeight int, create func(C) (B, error), config C) variant {
	return variant{name, maxWeight, func(tb testing.TB) locus.Cluster { return testkit.Value(create(config))(tb) }}
}

var variants = []variant{
	configured("ring", 4, ring.New, ring.Config{}),
	configured("ring-7-tagged", 4, ring.New, ring.Config{VNodes: 7, HashTag: "{}"}),
	configured("ring-xxh64", 4, ring.New, ring.Config{Hash: xxhash.Sum64String}),
	configured("ring-libmemcached", 300, ring.New, ring.Config{Layout: ring.Libmemcached}),
	configured("ring-spymemcached", 4, ring.New, ring.Config{Layout: ring.Spymemcached}),
	configured("ring-twemproxy", 4, ring.New, ring.Config{Layout: ring.Twemproxy, HashTag: "{}"}),
	configured("ring-twemproxy-md5", 4, ring.New, ring.Config{Layout: ring.TwemproxyMD5, Unnamed: true}),
	configured("ring-nginx", 4, ring.New, ring.Config{Layout: ring.Nginx}),
	configured("ring-groupcache", 1, ring.New, ring.Config{Layout: ring.Groupcache}),
	configured("ring-libketama", 300, ring.New, ring.Config{Layout: ring.Libketama}),
	// With at most ten points each, n1 and n11 share none.
	configured("ring-ex-hash-ring", 4, ring.New, ring.Config{Layout: ring.ExHashRing, VNodes: 2}),
	configured("ring-grpc", 300, ring.New, ring.Config{Layout: ring.GRPC}),
	configured("ring-envoy", 30, ring.New, ring.Config{Layout: ring.Envoy}),
	configured("jump", 4, jump.New, jump.Config{}),
	configured("jump-jumpback", 300, jump.New, jump.Config{Variant: jump.JumpBack}),
	configured("jump-guava", 4, jump.New, jump.Config{Variant: jump.Guava}),
	configured("rendezvous", 2, rendezvous.New, rendezvous.Config{}),
	configured("rendezvous-weights", 1_000_000, rendezvous.New, rendezvous.Config{}),
	configured("rendezvous-go-redis", 1, rendezvous.New, rendezvous.Config{Hash: xxhash.Sum64String, HashTag: "{}"}),
	configured("maglev", 4, maglev.New, maglev.Config{}),
	configured("maglev-251", 300, maglev.New, maglev.Config{TableSize: 251}),
	configured("maglev-envoy", 4, maglev.NewEnvoy, 0),
	configured("maglev-envoy-251", 300, maglev.NewEnvoy, 251),
	configured("slots", 4, slots.New, slots.Config{}),
	configured("slots-weights", 1_000_000, slots.New, slots.Config{}),
	configured("partitions", 4, partitions.New, partitions.Config{}),
	configured("partitions-97x5-weights", 1_000_000, partitions.New, partitions.Config{Count: 97, Replicas: 5}),
	configured("partitions-300x2-tagged", 30, partitions.New, partitions.Config{Count: 300, Replicas: 2, HashTag: "{}"}),
	configured("partitions-200x4-fixed", 30, func(c partitions.Config) (*partitions.Balancer, error) {
		return partitions.NewWith(c, partitions.Options{FixedPositions: true})
	}, partitions.Config{Count: 200, Replicas: 4}),
}

func eachVariant(t *testing.T, test func(*testing.T, variant)) {
	t.Helper()
	for _, v := range variants {
		t.Run(v.name, func(t *testing.T) { test(t, v) })
	}
}

func TestEveryAlgorithmIsFrozen(t *testing.T) {
	for _, a := range ours.All {
		if !slices.ContainsFunc(variants, func(v variant) bool { return v.name == a.Name }) {
			t.Errorf("add %s, and any configuration of it that places keys differently, to variants", a.Name)
		}
	}
}

// frozen returns a file's contents, after writing now to it if it is to be frozen.
func frozen(t *testing.T, path, now string) string {
	t.Helper()
	path = filepath.Join("../../testdata", path)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) && *freeze {
		testkit.Must(t, os.WriteFile(path, []byte(now), 0o644))
	}
	return string(testkit.Value(os.ReadFile(path))(t))
}

// keysOfEveryLength returns keys of 0 to 1,025 arbitrary bytes.
func keysOfEveryLength() []string {
	keys := make([]string, 1026)
	for n := range keys {
		key := make([]byte, n)
		for i := range key {
			key[i] = byte(mix.Bits(uint64(n<<16 + i)))
		}
		keys[n] = string(key)
	}
	return keys
}

// readable lists the first three nodes of some keys.
func readable(b locus.Balancer) string {
	var text strings.Builder
	for _, key := range []string{"", "a", "user:1", "user:2", "user:3", "{user:1}:cart", "café", "\xff\x00\x80"} {
		fmt.Fprintf(&text, "%-18q %s\n", key, strings.Join(b.LocateN(key, 3), " "))
	}
	return text.String()
}

func TestFrozenPlacements(t *testing.T) {
	long := keysOfEveryLength()
	eachVariant(t, func(t *testing.T, v variant) {
		b := v.create(t)
		testkit.Must(t, b.Add(testkit.Names("n", 10)...))
		answers := readable(b)

		var record []byte
		testkit.Must(t, b.Add(testkit.Names("n", 80)...))
		for i, step := range testkit.History(7, 150, 120, v.maxWeight) {
			step.Apply(t, b)
			record = fmt.Appendln(record, testkit.Owners(b, someKeys[i*10:][:100]), b.LocateN(someKeys[i], 1000), b.LocateN(someKeys[i+1], 1+i%20))
			if i%50 == 0 {
				for _, key := range long {
					owner, _ := b.Locate(key)
					record = fmt.Appendln(record, owner, b.LocateN(key, 3))
				}
			}
		}
		now := fmt.Sprintf("Replicas among n0 to n9:\n%s\nDigest of a weighted history: %x\n", answers, sha256.Sum256(record))
		if want := frozen(t, "placements/"+v.name+".txt", now); now != want {
			t.Errorf("the placement has changed. Now:\n%s\nFrozen:\n%s", now, want)
		}
	})
}

// The other twemproxy layouts are ring-twemproxy with another key hash, so their
// names and that hash are all there is to freeze.
func TestFrozenTwemproxyHashes(t *testing.T) {
	var now strings.Builder
	keys := keysOfEveryLength()
	for layout := ring.TwemproxyOneAtATime; layout <= ring.TwemproxyJenkins; layout++ {
		b := testkit.Value(ring.New(ring.Config{Layout: layout}))(t)
		var record []byte
		for _, key := range keys {
			record = fmt.Appendln(record, b.Position(key))
		}
		fmt.Fprintf(&now, "%-24s %x\n", layout, sha256.Sum256(record))
	}
	if want := frozen(t, "placements/ring-twemproxy-hashes.txt", now.String()); now.String() != want {
		t.Errorf("a key hash has changed. Now:\n%s\nFrozen:\n%s", &now, want)
	}
}

func TestFrozenState(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		b := v.create(t)
		for _, step := range testkit.History(11, 22, 9, v.maxWeight) {
			step.Apply(t, b)
		}
		testkit.Must(t, b.Remove(b.Nodes()[1].Name))
		now := testkit.Saved(t, b) + "\n"
		sample := frozen(t, "state-v1/"+v.name+".json", now)
		loaded := v.create(t)
		testkit.Must(t, loaded.UnmarshalJSON([]byte(sample)))
		if now != sample || !slices.Equal(loaded.Nodes(), b.Nodes()) || !slices.Equal(testkit.Owners(loaded, someKeys), testkit.Owners(b, someKeys)) {
			t.Errorf("the format or its meaning has changed. Now:\n%s\nFrozen:\n%s", now, sample)
		}
	})
}

// A successor ranks under its predecessor's seed, and a name that returns under a new one.
func TestFrozenReplacements(t *testing.T) {
	eachReplacer(t, func(t *testing.T, a ours.Algorithm, b replacer) {
		testkit.Must(t, errors.Join(b.Replace("z1-0", locus.Node{Name: "heir"}), b.Add("z1-0")))
		var record []byte
		for _, key := range someKeys[:200] {
			record = fmt.Appendln(record, b.LocateN(key, 9), locus.LocateNZones(b, key, 9, nil))
		}
		now := fmt.Sprintf("Digest of every node's rank after a replacement: %x\n", sha256.Sum256(record))
		if want := frozen(t, "placements/"+a.Name+"-replaced.txt", now); now != want {
			t.Errorf("the placement has changed. Now:\n%s\nFrozen:\n%s", now, want)
		}
		if state := testkit.Saved(t, b) + "\n"; state != frozen(t, "state-v1/"+a.Name+"-replaced.json", state) {
			t.Errorf("the format has changed. Now:\n%.1000s", state)
		}
	})
}
