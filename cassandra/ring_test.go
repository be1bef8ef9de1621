package cassandra

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

type recording struct {
	Rows  [][2]string // a key in hex, and its token
	Cases []struct {
		Name        string
		Replication map[string]int
		Nodes       []struct {
			Name, Datacenter, Rack string
			Tokens                 []string
		}
		Ranges [][]string // the last token, then the replicas
	}
}

func recorded(t *testing.T) (r recording) {
	t.Helper()
	testkit.Must(t, json.Unmarshal(testkit.Value(os.ReadFile(testkit.VectorPath("cassandra.json")))(t), &r))
	if len(r.Rows) == 0 || len(r.Cases) == 0 {
		t.Fatal("the recording holds no answers")
	}
	return r
}

func asToken(t *testing.T, text string) int64 {
	t.Helper()
	return testkit.Value(strconv.ParseInt(text, 10, 64))(t)
}

func TestRecordedTokens(t *testing.T) {
	for _, row := range recorded(t).Rows {
		key := testkit.Value(hex.DecodeString(row[0]))(t)
		if want := asToken(t, row[1]); Token(string(key)) != want || TokenBytes(key) != want {
			t.Errorf("key %s has token %d, recorded as %d", row[0], TokenBytes(key), want)
		}
	}
}

func TestRecordedReplicas(t *testing.T) {
	for _, c := range recorded(t).Cases {
		var nodes []Node
		for _, n := range c.Nodes {
			node := Node{Name: n.Name, Datacenter: n.Datacenter, Rack: n.Rack}
			for _, token := range n.Tokens {
				node.Tokens = append(node.Tokens, asToken(t, token))
			}
			nodes = append(nodes, node)
		}
		r := testkit.Value(New(nodes, Replication{Datacenters: c.Replication}))(t)
		previous := asToken(t, c.Ranges[len(c.Ranges)-1][0])
		for _, want := range c.Ranges {
			end := asToken(t, want[0])
			for _, token := range []int64{previous + 1, end} {
				if got := r.AppendTokenReplicas(nil, token); !slices.Equal(got, want[1:]) {
					t.Fatalf("%s: token %d is on %q, recorded on %q", c.Name, token, got, want[1:])
				}
			}
			previous = end
		}
	}
}

func TestSimpleStrategyAndTheEndsOfTheRing(t *testing.T) {
	r := testkit.Value(New([]Node{
		{Name: "a", Datacenter: "x", Rack: "1", Tokens: []int64{math.MinInt64, 10}},
		{Name: "b", Datacenter: "x", Rack: "1", Tokens: []int64{20, 30}, Down: true},
		{Name: "c", Datacenter: "y", Rack: "2", Tokens: []int64{40}},
		{Name: "d", Datacenter: "y", Rack: "3", Tokens: []int64{15}, Joining: true},
	}, Replication{Factor: 2}))(t)
	for token, want := range map[int64]string{
		math.MinInt64: "a b", math.MinInt64 + 1: "a b", 10: "a b", 11: "b c", 30: "b c", 31: "c a", 40: "c a", 41: "a b", math.MaxInt64: "a b",
	} {
		if got := strings.Join(r.AppendTokenReplicas(nil, token), " "); got != want {
			t.Errorf("token %d is on %s, want %s", token, got, want)
		}
	}
	if share, listed := r.Shares()["d"]; share != 0 || !listed {
		t.Errorf("the shares are %v, want 0 for the joining node", r.Shares())
	}
}

func randomNodes(random *rand.Rand, n, tokens int) []Node {
	nodes := make([]Node, n)
	for i := range nodes {
		nodes[i] = Node{Name: fmt.Sprint("n", i), Datacenter: fmt.Sprint("dc", i%2), Rack: fmt.Sprint("r", random.IntN(3))}
		for range tokens {
			nodes[i].Tokens = append(nodes[i].Tokens, int64(random.Uint64()))
		}
	}
	return nodes
}

