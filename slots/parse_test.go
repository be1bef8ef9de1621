package slots

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
)

func recordedDumps(tb testing.TB) []string {
	tb.Helper()
	paths := testkit.Value(filepath.Glob(testkit.VectorPath("cluster-nodes/*.txt")))(tb)
	if len(paths) == 0 {
		tb.Fatal("there are no recordings")
	}
	return paths
}

func TestRecordedClusterNodes(t *testing.T) {
	for _, path := range recordedDumps(t) {
		var want []Range
		for _, r := range testkit.Vectors(t, "cluster-nodes/"+strings.TrimSuffix(filepath.Base(path), "txt")+"json").Ranges {
			want = append(want, Range{r.Start, r.End, r.Master, append([]string(nil), r.Replicas...)})
		}
		for form, data := range testkit.SavedForms(string(testkit.Value(os.ReadFile(path))(t))) {
			b, err := ParseClusterNodes(bytes.NewReader(data))
			if err != nil {
				t.Fatalf("%s, %s: %v", path, form, err)
			}
			var loaded Balancer
			testkit.Must(t, loaded.UnmarshalJSON(testkit.Value(b.MarshalJSON())(t)))
			for _, b := range []*Balancer{b, &loaded, testkit.Value(FromRanges(want...))(t)} {
				if !reflect.DeepEqual(b.Ranges(), want) || !slices.Equal(b.Replicas(want[0].Master), want[0].Replicas) {
					t.Fatalf("%s, %s: got %v, want %v", path, form, b.Ranges(), want)
				}
			}
		}
	}
}

func parse(lines ...string) (*Balancer, error) {
	return ParseClusterNodes(strings.NewReader(strings.Join(lines, "\n")))
}

func TestAddressForms(t *testing.T) {
	for field, want := range map[string]string{
		"192.0.2.1:7000": "192.0.2.1:7000", "192.0.2.1:7000@17000": "192.0.2.1:7000", "192.0.2.1:7000@17000,": "192.0.2.1:7000",
		"192.0.2.1:7000@17000,db1.example": "192.0.2.1:7000", "192.0.2.1:7000@17000,,shard-id=abc": "192.0.2.1:7000",
		"192.0.2.1:7000@17000,db1,client-ipv6=::1,tls-port=0": "192.0.2.1:7000",
		"2001:db8::1:7000@17000":                              "2001:db8::1:7000", ":0@0": ":0",
		"192.0.2.1:0@17000,,tls-port=7000,shard-id=abc": "192.0.2.1:7000", "2001:db8::0:0@17000,db1,tcp-port=7000": "2001:db8::0:7000",
		"192.0.2.1:7000@17000,,tls-port=7001": "192.0.2.1:7000", ":0@0,,tls-port=0": ":0",
	} {
		if got, _ := testkit.Value(parse("id " + field + " master - 0 0 1 connected 5"))(t).Owner(5); got != want {
			t.Errorf("%s is named %q, want %q", field, got, want)
		}
	}
}

func TestSlotsInMigrationStayPut(t *testing.T) {
	b := testkit.Value(parse("a h:1@2 myself,master - 0 0 1 connected 0-99 205 300-310 [42->-b] [900-<-b]"))(t)
	if all := owners(b); tally(all)["h:1"] != 112 || all[42] != "h:1" || all[900] != "" {
		t.Errorf("the ranges are %v", b.Ranges())
	}
	if node, ok := b.Locate("u7"); ok || b.LocateN("u7", 2) != nil {
		t.Errorf("a key in a slot with no owner is on %q and %q", node, b.LocateN("u7", 2))
	}
}

