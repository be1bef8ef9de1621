package algorithms_test

// The rules on lookups, which all the algorithms must follow alike.

import (
	"hash/crc32"
	"hash/fnv"
	"math"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/ring"
)

type hashLocator interface {
	LocateHash(h uint64) (string, bool)
	AppendNHash(dst []string, h uint64, n int) []string
}

func TestZeroValueIsEmpty(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Agree(t, b, "k", nil)
		_, owned := b.LocateBytes(nil)
		if h, ok := b.(hashLocator); ok && !owned {
			_, owned = h.LocateHash(1)
			owned = owned || len(h.AppendNHash(nil, 1, 3)) > 0
		}
		if owned || len(b.Nodes())+len(b.Shares())+len(slices.Collect(b.Candidates("k"))) != 0 {
			t.Error("the zero value has something in it")
		}
	})
}

func TestReplicasByHashBeginWithItsOwner(t *testing.T) {
	hashes := []uint64{0, 1, 2, 42, 1 << 31, 1<<32 - 1, 1 << 32, 1 << 63, 1<<64 - 1}
	for _, key := range someKeys[:20] {
		hashes = append(hashes, xxh3.HashString(key))
	}
	eachVariant(t, func(t *testing.T, v variant) {
		cluster := v.create(t)
		b, ok := cluster.(hashLocator)
		if !ok {
			return
		}
		for _, step := range testkit.History(4, 15, 20, v.maxWeight) {
			step.Apply(t, cluster)
			for _, h := range hashes {
				all := b.AppendNHash(nil, h, len(step.Members)+1)
				owner, _ := b.LocateHash(h)
				if len(slices.Compact(slices.Sorted(slices.Values(all)))) != len(step.Members) || len(all) > 0 && all[0] != owner {
					t.Fatalf("hash %d is on %q, and its nodes are %q", h, owner, all)
				}
				for _, n := range []int{-1, 0, 1, 2, 3, 5} {
					got := b.AppendNHash(append(make([]string, 0, 8), "kept"), h, n)
					if want := all[:min(max(n, 0), len(all))]; got[0] != "kept" || !slices.Equal(got[1:], want) {
						t.Fatalf("hash %d has the first %d nodes %q, want %q", h, n, got[1:], want)
					}
				}
			}
		}
	})
}

func TestReplicasByHashAreThoseOfTheKey(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		cluster := a.Zero()
		b, ok := cluster.(hashLocator)
		if ok != (a.Hashed != nil) {
			t.Fatalf("having the methods is %v", ok)
		}
		if !ok {
			return
		}
		testkit.Must(t, cluster.Set(testkit.Weighted(1, 2, 3, 1, 2, 3, 1, 5)...))
		dst := make([]string, 0, 8)
		for _, key := range someKeys[:100] {
			for _, n := range []int{3, 8} {
				if got, want := b.AppendNHash(dst, xxh3.HashString(key), n), cluster.LocateN(key, n); !slices.Equal(got, want) {
					t.Fatalf("%q has %q by its hash, and %q", key, got, want)
				}
			}
		}
		testkit.NoAllocs(t, "AppendNHash", func() { b.AppendNHash(dst, 42, 3) })
	})
}

// BenchmarkAppendNHash compares AppendNHash with AppendN, for three replicas of 100 nodes.
func BenchmarkAppendNHash(b *testing.B) {
	for _, a := range ours.All {
		cluster := a.Zero()
		byHash, ok := cluster.(hashLocator)
		if !ok {
			continue
		}
		testkit.Must(b, cluster.Add(testkit.Names("n", 100)...))
		keys, dst := testkit.Names("user:", 1024), make([]string, 0, 3)
		hashes := make([]uint64, len(keys))
		for i, key := range keys {
			hashes[i] = xxh3.HashString(key)
		}
		b.Run(a.Name+"/key", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				cluster.AppendN(dst, keys[i%1024], 3)
			}
		})
		b.Run(a.Name+"/hash", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				byHash.AppendNHash(dst, hashes[i%1024], 3)
			}
		})
	}
}

