package ring

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

type grpcCase struct {
	testkit.Case
	Settings struct {
		Min int `json:"min_ring_size"`
		Max int `json:"max_ring_size"`
		Cap int `json:"ring_size_cap"`
		XDS string
	}
}

func grpcCases(t *testing.T) []grpcCase {
	t.Helper()
	var recording struct{ Cases []grpcCase }
	testkit.Must(t, json.Unmarshal(testkit.Value(os.ReadFile(testkit.VectorPath("grpc.json")))(t), &recording))
	return recording.Cases
}

func proxyRing(t *testing.T, layout Layout, minSize int, nodes []locus.Node) *Balancer {
	t.Helper()
	b := testkit.Value(New(Config{Layout: layout, VNodes: minSize}))(t)
	testkit.Must(t, b.Set(nodes...))
	return b
}

func TestRecordedGRPC(t *testing.T) {
	checked := 0
	for _, c := range grpcCases(t) {
		sizeCap := cmp.Or(c.Settings.Cap, grpcMaxRingSize)
		// Under xDS, only equal weights in one locality are left as they are.
		if c.Settings.XDS != "" && c.Name != "xds-equal" || min(cmp.Or(c.Settings.Max, grpcMaxRingSize), sizeCap) != grpcMaxRingSize {
			continue
		}
		checked++
		minSize := min(c.Settings.Min, sizeCap)
		oneByOne := proxyRing(t, GRPC, minSize, nil)
		for _, node := range c.Nodes {
			testkit.Must(t, oneByOne.Put(node))
		}
		var loaded Balancer
		testkit.Must(t, loaded.UnmarshalJSON([]byte(testkit.Saved(t, oneByOne))))
		up := func(node string) bool { return !slices.Contains(c.Down, node) }
		for _, b := range []*Balancer{proxyRing(t, GRPC, minSize, c.Nodes), oneByOne, &loaded} {
			if c.Down == nil {
				c.Check(t, b.Locate)
			}
			c.Check(t, func(key string) (string, bool) { return b.AppendNZones(nil, key, 1, up)[0], true })
			c.Check(t, func(key string) (string, bool) {
				order := b.LocateN(key, len(c.Nodes))
				return order[slices.IndexFunc(order, up)], true
			})
		}
	}
	if checked != 26 {
		t.Errorf("checked %d cases, want 26", checked)
	}
}

// The recording is from a build without fused multiply-add. This test shows that two of
// its cases detect fusing, so that TestRecordedGRPC fails wherever the compiler fuses.
func TestRecordedGRPCCasesDetectFusing(t *testing.T) {
	checked := 0
	for _, c := range grpcCases(t) {
		if c.Name != "unfused-5" && c.Name != "unfused-14" {
			continue
		}
		checked++
		table := proxyRing(t, GRPC, 0, c.Nodes).cell.Table()
		total := float64(table.TotalWeight())
		minShare := float64(slices.MinFunc(c.Nodes, func(a, b locus.Node) int { return a.Weight - b.Weight }).Weight) / total
		size := math.Ceil(minShare*proxyMinRingSize) / minShare
		var fused []int64
		target := 0.0
		for _, node := range table.Nodes {
			previous := target
			target = math.FMA(size, float64(node.Weight)/total, target)
			fused = append(fused, int64(math.Ceil(target)-math.Ceil(previous)))
		}
		if slices.Equal(table.counts, fused) {
			t.Errorf("%s: the counts %v are those of fused arithmetic", c.Name, fused)
		}
		// Envoy shares the arithmetic, and agrees when its hosts are in name order.
		c.Check(t, proxyRing(t, Envoy, 0, table.Nodes).Locate)
	}
	if checked != 2 {
		t.Errorf("checked %d cases, want 2", checked)
	}
}

// hosts returns nodes named by prefix and consecutive ports, with the given weights.
func hosts(prefix string, firstPort int, weights ...int) []locus.Node {
	nodes := make([]locus.Node, len(weights))
	for i, weight := range weights {
		nodes[i] = locus.Node{Name: prefix + strconv.Itoa(firstPort+i), Weight: weight}
	}
	return nodes
}

