package docs_test

// Each test shows a trap that the manual warns of, and that the way out works. The
// placements are frozen, so the traps are permanent.

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/bounded"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/pool"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

// someKeys are all of one length, as ids often are.
var someKeys = testkit.Names("user:", 30_000)[10_000:]

func TestTwoTiersNeedDifferentHashes(t *testing.T) {
	const size = 8
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		machines := a.With(t, size)
		onFirst := slices.DeleteFunc(slices.Clone(someKeys), func(key string) bool {
			machine, _ := machines.Locate(key)
			return machine != "n0"
		})
		// disksUsed counts the first machine's disks that get at least half their share of its keys.
		disksUsed := func(disks locus.Balancer, rekey func(string) string) (used int) {
			counts := map[string]int{}
			for _, key := range onFirst {
				disk, _ := disks.Locate(rekey(key))
				if counts[disk]++; counts[disk] == len(onFirst)/size/2 {
					used++
				}
			}
			return used
		}
		unchanged := func(key string) string { return key }

		disks := a.With(t, size)
		if a.KeepsHistory { // these ignore names
			disks = a.Zero()
			testkit.Must(t, disks.Add(testkit.Names("disk", size)...))
		}
		if used := disksUsed(disks, unchanged); used != 1 {
			t.Errorf("with one hash, %d disks are used", used)
		}

		diskHash := func(key string) uint64 { return xxh3.HashStringSeed(key, 1) }
		rekey := unchanged
		if a.Hashed != nil {
			disks = testkit.Value(a.Hashed(diskHash))(t)
			testkit.Must(t, disks.Add(testkit.Names("n", size)...))
		} else {
			// CRC16 is linear, so a prefix moves all keys of one length alike.
			if used := disksUsed(disks, func(key string) string { return "disk/" + key }); used != 1 {
				t.Errorf("with a prefix, %d disks are used", used)
			}
			rekey = func(key string) string { return strconv.FormatUint(diskHash(key), 10) }
		}
		if used := disksUsed(disks, rekey); used != size {
			t.Errorf("with a hash of their own, %d disks are used", used)
		}
	})
}

func TestALoneNodeOfAZoneJoinsEverySubset(t *testing.T) {
	const tenants, size = 2000, 6
	subsetsWithNew := func(added ...locus.Node) (count int) {
		var b rendezvous.Balancer
		testkit.Must(t, b.Set(append(testkit.InZones(20, 20, 20), added...)...))
		for _, tenant := range someKeys[:tenants] {
			if testkit.Index(b.Subset(tenant, size).Nodes(), added[0].Name) >= 0 {
				count++
			}
		}
		return count
	}
	for _, zone := range []string{"z3", ""} {
		if count := subsetsWithNew(locus.Node{Name: "new", Zone: zone}); count != tenants {
			t.Errorf("alone in zone %q, a node is in %d subsets", zone, count)
		}
	}
	if count := subsetsWithNew(locus.Node{Name: "new", Zone: "z0"}); !testkit.Near(count, tenants, 2.0/21) {
		t.Errorf("in an existing zone, a node is in %d subsets", count)
	}
	if count := subsetsWithNew(testkit.InZones(0, 0, 0, 20)...); !testkit.Near(count, tenants, size/80.0) {
		t.Errorf("in a whole new zone, a node is in %d subsets", count)
	}
}

func TestJumpCannotBeRebuiltFromItsNodes(t *testing.T) {
	var b, rebuilt jump.Balancer
	testkit.Must(t, b.Add(testkit.Names("pg", 17)[1:]...))
	testkit.Must(t, rebuilt.Set(b.Nodes()...))
	moved := func(other locus.Balancer) int {
		return len(slices.Collect(locus.Moves(&b, other, slices.Values(someKeys))))
	}
	if got := moved(&rebuilt); !testkit.Near(got, len(someKeys), 15.0/16) { // only pg1 keeps its place
		t.Errorf("rebuilding moves %d keys of %d", got, len(someKeys))
	}
	if got := moved(testkit.Value(algorithm.Load([]byte(testkit.Saved(t, &b))))(t)); got != 0 {
		t.Errorf("loading saved state moves %d keys", got)
	}
}