func TestWhoIsAMember(t *testing.T) {
	b := testkit.Value(parse(
		"r1 h:11@1 slave,fail?,nofailover a 0 0 1 connected",
		"r2 h:12@1 slave,fail a 0 0 1 disconnected",
		"a h:1@1 master - 0 0 1 connected 0-16383",
		"b h:2@1 master - 0 0 0 connected",
		"c h:3@1 master,fail - 0 0 0 disconnected",
		"d :0@0 master,noaddr - 0 0 0 disconnected",
		"e h:5@1 handshake - 0 0 0 connected",
		"f h:1@1 master,fail - 0 0 0 disconnected",
		"r3 h:13@1 slave f 0 0 1 connected",
	))(t)
	if got := testkit.NamesOf(b.Nodes()); !slices.Equal(got, []string{"h:1", "h:2"}) || !slices.Equal(b.LocateN("k", 3), got) {
		t.Errorf("the members are %q, and rank as %q", got, b.LocateN("k", 3))
	}
	testkit.Must(t, b.Add("g:1"))
	if got := b.Replicas("h:1"); !slices.Equal(got, []string{"h:11"}) || b.Replicas("g:1") != nil || b.Replicas("x") != nil {
		t.Errorf("the replicas are %q", got)
	}
}

func TestMastersThatLostTheirAddressesSpoilNoOtherSlot(t *testing.T) {
	b := testkit.Value(parse(
		"a h:1@1 master - 0 0 1 connected 0-99",
		"b :0@0 master,fail,noaddr - 0 0 2 disconnected 100-109",
		"c :0@0 master,fail,noaddr - 0 0 3 disconnected 110-119",
	))(t)
	if want := []Range{{0, 99, "h:1", nil}, {100, 109, ":0#b", nil}, {110, 119, ":0#c", nil}}; !reflect.DeepEqual(b.Ranges(), want) {
		t.Errorf("got %v, want %v", b.Ranges(), want)
	}
}

func TestMalformedLines(t *testing.T) {
	for line, want := range map[string]string{
		"b h:2@2 master - 0 0 1":                              "7 of the 8 fields",
		"ERR This instance has cluster support disabled":      "cluster support disabled",
		"b h@2 master - 0 0 1 connected":                      "not ip:port",
		"b h:70000@2 master - 0 0 1 connected":                "not ip:port",
		"b h:0@2,,tls-port=x master - 0 0 1 connected":        "not ip:port",
		"b \xff:2@2 master - 0 0 1 connected":                 "not UTF-8",
		"b h:2@2,,client-tcp-port=x master - 0 0 1 connected": "client port",
		"b h:2@2 mister - 0 0 1 connected":                    "one of master and slave",
		"b h:2@2 master - 0 0 1 conn":                         "link state",
		"b h:2@2 master - 0 0 1 connected 16384":              "within 0-16383",
		"b h:2@2 master - 0 0 1 connected -1":                 "within 0-16383",
		"b h:2@2 master - 0 0 1 connected 300-200":            "not a rising range",
		"b h:2@2 master - 0 0 1 connected [300->-a":           "neither",
		"b h:2@2 master - 0 0 1 connected 99-120":             `slot 99 is claimed by "h:1" and again by "h:2"`,
		"b h:2@2 slave a 0 0 1 connected 200":                 "not a master",
		"a h:2@2 master - 0 0 1 connected":                    "listed twice",
	} {
		_, err := parse("a h:1@1 master - 0 0 1 connected 0-99", "", line)
		if !errors.Is(err, locus.ErrInvalidState) || !strings.Contains(err.Error(), "line 3: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want line 3 and %q", line, err, want)
		}
	}
	_, err := parse("", "vars currentEpoch 0")
	testkit.Is(t, err, locus.ErrInvalidState)
}

func TestInputLimit(t *testing.T) {
	const node = "a h:1@1 master - 0 0 1 connected 0-99\n"
	padding := strings.Repeat(strings.Repeat(" ", 1023)+"\n", maxInput/1024)
	_, err := parse(node + padding[len(node):])
	testkit.Is(t, err, nil)
	_, err = parse(node + padding[len(node)-1:])
	testkit.Is(t, err, locus.ErrLimit)
}