const loopback = "127.0.0.1:"

// These figures were read from the source of Envoy's unit tests. Envoy was not run.
func TestRecordedEnvoyRings(t *testing.T) {
	for _, c := range []struct {
		prefix             string
		firstPort, minSize int
		weights            []int
		ports              map[uint64]int // by point
	}{
		{loopback, 90, 12, []int{1, 1, 1, 1, 1, 1}, map[uint64]int{
			833437586790550860: 94, 928266305478181108: 92, 1033482794131418490: 90, 3551244743356806947: 95,
			3851675632748031481: 93, 5583722120771150861: 91, 6311230543546372928: 91, 7700377290971790572: 93,
			13144177310400110813: 95, 13444792449719432967: 92, 15516499411664133160: 94, 16117243373044804889: 90}},
		{"", 90, 12, []int{1, 1, 1, 1, 1, 1}, map[uint64]int{
			1975508444536362413: 95, 2376063919839173711: 95, 2386806903309390596: 93, 6749904478991551885: 94,
			6803900775736438537: 93, 7225015537174310577: 92, 8787465352164086522: 90, 11282020843382717940: 92,
			13723418369486627818: 91, 13776502110861797421: 90, 14338313586354474791: 91, 15364271037087512980: 94}},
		{loopback, 80, 3, []int{1, 1}, map[uint64]int{
			5454692015285649509: 80, 7859399908942313493: 81, 13838424394637650569: 80, 16064866803292627174: 81}},
		{loopback, 90, 6, []int{1, 2, 3}, map[uint64]int{
			928266305478181108: 92, 4443673547860492590: 92, 5583722120771150861: 91, 6311230543546372928: 91,
			13444792449719432967: 92, 16117243373044804889: 90}},
		// Weights 1 and 2 in each of two localities, of weights 1 and 2, multiplied out.
		{loopback, 90, 9, []int{1, 2, 2, 4}, map[uint64]int{
			928266305478181108: 92, 3851675632748031481: 93, 5583722120771150861: 91, 6311230543546372928: 91,
			7700377290971790572: 93, 12559126875973811811: 93, 13444792449719432967: 92, 13784988426630141778: 93,
			16117243373044804889: 90}},
	} {
		b := proxyRing(t, Envoy, c.minSize, hosts(c.prefix, c.firstPort, c.weights...))
		if got := len(b.cell.Table().wide); got != len(c.ports) {
			t.Errorf("weights %v: %d points, want %d", c.weights, got, len(c.ports))
		}
		for _, p := range b.cell.Table().wide {
			if got, _ := b.LocateHash(p.position); got != c.prefix+strconv.Itoa(c.ports[p.position]) {
				t.Errorf("weights %v: point %d is on %s, want port %d", c.weights, p.position, got, c.ports[p.position])
			}
		}
	}
}

// These figures were read from the source of Envoy's unit tests. Envoy was not run.
func TestRecordedEnvoyShares(t *testing.T) {
	for _, c := range []struct {
		minSize, hashes int
		weights, want   []int
	}{
		{6144, 6000, []int{1, 2, 3}, []int{987, 1932, 3081}},
		{9216, 9000, []int{1, 2, 2, 4}, []int{924, 2009, 2053, 4014}},
	} {
		nodes := hosts(loopback, 90, c.weights...)
		b := proxyRing(t, Envoy, c.minSize, nodes)
		got := make([]int, len(nodes))
		for i := range uint64(c.hashes) {
			owner, _ := b.LocateHash(i * (math.MaxUint64 / uint64(c.hashes)))
			got[slices.Index(testkit.NamesOf(nodes), owner)]++
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("weights %v: the hashes divide as %v, want %v", c.weights, got, c.want)
		}
	}
}