func TestEveryWayToAskAgrees(t *testing.T) {
	testkit.Slow(t)
	eachVariant(t, func(t *testing.T, v variant) {
		b := v.create(t)
		for _, step := range testkit.History(4, 60, 90, v.maxWeight) {
			step.Apply(t, b)
			for _, key := range someKeys[:3] {
				order := slices.Collect(b.Candidates(key))
				testkit.Agree(t, b, key, testkit.NamesOf(order))
				if owner, _ := b.LocateBytes([]byte(key)); len(order) != len(step.Members) || len(order) > 0 && owner != order[0].Name {
					t.Fatalf("%q: LocateBytes gives %q, and Candidates %v", key, owner, order)
				}
				for _, node := range order {
					if !slices.Contains(step.Members, node) {
						t.Fatalf("%q: the candidate %v is not a member", key, node)
					}
				}
			}
		}
	})
}

func TestCandidatesKeepToOneMembership(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.With(t, 20)
		want := b.LocateN("k", 20)
		var got []string
		for node := range b.Candidates("k") {
			got = append(got, node.Name)
			testkit.Must(t, b.Remove(want[20-len(got)]))
		}
		if !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func TestLookupsDoNotAllocate(t *testing.T) {
	eachVariant(t, func(t *testing.T, v variant) {
		for _, n := range []int{3, 100} {
			b, dst := v.create(t), make([]string, 0, n)
			testkit.Must(t, b.Add(testkit.Names("n", n)...))
			testkit.Must(t, b.Remove("n1"))
			testkit.Must(t, b.Put(locus.Node{Name: "n0", Weight: v.maxWeight}))
			key := []byte("a{tag}key")
			testkit.NoAllocs(t, "a lookup", func() {
				for _, k := range someKeys[:20] {
					b.Locate(k)
					b.LocateBytes(key)
					b.AppendN(dst, k, 3)
					b.AppendN(dst, k, math.MaxInt)
					locus.LocateWhere(b, k, func(string) bool { return true })
				}
			})
			if n := testing.AllocsPerRun(50, func() { b.LocateN("k", math.MaxInt) }); n > 1 && !testkit.Race {
				t.Errorf("LocateN allocates %v times", n)
			}
		}
	})
	var b ring.Balancer
	testkit.Must(t, b.Add("a", "b", "c"))
	testkit.NoAllocs(t, "a direct call with buffers on the stack", func() {
		var key [20]byte
		var dst [2]string
		b.LocateBytes(strconv.AppendInt(key[:0], 12345, 10))
		b.AppendN(dst[:0], "k", 2)
		for range b.Candidates("k") {
			continue
		}
	})
}

func TestLopsidedWeightsStillListEveryNode(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		heavy := 1_000_000
		if a.Name == "ring" {
			heavy = 10_000
		}
		testkit.Must(t, b.Set(testkit.Weighted(heavy, 1, 1, 1, 1)...))
		seconds := map[string]int{}
		for _, key := range someKeys[:400] {
			order := b.LocateN(key, math.MaxInt)
			seconds[order[1]]++
			if slices.Sort(order); !slices.Equal(order, testkit.Names("n", 5)) {
				t.Fatalf("%q: %q", key, order)
			}
		}
		for _, name := range testkit.Names("n", 5)[1:] {
			// 100 are expected; the standard deviation is under 12, even for a ring.
			if seconds[name] < 40 {
				t.Errorf("second choices are %v", seconds)
			}
		}
	})
}

func TestReadersShareNoScratchSpace(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.With(t, 70)
		ask := func() (answers []string) {
			for i, key := range someKeys[:140] {
				answers = b.AppendN(answers, key, i)
			}
			return answers
		}
		want := ask()
		var wg sync.WaitGroup
		for range 16 {
			wg.Add(1)
			go func() {
				defer wg.Done()
				if !slices.Equal(ask(), want) {
					t.Error("a concurrent reader got other answers")
				}
			}()
		}
		wg.Wait()
	})
}

func eachHashed(t *testing.T, test func(t *testing.T, name string, create func(ours.Hash) locus.Cluster)) {
	t.Helper()
	for _, a := range ours.All {
		if a.Hashed != nil {
			t.Run(a.Name, func(t *testing.T) {
				test(t, a.Name, func(h ours.Hash) locus.Cluster { return testkit.Value(a.Hashed(h))(t) })
			})
		}
	}
}