// walk is NetworkTopologyStrategy done the slow way, once around the ring.
func walk(nodes []Node, factors map[string]int, token int64) (replicas []string) {
	owners, racks := map[uint64]Node{}, map[[2]string]bool{}
	repeats, used := map[string]int{}, map[[2]string]bool{}
	var distances []uint64
	for _, node := range nodes {
		if rack := [2]string{node.Datacenter, node.Rack}; !racks[rack] {
			racks[rack] = true
			repeats[node.Datacenter]--
		}
		for _, own := range node.Tokens {
			owners[uint64(own-token)] = node
			distances = append(distances, uint64(own-token))
		}
	}
	slices.Sort(distances)
	taken := map[string]int{}
	for _, distance := range distances {
		node := owners[distance]
		dc, rack := node.Datacenter, [2]string{node.Datacenter, node.Rack}
		if slices.Contains(replicas, node.Name) || taken[dc] == factors[dc] || used[rack] && factors[dc]+repeats[dc] <= 0 {
			continue
		}
		if used[rack] {
			repeats[dc]--
		}
		used[rack] = true
		taken[dc]++
		replicas = append(replicas, node.Name)
	}
	return replicas
}

func TestAgainstAWholeWalk(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		nodes := randomNodes(random, 2+random.IntN(14), 1+random.IntN(4))
		factors := map[string]int{"dc0": 1 + random.IntN(6), "dc1": random.IntN(4)}
		r := testkit.Value(New(nodes, Replication{Datacenters: factors}))(t)
		for _, key := range testkit.Names("k", 10) {
			want := walk(nodes, factors, Token(key))
			if first, _ := r.Locate(key); !slices.Equal(r.Replicas(key), want) || first != want[0] {
				t.Fatalf("%v, %v: %q is on %q, want %q", nodes, factors, key, r.Replicas(key), want)
			}
		}
	}
}

func TestPlanAgreesWithLookupsAndShares(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 50 {
		nodes := randomNodes(random, 10, 4)
		before := testkit.Value(New(nodes[:8], Replication{Datacenters: map[string]int{"dc0": 2, "dc1": 2}}))(t)
		after := testkit.Value(New(nodes[1:], Replication{Datacenters: map[string]int{"dc0": 3, "dc1": 2}}))(t)
		plan := Plan(before, after)
		for _, key := range testkit.Names("k", 50) {
			holders := before.Replicas(key)
			for _, s := range plan {
				if s.Start <= Token(key) && Token(key) <= s.End && slices.Equal(s.From, holders) {
					holders = append(slices.DeleteFunc(holders, func(n string) bool { return slices.Contains(s.Lose, n) }), s.Gain...)
				}
			}
			want := after.Replicas(key)
			slices.Sort(want)
			slices.Sort(holders)
			if !slices.Equal(holders, want) {
				t.Fatalf("the plan leaves %q on %q, want %q", key, holders, want)
			}
		}
		shares := before.Shares()
		for _, s := range plan {
			for _, node := range s.Gain {
				shares[node] += s.Share()
			}
			for _, node := range s.Lose {
				shares[node] -= s.Share()
			}
		}
		total := 0.0
		for node, share := range shares {
			total += share
			// Some hundreds of roundings, each below 2^-52.
			if math.Abs(share-after.Shares()[node]) > 1e-12 {
				t.Fatalf("the plan leaves %s with %v, want %v", node, share, after.Shares()[node])
			}
		}
		if math.Abs(total-5) > 1e-12 || Plan(after, after) != nil {
			t.Fatalf("the shares add up to %v, and no change gives %v", total, Plan(after, after))
		}
	}
}

func TestPlanJoinsRangesThatRunOn(t *testing.T) {
	r := testkit.Value(New([]Node{{Name: "a", Tokens: []int64{1, 2, math.MaxInt64}}}, Replication{Factor: 3}))(t)
	plan := Plan(nil, r)
	if want := []Stream{{Start: math.MinInt64, End: math.MaxInt64, Gain: []string{"a"}}}; !reflect.DeepEqual(plan, want) || plan[0].Share() != 1 {
		t.Errorf("got %v, want %v", plan, want)
	}
}

func TestNothingHoldsTheEmptyKeyOrLivesOnTheZeroRing(t *testing.T) {
	full := testkit.Value(New([]Node{{Name: "a", Tokens: []int64{1}}}, Replication{Factor: 1}))(t)
	for r, key := range map[*Ring]string{nil: "k", {}: "k", full: ""} {
		if _, ok := r.Locate(key); ok || r.Replicas(key) != nil || len(r.Nodes()) != len(r.Shares()) {
			t.Errorf("%q is on %q", key, r.Replicas(key))
		}
	}
}