func TestALongAddressIsNotCopiedForEachField(t *testing.T) {
	line := "a " + strings.Repeat("h", 1<<16) + ":0@1" + strings.Repeat(",tls-port=0", 1000) + " master - 0 0 1 connected 5"
	if size := testkit.Allocated(func() { testkit.Value(parse(line))(t) }); size > 100<<16 {
		t.Errorf("%d bytes of input took %d", len(line), size)
	}
}

func TestBadRanges(t *testing.T) {
	for _, r := range []Range{{-1, 5, "b", nil}, {20, Count, "b", nil}, {30, 20, "b", nil}, {9, 12, "b", nil}, {20, 30, "", nil}, {20, 30, "b", []string{""}}} {
		_, err := FromRanges(Range{0, 9, "a", nil}, r)
		testkit.Is(t, err, locus.ErrInvalidState)
	}
	_, err := FromRanges(Range{0, 9, "a", testkit.Names("r", 1<<16+1)})
	testkit.Is(t, err, locus.ErrLimit)
}

func TestAnUnevenMap(t *testing.T) {
	uneven := testkit.Value(FromRanges(Range{0, 11999, "a", nil}, Range{12000, 15999, "b", nil}, Range{16000, 16099, "c", nil}))(t)
	for name, c := range map[string]struct {
		change func(b *Balancer) error
		want   map[string]int
		moved  int
	}{
		"Rebalance": {func(b *Balancer) error { b.Rebalance(); return nil }, map[string]int{"a": 5462, "b": 5461, "c": 5461}, 6538 + 284},
		"Add":       {func(b *Balancer) error { return b.Add("d") }, map[string]int{"a": 7975, "b": 4000, "c": 100, "d": 4025, "": 284}, 4025},
		"Set":       {func(b *Balancer) error { return b.Set(locus.Node{Name: "d"}) }, map[string]int{"d": Count}, Count},
		"Remove":    {func(b *Balancer) error { return b.Remove("b") }, map[string]int{"a": 12000, "c": 4100, "": 284}, 4000},
	} {
		b, moved := uneven.Clone(), 0
		testkit.Must(t, c.change(b))
		for _, x := range testkit.Value(Plan(uneven, b))(t) {
			moved += int(x.End-x.Start) + 1
		}
		if got := tally(owners(b)); !maps.Equal(got, c.want) || moved != c.moved {
			t.Errorf("%s moved %d slots to give %v, want %d and %v", name, moved, got, c.moved, c.want)
		}
	}
}

func FuzzParseClusterNodes(f *testing.F) {
	for _, path := range recordedDumps(f) {
		f.Add(testkit.Value(os.ReadFile(path))(f))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := ParseClusterNodes(bytes.NewReader(data))
		if err != nil {
			if !errors.Is(err, locus.ErrLimit) {
				testkit.Is(t, err, locus.ErrInvalidState)
			}
			return
		}
		var loaded Balancer
		testkit.Must(t, loaded.UnmarshalJSON(testkit.Value(b.MarshalJSON())(t)))
		if !reflect.DeepEqual(loaded.Ranges(), b.Ranges()) {
			t.Fatalf("%v loads as %v", b.Ranges(), loaded.Ranges())
		}
		testkit.Must(t, b.Add("newcomer"))
		before := tally(owners(b))
		b.Rebalance()
		loaded.Rebalance()
		if unreachable := b.cell.Table().unreachableMembers(); unreachable != nil {
			for _, name := range unreachable {
				if tally(owners(b))[name] != before[name] || tally(owners(&loaded))[name] != before[name] {
					t.Fatalf("%s is unreachable, and went from %d slots to %v", name, before[name], tally(owners(b)))
				}
			}
			return
		}
		revision, moved := b.Revision(), 0
		for name, n := range tally(owners(b)) {
			moved += max(n-before[name], 0)
		}
		b.Rebalance()
		if b.Revision() != revision || moved != fewestMoves(before, b.Nodes(), len(b.Nodes())) {
			t.Fatalf("Rebalance took %v to %v", before, tally(owners(b)))
		}
	})
}
