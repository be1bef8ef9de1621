package bench_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/bench"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/maglev"
	"github.com/locushash/locus/rendezvous"
	"github.com/locushash/locus/ring"
)

// following is counting, with the next nodes in the list as replicas.
type following struct{ counting }

func (f *following) LocateN(key string, n int) (nodes []string) {
	first, _ := strconv.Atoi(key)
	for i := range min(n, len(f.nodes)) {
		nodes = append(nodes, f.nodes[(first+i)%len(f.nodes)])
	}
	return nodes
}

// ignoresWeights takes weights, and places keys as if they were equal.
type ignoresWeights struct{ following }

func (h *ignoresWeights) Put(nodes ...locus.Node) error {
	for _, node := range nodes {
		h.nodes = append(h.nodes, node.Name)
	}
	return nil
}

func subject[B any, P interface {
	*B
	locus.Balancer
}]() bench.Subject {
	return bench.Subject{Name: fmt.Sprintf("%T", P(nil)), New: func() locus.Balancer { return P(new(B)) }}
}

func measure(t *testing.T, o bench.Config, subjects ...bench.Subject) bench.Report {
	t.Helper()
	o.Duration = 1
	return testkit.Value(bench.Run(subjects, o))(t)
}

// wantFigures takes pairs of what was measured and what is right.
func wantFigures(t *testing.T, figures map[string][2]float64) {
	t.Helper()
	for name, pair := range figures {
		if !(math.Abs(pair[0]-pair[1]) < 1e-12) {
			t.Errorf("%s = %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestCopiesOfAKnownBalancer(t *testing.T) {
	// On a, b and c, the keys 0 to 3 are held by ab, bc, ca and ab: 3, 3 and 2 copies.
	// With d they are held by ab, bc, cd and da, which makes two copies, both on d.
	// Without b, each of its three keys needs one.
	r := measure(t, bench.Config{Nodes: []int{3}, Keys: testkit.Names("", 4), Replicas: 2}, subject[following]()).Results[0]
	wantFigures(t, map[string][2]float64{
		"CopyPeak": {r.CopyPeak, 9.0 / 8}, "CopyDeviation": {r.CopyDeviation, math.Sqrt2 / 8}, "CopyNoise": {r.CopyNoise, math.Sqrt(1.0 / 8)},
		"made on a join": {r.CopiesOnAdd.Made, 0.5}, "least on a join": {r.CopiesOnAdd.Least, 0.5},
		"made on a departure": {r.CopiesOnRemove.Made, 0.75}, "least on a departure": {r.CopiesOnRemove.Least, 0.75},
	})
	// The keys 4 and 5 go from bc and ca to ab and bc: two more copies, neither on d.
	r = measure(t, bench.Config{Nodes: []int{3}, Keys: testkit.Names("", 6), Replicas: 2}, subject[following]()).Results[0]
	wantFigures(t, map[string][2]float64{"made": {r.CopiesOnAdd.Made, 4.0 / 6}, "least": {r.CopiesOnAdd.Least, 2.0 / 6}})
}

func TestFewerNodesThanReplicas(t *testing.T) {
	for _, r := range measure(t, bench.Config{Nodes: []int{1, 2}, Keys: testkit.Names("", 12)}, subject[following]()).Results {
		wantFigures(t, map[string][2]float64{
			"CopyDeviation": {r.CopyDeviation, 0}, "CopyNoise": {r.CopyNoise, 0},
			"made on a join": {r.CopiesOnAdd.Made, 1}, "least on a join": {r.CopiesOnAdd.Least, 1},
			"made on a departure": {r.CopiesOnRemove.Made, 0}, "least on a departure": {r.CopiesOnRemove.Least, 0},
		})
	}
}

func TestLoadsAreJudgedByWeight(t *testing.T) {
	// Each node gets a third of the keys, and should have 1/2, 1/6 and 1/3. The last
	// is of middle weight, so one like it joins, and it leaves.
	report := measure(t, bench.Config{Fleet: testkit.Weighted(3, 1, 2), Keys: testkit.Names("", 12), Replicas: 2}, subject[ignoresWeights]())
	r, loads := report.Results[0], report.Loads[0]
	wantFigures(t, map[string][2]float64{
		"first load": {loads.Keys[0], 2.0 / 3}, "second load": {loads.Keys[1], 2}, "third load": {loads.Copies[2], 1},
		"Peak": {r.Peak, 2}, "CopyPeak": {r.CopyPeak, 2}, "Deviation": {r.Deviation, math.Sqrt(1.0/2/9 + 1.0/6)},
		"OnAdd.Least": {r.OnAdd.Least, 2.0 / 8}, "OnRemove.Least": {r.OnRemove.Least, 2.0 / 6},
	})
	if loads.Shares != nil || !math.IsNaN(r.SharePeak) {
		t.Errorf("a subject with no Shares method has the shares %v", loads.Shares)
	}
}

func TestSharesHaveNoNoise(t *testing.T) {
	// Seven entries fall 3, 2, 2 on three nodes, whatever the keys.
	small := bench.Subject{New: func() locus.Balancer { return testkit.Value(maglev.New(maglev.Config{TableSize: 7}))(t) }}
	r := measure(t, bench.Config{Nodes: []int{3}, Keys: []string{"k"}}, small).Results[0]
	wantFigures(t, map[string][2]float64{"SharePeak": {r.SharePeak, 9.0 / 7}, "ShareDeviation": {r.ShareDeviation, math.Sqrt2 / 7}})
}

func TestCopiesOverZonesAgreeWithTheLibrary(t *testing.T) {
	cluster, keys := testkit.Weighted(1, 2, 3, 4, 5, 6, 7), testkit.Names("k", 2000)
	for i := range cluster {
		cluster[i].Zone = strconv.Itoa(i % 3)
	}
	report := measure(t, bench.Config{Fleet: cluster, Keys: keys, Zones: true}, subject[jump.Balancer](), subject[rendezvous.Balancer]())
	var before jump.Balancer
	testkit.Must(t, before.Set(cluster...))
	after := before.Clone()
	testkit.Must(t, after.Remove("n3"))
	made := 0.0
	for c := range locus.Copies(locus.Zoned(&before), locus.Zoned(after), 3, slices.Values(keys)) {
		made += float64(len(c.Gain))
	}
	stable, loads := report.Results[1], report.Loads[1].Copies
	wantFigures(t, map[string][2]float64{
		"jump's copies":               {report.Results[0].CopiesOnRemove.Made, made / 2000},
		"rendezvous's on a join":      {stable.CopiesOnAdd.Made, stable.CopiesOnAdd.Least},
		"rendezvous's on a departure": {stable.CopiesOnRemove.Made, stable.CopiesOnRemove.Least},
		"the second zone's share":     {(2*loads[1] + 5*loads[4]) / 28, 1.0 / 3},
	})
}

// stuttering gives the owner over and over.
type stuttering struct{ counting }

func (s *stuttering) LocateN(key string, n int) []string {
	owner, _ := s.Locate(key)
	return slices.Repeat([]string{owner}, n)
}

func TestUnsoundReplicasGetNoFigures(t *testing.T) {
	report := measure(t, bench.Config{Nodes: []int{5}, Keys: testkit.Names("", 12)}, subject[stuttering](), subject[counting](), subject[limited]())
	for _, r := range report.Results {
		if !math.IsNaN(r.CopyPeak) || !math.IsNaN(r.CopiesOnAdd.Made) || math.IsNaN(r.OnAdd.Moved) {
			t.Errorf("%+v", r)
		}
	}
}

func TestKeepGoingSaysWhy(t *testing.T) {
	zoned := []locus.Node{{Name: "a", Zone: "east"}, {Name: "b", Zone: "west"}}
	for want, c := range map[string]struct {
		config  bench.Config
		subject bench.Subject
		err     error
	}{
		"takes no weights": {bench.Config{Fleet: testkit.Weighted(1, 2)}, subject[following](), errors.ErrUnsupported},
		"knows no zones":   {bench.Config{Fleet: zoned, Zones: true}, subject[ignoresWeights](), errors.ErrUnsupported},
		"limit exceeded":   {bench.Config{Fleet: testkit.Weighted(1, 1_000_000)}, subject[ring.Balancer](), locus.ErrLimit},
	} {
		c.config.Keys = testkit.Names("", 12)
		_, err := bench.Run([]bench.Subject{c.subject}, c.config)
		testkit.Is(t, err, c.err)
		c.config.KeepGoing = true
		report := measure(t, c.config, c.subject, subject[rendezvous.Balancer]())
		if refused, held := report.Results[0], report.Results[1]; !math.IsNaN(refused.Locate) || held.Refused != "" || math.IsNaN(held.Peak) {
			t.Errorf("%s: %+v", want, report.Results)
		}
		for _, format := range []bench.Format{bench.Text, bench.Markdown, bench.JSON, bench.CSV} {
			var out bytes.Buffer
			testkit.Must(t, report.Write(&out, format))
			if !strings.Contains(out.String(), want) {
				t.Errorf("%s does not say %q:\n%s", format, want, &out)
			}
		}
	}
}

func TestAJoinerIsNeverAMember(t *testing.T) {
	cluster := []locus.Node{{Name: "cache-0.example:11211"}, {Name: "cache-2.example:11211"}}
	r := measure(t, bench.Config{Fleet: cluster, Keys: testkit.Names("k", 100)}, subject[rendezvous.Balancer]()).Results[0]
	if r.OnAdd.Moved == 0 || r.CopiesOnAdd.Made != 1 {
		t.Errorf("%+v", r)
	}
}

func TestBadFleets(t *testing.T) {
	two := testkit.Weighted(1, 1)
	for _, c := range []struct {
		config bench.Config
		want   error
	}{
		{bench.Config{Fleet: two, Nodes: []int{2}}, locus.ErrInvalidConfig},
		{bench.Config{Fleet: two, Zones: true}, locus.ErrInvalidConfig},
		{bench.Config{Replicas: -1}, locus.ErrInvalidConfig},
		{bench.Config{Replicas: 65}, locus.ErrInvalidConfig},
		{bench.Config{Fleet: slices.Concat(two, two)}, locus.ErrInvalidNode},
		{bench.Config{Fleet: testkit.Weighted(1, -1)}, locus.ErrInvalidNode},
	} {
		_, err := bench.Run([]bench.Subject{subject[ignoresWeights]()}, c.config)
		testkit.Is(t, err, c.want)
	}
}

func TestReleasedColumnsComeFirst(t *testing.T) {
	const released = "algorithm,nodes,vector_path,keys,key_source,locate_ns,locate_parallel_ns,locate_changing_ns,locate_allocs," +
		"replicas_ns,replicas_allocs,build_ns,add_ns,remove_ns,memory_bytes,deviation,noise,peak,churn_deviation," +
		"add_moved,add_least,add_extra,remove_moved,remove_least,remove_extra,"
	var out bytes.Buffer
	testkit.Must(t, bench.Report{}.Write(&out, bench.CSV))
	if !strings.HasPrefix(out.String(), released) {
		t.Errorf("the columns are %s", &out)
	}
}

// These released types must stay comparable.
var _ = map[bench.Result]map[bench.Movement]bool{}
