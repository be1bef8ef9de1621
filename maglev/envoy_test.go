package maglev

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/ranking"
	"github.com/locushash/locus/internal/testkit"
)

const loopback = "127.0.0.1:"

// envoyHosts returns a table of nodes named by prefix and consecutive ports.
func envoyHosts(t *testing.T, size int, prefix string, firstPort int, weights ...int) *Balancer {
	t.Helper()
	nodes := make([]locus.Node, len(weights))
	for i, weight := range weights {
		nodes[i] = locus.Node{Name: prefix + strconv.Itoa(firstPort+i), Weight: weight}
	}
	b := testkit.Value(NewEnvoy(size))(t)
	testkit.Must(t, b.Set(nodes...))
	return b
}

func entryOwners(b *Balancer) []string {
	owners := make([]string, b.TableSize())
	for e := range owners {
		owners[e], _ = b.LocateHash(uint64(e))
	}
	return owners
}

// These figures were read from the source of Envoy's unit tests. Envoy was not run.
func TestRecordedEnvoyTables(t *testing.T) {
	for _, c := range []struct {
		prefix  string
		weights []int
		ports   string
	}{
		{loopback, []int{1, 1, 1, 1, 1, 1}, "92 94 90 91 95 90 93"},
		{"", []int{1, 1, 1, 1, 1, 1}, "92 95 90 93 94 91 90"},
		{loopback, []int{1, 2}, "91 90 90 91 90 91 91 90 91 91 91 91 91 90 91 90 91"},
		// In these two each host is alone in its locality, and has that locality's weight.
		{loopback, []int{1, 1}, "91 90 90 91 90 91 91 90 90 91 90 91 90 90 91 90 91"},
		{loopback, []int{8, 2}, "91 90 90 90 90 90 91 90 90 91 90 91 90 90 90 90 90"},
	} {
		b := envoyHosts(t, len(strings.Fields(c.ports)), c.prefix, 90, c.weights...)
		if got := strings.ReplaceAll(strings.Join(entryOwners(b), " "), loopback, ""); got != c.ports {
			t.Errorf("weights %v: the table is %s, want %s", c.weights, got, c.ports)
		}
	}

	table := envoyHosts(t, 7, loopback, 90, 1, 1, 1, 1, 1, 1).cell.Table()
	var p ranking.Picks
	p.Start(&table.Base, 3)
	table.Rank(&p, 10)
	if got, want := p.Append(nil, &table.Base), []string{loopback + "91", loopback + "90", loopback + "95"}; !slices.Equal(got, want) {
		t.Errorf("the attempts for hash 10 are %q, want %q", got, want)
	}

	lopsided := slices.Repeat([]int{1}, 1024)
	lopsided[0] = 127 * 1023
	for name, share := range envoyHosts(t, 0, loopback, 0, lopsided...).Shares() {
		want := 1.0
		if name == loopback+"0" {
			want = 64514
		}
		if share != want/defaultSize {
			t.Errorf("%s has %v entries, want %v", name, share*defaultSize, want)
		}
	}
}

// envoyModel tests every node in every round, and probes one entry at a time.
func envoyModel(members []locus.Node, size uint64) []string {
	total, heaviest := 0.0, 0.0
	for _, node := range members {
		total, heaviest = total+float64(node.Weight), max(heaviest, float64(node.Weight))
	}
	entries, targets := make([]string, size), make([]float64, len(members))
	for round, filled := 1.0, uint64(0); filled < size && len(members) > 0; round++ {
		for i, node := range members {
			if filled == size || float64(round*(float64(node.Weight)/total)) < targets[i] {
				continue
			}
			targets[i] += heaviest / total
			seeded := xxhash.NewWithSeed(1)
			_, _ = seeded.WriteString(node.Name)
			e := xxhash.Sum64String(node.Name) % size
			for entries[e] != "" {
				e = (e + seeded.Sum64()%(size-1) + 1) % size
			}
			entries[e] = node.Name
			filled++
		}
	}
	return entries
}

func TestEnvoyAgainstModel(t *testing.T) {
	for seed, size := range []uint64{2, 3, 13, 101, 503, 1009} {
		b := testkit.Value(NewEnvoy(int(size)))(t)
		for i, step := range testkit.History(uint64(seed), 60, min(int(size), 20), 1+seed*seed*seed) {
			before := b.Clone()
			step.Apply(t, b)
			want := envoyModel(b.Nodes(), size)
			if got := entryOwners(b); !slices.Equal(got, want) {
				t.Fatalf("size %d, step %d: the table is %q, want %q", size, i, got, want)
			}
			planned := entryOwners(before)
			for _, move := range testkit.Value(Plan(before, b))(t) {
				for e := move.Start; e <= move.End; e++ {
					planned[e] = move.To
				}
			}
			if !slices.Equal(planned, want) {
				t.Fatalf("size %d, step %d: the plan leads to %q, want %q", size, i, planned, want)
			}
			for _, key := range testkit.Names("k", 10) {
				if got, _ := b.Locate(key); got != want[xxhash.Sum64String(key)%size] || got != want[b.Position(key)] {
					t.Fatalf("size %d, step %d: %q is on %q", size, i, key, got)
				}
				testkit.Agree(t, b, key, b.LocateN(key, 20))
				up := func(node string) bool { return node != "n1" }
				// The wrapper hides the table's own zone lookup, so the rule is applied to LocateN.
				zoned := locus.LocateNZones(struct{ *Balancer }{b}, key, 3, up)
				if got := b.AppendNZones(nil, key, 3, up); !slices.Equal(got, zoned) {
					t.Fatalf("size %d, step %d: %q has replicas %q over zones, want %q", size, i, key, got, zoned)
				}
			}
		}
	}
}

func TestEnvoyStateAndPlansKeepTheLayoutsApart(t *testing.T) {
	envoy, native := envoyHosts(t, 101, "n", 0, 1, 2, 3), testkit.Value(New(Config{TableSize: 101}))(t)
	testkit.Must(t, native.Set(envoy.Nodes()...))
	_, err := Plan(native, envoy)
	testkit.Is(t, err, locus.ErrInvalidConfig)

	for _, pair := range [][2]*Balancer{{envoy, native}, {native, envoy}} {
		saved, loaded := pair[0].Clone(), pair[1].Clone()
		testkit.Must(t, loaded.UnmarshalJSON([]byte(testkit.Saved(t, saved))))
		testkit.Must(t, saved.Add("extra"))
		testkit.Must(t, loaded.Add("extra"))
		if keys := testkit.Names("k", 100); !slices.Equal(testkit.Owners(loaded, keys), testkit.Owners(saved, keys)) {
			t.Errorf("%s loaded with another placement", testkit.Saved(t, saved))
		}
	}

	state := testkit.Saved(t, envoy)
	testkit.Is(t, native.UnmarshalJSON([]byte(strings.Replace(state, "envoy", "other", 1))), locus.ErrInvalidState)
	custom := testkit.Value(New(Config{Hash: xxhash.Sum64String}))(t)
	testkit.Is(t, custom.UnmarshalJSON([]byte(state)), locus.ErrInvalidState)
	both := strings.Replace(testkit.Saved(t, custom), `"table_size"`, `"layout":"envoy","table_size"`, 1)
	testkit.Is(t, custom.UnmarshalJSON([]byte(both)), locus.ErrInvalidState)
}