func TestCustomHashes(t *testing.T) {
	testkit.Slow(t)
	eachHashed(t, func(t *testing.T, _ string, create func(ours.Hash) locus.Cluster) {
		keys, names := testkit.Names("user:", 50_000), testkit.Names("n", 100)
		placed := map[string][]string{}
		for name, hash := range map[string]ours.Hash{
			"default": nil, "xxh3": xxh3.HashString,
			"crc32":  func(s string) uint64 { return uint64(crc32.ChecksumIEEE([]byte(s))) },
			"fnv32a": func(s string) uint64 { h := fnv.New32a(); _, _ = h.Write([]byte(s)); return uint64(h.Sum32()) },
		} {
			b, loads := create(hash), map[string]int{}
			testkit.Must(t, b.Add(names...))
			placed[name] = testkit.Owners(b, keys)
			for i, owner := range placed[name] {
				if loads[owner]++; hash != nil {
					byHash, _ := b.(hashLocator).LocateHash(hash(keys[i]))
					if byBytes, _ := b.LocateBytes([]byte(keys[i])); byHash != owner || byBytes != owner {
						t.Fatalf("%s: %q is on %s, by hash on %s, by bytes on %s", name, keys[i], owner, byHash, byBytes)
					}
				}
			}
			for _, node := range names {
				// 500 are expected; the standard deviation is under 46, even for a ring.
				if loads[node] < 250 || loads[node] > 750 {
					t.Errorf("%s: %s has %d keys", name, node, loads[node])
				}
			}
		}
		if !slices.Equal(placed["default"], placed["xxh3"]) || slices.Equal(placed["default"], placed["crc32"]) {
			t.Error("the default hash is not XXH3, or a custom one is ignored")
		}
	})
}

func TestTiesAreNotSettledByArrival(t *testing.T) {
	eachHashed(t, func(t *testing.T, name string, create func(ours.Hash) locus.Cluster) {
		if algorithmOf(name).KeepsHistory {
			return // arrival is part of its placement
		}
		for _, outputs := range []uint64{16, 2, 1} {
			var first locus.Cluster
			for _, order := range []string{"abc", "acb", "bac", "bca", "cab", "cba"} {
				b := create(func(s string) uint64 { return xxh3.HashString(s) % outputs })
				for _, node := range order {
					testkit.Must(t, b.Add(string(node)))
				}
				if first == nil {
					first = b
				}
				for _, key := range someKeys[:100] {
					testkit.Agree(t, b, key, first.LocateN(key, 3))
				}
			}
		}
	})
}

// TestReplicaSetsAcrossAnAddition measures how often a node other than the new one
// enters a set of two replicas, or the holders of a partition.
func TestReplicaSetsAcrossAnAddition(t *testing.T) {
	testkit.Slow(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		n := 2
		if a.Name == "partitions" {
			n = 3
		}
		for _, members := range [][]string{{"a", "c", "e", "g"}, testkit.Names("n", 100)} {
			before, keys, others := a.Zero(), testkit.Names("user:", 50_000), 0.0
			testkit.Must(t, before.Add(members...))
			after := a.Clone(before)
			testkit.Must(t, after.Add("d"))
			for _, key := range keys {
				allowed := append(before.LocateN(key, n), "d")
				if slices.ContainsFunc(after.LocateN(key, n), func(node string) bool { return !slices.Contains(allowed, node) }) {
					others++
				}
			}
			share := others / float64(len(keys))
			t.Logf("%d nodes: %.2f%%", len(members), 100*share)
			// In jump and slots, two nodes' worth of keys may draw again: the newcomer's,
			// and those of the last bucket or whose second slot moves. Maglev adds its
			// extra movement for each of the two entries. Chance adds six deviations.
			redrawn := 2 / float64(len(members))
			bound := map[string]float64{"jump": redrawn, "slots": redrawn, "maglev": redrawn + 0.02}[a.Name]
			if share > bound+6*math.Sqrt(bound/float64(len(keys))) {
				t.Errorf("%d nodes: an old node enters %.2f%% of the sets", len(members), 100*share)
			}
		}
	})
}
