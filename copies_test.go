package locus_test

import (
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

// A store keeps three copies of each key, in three zones.
type store struct {
	*testing.T
	algorithm ours.Algorithm
	placement locus.Cluster
	disks     map[string]map[string]string // by node and key; a dead node has none
	keys      []string
}

func (s *store) put(node, key, value string) {
	if s.disks[node] == nil {
		s.disks[node] = map[string]string{}
	}
	s.disks[node][key] = value
}

// change moves only what Copies lists, in a store that is not being written to.
func (s *store) change(what string, apply func(b locus.Cluster) error) {
	after := s.algorithm.Clone(s.placement)
	testkit.Must(s, apply(after))
	plan := slices.Collect(locus.Copies(locus.Zoned(s.placement), locus.Zoned(after), 3, slices.Values(s.keys)))
	if len(plan) == 0 {
		s.Fatalf("%s: nothing is copied", what)
	}
	for _, c := range plan {
		source := slices.IndexFunc(c.From, func(node string) bool { return s.disks[node] != nil })
		if source < 0 {
			s.Fatalf("%s: %q is lost with %q", what, c.Key, c.From)
		}
		for _, node := range c.Gain {
			s.put(node, c.Key, s.disks[c.From[source]][c.Key])
		}
	}
	s.placement = after
	for _, c := range plan {
		for _, node := range c.Lose {
			delete(s.disks[node], c.Key)
		}
	}
	s.check(what)
}

// check reads every key from all its holders, and looks for copies left behind.
func (s *store) check(what string) {
	zoneOf, zones := map[string]string{}, map[string]bool{}
	for _, node := range s.placement.Nodes() {
		zoneOf[node.Name], zones[node.Zone] = node.Zone, true
	}
	for _, key := range s.keys {
		used := map[string]bool{}
		for _, node := range locus.LocateNZones(s.placement, key, 3, nil) {
			if s.disks[node][key] != "value of "+key {
				s.Fatalf("%s: %s has %q for %q", what, node, s.disks[node][key], key)
			}
			used[zoneOf[node]] = true
		}
		if len(used) != min(3, len(zones)) {
			s.Fatalf("%s: %q is in the zones %v", what, key, used)
		}
	}
	copies := 0
	for _, disk := range s.disks {
		copies += len(disk)
	}
	if copies != 3*len(s.keys) {
		s.Fatalf("%s: there are %d copies of %d keys", what, copies, len(s.keys))
	}
}

func TestAStoreKeepsThreeCopiesThroughEveryChange(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		s := &store{t, a, a.Zero(), map[string]map[string]string{}, someKeys[:600]}
		testkit.Must(t, s.placement.Set(testkit.InZones(3, 3, 3)...))
		for _, key := range s.keys {
			for _, node := range locus.LocateNZones(s.placement, key, 3, nil) {
				s.put(node, key, "value of "+key)
			}
		}
		s.check("at first")
		put := func(nodes ...locus.Node) func(locus.Cluster) error {
			return func(b locus.Cluster) error { return b.Put(nodes...) }
		}
		s.change("a join", put(locus.Node{Name: "z0-3", Zone: "z0"}))
		s.change("two heavy joins", put(locus.Node{Name: "z1-3", Zone: "z1", Weight: 3}, locus.Node{Name: "z2-3", Zone: "z2", Weight: 2}))
		s.change("a departure", func(b locus.Cluster) error { return b.Remove("z1-0") })
		s.change("more weight", put(locus.Node{Name: "z2-1", Zone: "z2", Weight: 4}))
		s.change("less weight", put(locus.Node{Name: "z1-3", Zone: "z1"}))
		s.change("a change of zone", put(locus.Node{Name: "z0-1", Zone: "z2"}))
		if _, ok := s.placement.(replacer); ok {
			delete(s.disks, "z0-0")
			s.change("a successor", func(b locus.Cluster) error { return b.(replacer).Replace("z0-0", locus.Node{Name: "successor"}) })
		}
		maps.DeleteFunc(s.disks, func(node string, _ map[string]string) bool { return strings.HasPrefix(node, "z1") })
		s.change("a zone lost", func(b locus.Cluster) error { return b.Remove("z1-1", "z1-2", "z1-3") })
		s.change("the zone back", put(testkit.InZones(0, 3)...))
	})
}

// listed is a balancer whose keys are their own lists of holders: "a b/b c" is on a and b
// before, and on b and c after.
type listed struct {
	locus.Balancer
	side int
}

func (l listed) LocateN(key string, n int) []string {
	nodes := strings.Fields(strings.Split(key, "/")[l.side])
	return nodes[:max(min(n, len(nodes)), 0)]
}

func TestCopiesComparesHoldersAsSets(t *testing.T) {
	keys := slices.Values([]string{"a b/a b", "a b/b a", "a b/c b", "a b c/a b d", "b a/d c", "/a b", "a b/a"})
	want := []locus.Copy{
		{"a b/c b", []string{"a", "b"}, []string{"c"}, []string{"a"}},
		{"b a/d c", []string{"b", "a"}, []string{"d", "c"}, []string{"b", "a"}},
		{"/a b", nil, []string{"a", "b"}, nil},
		{"a b/a", []string{"a", "b"}, nil, []string{"b"}},
	}
	if got := slices.Collect(locus.Copies(listed{side: 0}, listed{side: 1}, 2, keys)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	for c := range locus.Copies(listed{side: 0}, listed{side: 1}, 0, keys) {
		t.Errorf("no copies at all need %q", c)
	}
}

func TestCopiesStreams(t *testing.T) {
	before, after := ours.All[0].With(t, 5), ours.All[1].With(t, 5)
	endless := func(yield func(string) bool) {
		for i := 0; yield(someKeys[i%len(someKeys)]); i++ {
			continue
		}
	}
	for c := range locus.Copies(before, after, 3, endless) {
		if len(c.Gain) != len(c.Lose) {
			t.Errorf("got %q", c)
		}
		break
	}
	size := testkit.AllocatedPerCall(func() {
		for c := range locus.Copies(before, before, 3, slices.Values(someKeys)) {
			t.Errorf("no change needs %q", c)
		}
	})
	if size > 1000 && !testkit.Race {
		t.Errorf("%d unchanged keys took %d bytes", len(someKeys), size)
	}
}

type replacer interface {
	Replace(old string, node locus.Node) error
}