// Envoy's test of a lopsided ring lowers the maximum size, which Config cannot.
func TestRecordedEnvoyKeepsTheListedOrder(t *testing.T) {
	nodes := hosts(loopback, 0, slices.Repeat([]int{1}, 1024)...)
	b := proxyRing(t, Envoy, 0, nodes)
	base := b.cell.Table().Base
	base.Nodes = slices.Clone(base.Nodes)
	base.Nodes[0].Weight = 127 * 1023
	counts := divideRing(&base, 1024, 1024)
	want := map[int]int64{0: 1016, 1: 1, 128: 1, 256: 1, 384: 1, 512: 1, 640: 1, 768: 1, 896: 1}
	for port, node := range nodes {
		if i, _ := base.Find(node.Name); counts[i] != want[port] {
			t.Errorf("port %d has %d points, want %d", port, counts[i], want[port])
		}
	}
}

func TestNodesWithoutPointsComeLastUnderGRPC(t *testing.T) {
	// The running total gives n0 one point, and n1 to n3 none.
	b := proxyRing(t, GRPC, 0, testkit.Weighted(1, 1, 1, 1, 500_000, 500_000))
	if counts := b.cell.Table().counts; !slices.Equal(counts[:4], []int64{1, 0, 0, 0}) {
		t.Fatalf("the counts are %v", counts)
	}
	for _, key := range testkit.Names("k", 100) {
		order := b.LocateN(key, 6)
		if last := slices.Sorted(slices.Values(order[3:])); !slices.Equal(last, []string{"n1", "n2", "n3"}) {
			t.Fatalf("%q: order %q, want n1, n2 and n3 last", key, order)
		}
	}
}

func TestRefusedTotalWeightUnderGRPC(t *testing.T) {
	b := proxyRing(t, GRPC, 0, testkit.Weighted(slices.Repeat([]int{1_000_000}, 4294)...))
	testkit.Is(t, b.Put(locus.Node{Name: "extra", Weight: 1_000_000}), locus.ErrLimit)
}

func TestSharedWidePointsGoToTheLowerRank(t *testing.T) {
	at := func(rank int32) func(func(int32, []uint64) bool) {
		return func(yield func(int32, []uint64) bool) { yield(rank, []uint64{7}) }
	}
	for first := range int32(2) {
		w := wideCircle{{7, 0}}.changed([]int32{first}, 1, at(1-first), 2)
		if !slices.Equal(w, wideCircle{{7, 0}, {7, 1}}) {
			t.Errorf("starting from rank %d: %v", first, w)
		}
	}
}

// proxyModel ranks the nodes by the distance from key to their nearest one.
func proxyModel(t *table, key string) []string {
	distance := map[string]uint64{}
	var names []string
	for i, name := range t.Names {
		distance[name] = math.MaxUint64
		for k := range t.counts[i] {
			distance[name] = min(distance[name], xxhash.Sum64String(name+"_"+strconv.FormatInt(k, 10))-xxhash.Sum64String(key))
		}
		names = append(names, name)
	}
	slices.SortFunc(names, func(a, b string) int { return cmp.Compare(distance[a], distance[b]) })
	return names
}

func TestProxyLayoutsChangesZonesAndPlans(t *testing.T) {
	keys := append(testkit.Names("k", 10), testkit.Names("n1_", 3)...) // the latter lie on n1's points
	for _, layout := range []Layout{GRPC, Envoy} {
		b := proxyRing(t, layout, 40, nil)
		for _, step := range testkit.History(5, 60, 20, 4) {
			before := b.Clone()
			step.Apply(t, b)
			fresh := proxyRing(t, layout, 40, step.Members).cell.Table()
			if !slices.Equal(b.cell.Table().wide, fresh.wide) {
				t.Fatalf("%v: the ring differs from one built from scratch", layout)
			}
			plan := testkit.Value(Plan(before, b))(t)
			for _, key := range keys {
				testkit.Agree(t, b, key, proxyModel(fresh, key))
				up := func(node string) bool { return node != "n1" }
				// The wrapper hides the ring's own zone lookup, so the rule is applied to LocateN.
				want := locus.LocateNZones(struct{ *Balancer }{b}, key, 3, up)
				if got := b.AppendNZones(nil, key, 3, up); !slices.Equal(got, want) {
					t.Fatalf("%v: %q has replicas %q over zones, want %q", layout, key, got, want)
				}
				checkPlan(t, plan, before, b, key)
			}
		}
	}
}