func TestSkippingANodeOfAZonedViewCanLoseItsZone(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Must(t, b.Set(testkit.InZones(4, 4, 4)...))
		healthy := func(node string) bool { return node != "z0-0" }
		zonesOf := func(nodes []string) int {
			zones := map[string]bool{}
			for _, node := range nodes {
				zone, _, _ := strings.Cut(node, "-")
				zones[zone] = true
			}
			return len(zones)
		}
		keys, short := someKeys[:1000], 0
		for _, key := range keys {
			if zonesOf(locus.LocateNWhere(locus.Zoned(b), key, 3, healthy)) < 3 {
				short++
			}
			if nodes := locus.LocateNZones(b, key, 3, healthy); zonesOf(nodes) < 3 {
				t.Fatalf("LocateNZones gives %q", nodes)
			}
		}
		// A quarter of keys have the node, and the next choice of two thirds of those is in another zone.
		if !testkit.Near(short, len(keys), 1.0/6) {
			t.Errorf("%d keys of %d lose a zone", short, len(keys))
		}
	})
}

func TestLightTrafficLeavesItsOwnersWithoutMinLoad(t *testing.T) {
	const inFlight = 4
	var b rendezvous.Balancer
	testkit.Must(t, b.Add(testkit.Names("n", 4)...))
	// Each of these returns a function that starts a request, and returns its node.
	type acquirer func(key string) (node string)
	for name, create := range map[string]func(minLoad int) acquirer{
		"bounded": func(minLoad int) acquirer {
			r := testkit.Value(bounded.New(&b, bounded.Config{MinLoad: minLoad}))(t)
			return func(key string) string {
				lease, _ := r.Acquire(key)
				return lease.Node
			}
		},
		"pool": func(minLoad int) acquirer {
			p := testkit.Value(pool.New[string](new(rendezvous.Balancer), pool.Config{MinLoad: minLoad}))(t)
			testkit.Must(t, p.Sync(b.Nodes(), func(node locus.Node) (string, error) { return node.Name, nil }))
			return func(key string) string {
				lease, _ := p.Acquire(key)
				return lease.Value
			}
		},
	} {
		for minLoad, wantKept := range map[int]int{0: 2, inFlight: inFlight} {
			acquire, kept := create(minLoad), 0
			owner, _ := b.Locate("user:42")
			for range inFlight {
				if acquire("user:42") == owner {
					kept++
				}
			}
			if kept != wantKept {
				t.Errorf("%s with MinLoad %d keeps %d of a key's %d requests on its owner, want %d", name, minLoad, kept, inFlight, wantKept)
			}
		}
	}
}

// envoyHosts returns the hosts from which Envoy builds its table, under its default panic threshold.
func envoyHosts(all, healthy []locus.Node) []locus.Node {
	if 2*len(healthy) < len(all) {
		return all
	}
	return healthy
}

func TestEnvoyInPanicKeepsUnhealthyHosts(t *testing.T) {
	all := testkit.InZones(10)
	for _, b := range []locus.Cluster{testkit.Value(maglev.NewEnvoy(0))(t), testkit.Value(ring.New(ring.Config{Layout: ring.Envoy}))(t)} {
		testkit.Must(t, b.Set(all...))
		fromAll := testkit.Owners(b, someKeys)
		for healthy, inPanic := range map[int]bool{4: true, 5: false} {
			testkit.Must(t, b.Set(all[:healthy]...))
			fromHealthy := testkit.Owners(b, someKeys)
			testkit.Must(t, b.Set(envoyHosts(all, all[:healthy])...))
			got := testkit.Owners(b, someKeys)
			if slices.Equal(got, fromAll) != inPanic || slices.Equal(got, fromHealthy) == inPanic {
				t.Errorf("%T with %d of 10 hosts healthy uses %d", b, healthy, len(b.Nodes()))
			}
		}
	}
}