func TestARingKeepsNothingOfTheCallers(t *testing.T) {
	nodes := []Node{{Name: "b", Tokens: []int64{2}}, {Name: "a", Tokens: []int64{1}}}
	r := testkit.Value(New(nodes, Replication{Factor: 1}))(t)
	nodes[1].Tokens[0], r.Nodes()[0].Tokens[0] = 7, 8
	if got := r.Nodes()[0]; nodes[0].Name != "b" || got.Name != "a" || got.Tokens[0] != 1 {
		t.Errorf("the ring has %v, and the caller %v", r.Nodes(), nodes)
	}
}

func TestLookupsDoNotAllocate(t *testing.T) {
	r := testkit.Value(New(randomNodes(rand.New(rand.NewPCG(5, 6)), 12, 16), Replication{Factor: 3}))(t)
	testkit.NoAllocs(t, "a lookup", func() {
		var replicas [3]string
		var buffer [32]byte
		r.Locate("user:1")
		r.AppendReplicas(replicas[:0], "user:1")
		key, _ := AppendKey(buffer[:0], []byte("a"), []byte("b"))
		r.AppendTokenReplicas(replicas[:0], TokenBytes(key))
	})
}

func TestRefusals(t *testing.T) {
	a, one := Node{Name: "a", Datacenter: "dc1", Tokens: []int64{1}}, Replication{Factor: 1}
	wide := make([]Node, 6000)
	for i := range wide {
		wide[i] = Node{Name: strconv.Itoa(i), Tokens: []int64{int64(i)}}
	}
	for want, c := range map[string]struct {
		nodes       []Node
		replication Replication
		kind        error
	}{
		"no replicas":      {[]Node{a}, Replication{}, locus.ErrInvalidConfig},
		"negative":         {[]Node{a}, Replication{Datacenters: map[string]int{"dc1": 1, "x": -1}}, locus.ErrInvalidConfig},
		"set one":          {[]Node{a}, Replication{1, map[string]int{"dc1": 1}}, locus.ErrInvalidConfig},
		`"DC1", where`:     {[]Node{a}, Replication{Datacenters: map[string]int{"DC1": 1}}, locus.ErrInvalidConfig},
		"no node owns":     {nil, one, locus.ErrInvalidNode},
		"name is empty":    {[]Node{{Tokens: []int64{1}}}, one, locus.ErrInvalidNode},
		"listed twice":     {[]Node{a, a}, one, locus.ErrInvalidNode},
		"has no tokens":    {[]Node{a, {Name: "b"}}, one, locus.ErrInvalidNode},
		`and again by "b"`: {[]Node{a, {Name: "b", Tokens: []int64{1}}}, one, locus.ErrInvalidNode},
		"1048577 tokens":   {[]Node{{Name: "a", Tokens: make([]int64, maxTokens+1)}}, one, locus.ErrLimit},
		"6000 replicas":    {wide, Replication{Factor: math.MaxInt}, locus.ErrLimit},
	} {
		if _, err := New(c.nodes, c.replication); !errors.Is(err, c.kind) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestKeySizes(t *testing.T) {
	long := make([]byte, math.MaxUint16)
	if key := testkit.Value(AppendKey([]byte("x"), long))(t); len(key) != 1+len(long) {
		t.Errorf("one column gives %d bytes", len(key))
	}
	testkit.Value(AppendKey(nil, long[6:], nil))(t)
	_, err := AppendKey(nil, long[5:], nil)
	testkit.Is(t, err, locus.ErrLimit)
}

func BenchmarkAppendReplicas(b *testing.B) {
	nodes := randomNodes(rand.New(rand.NewPCG(7, 8)), 100, 256)
	r := testkit.Value(New(nodes, Replication{Datacenters: map[string]int{"dc0": 3, "dc1": 2}}))(b)
	keys, replicas := testkit.Names("user:", 1<<12), make([]string, 0, 5)
	for i := 0; b.Loop(); i++ {
		r.AppendReplicas(replicas, keys[i%len(keys)])
	}
}
