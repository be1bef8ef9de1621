package migrate_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/migrate"
	"github.com/locushash/locus/partitions"
	"github.com/locushash/locus/rendezvous"
)

// marks parses a list such as "a -b", where a is down and b is write-only.
func marks(list string) map[string]migrate.Mark {
	m := map[string]migrate.Mark{}
	for _, word := range strings.Fields(list) {
		if name, isWriteOnly := strings.CutPrefix(word, "-"); isWriteOnly {
			m[name] = migrate.WriteOnly
		} else {
			m[name] = migrate.Down
		}
	}
	return m
}

func TestRoutesWithoutZones(t *testing.T) {
	old, next := inOrder("a b c d e"), inOrder("f b c g a")
	for _, c := range []struct {
		before        locus.Balancer
		phase         migrate.Phase
		marks         string
		quorum        int
		reads, writes string
		ok            bool
	}{
		{old, migrate.NotStarted, "", 0, "a b c", "a b c", true},
		{old, migrate.NotStarted, "-a e", 0, "b c", "a b c", true},
		{old, migrate.NotStarted, "a", 0, "b c", "b c d", true},
		{old, migrate.NotStarted, "a d -e", 0, "b c", "b c e", true},
		{old, migrate.NotStarted, "a b c", 0, "", "d e", true},
		{old, migrate.NotStarted, "a b c", 3, "", "d e", false},
		{old, migrate.NotStarted, "a b c d", 0, "", "e", false},
		{old, migrate.NotStarted, "a b c d", 1, "", "e", true},
		{old, migrate.NotStarted, "", 4, "a b c", "a b c", false},
		{old, migrate.NotStarted, "", -1, "a b c", "a b c", false},
		{old, migrate.Copying, "f", 0, "a b c", "a b c d", true},
		{old, migrate.Switched, "a", 0, "f b c", "f b c g", true},
		{old, migrate.Done, "f g", 0, "b c", "b c a", true},
		// Fallback nodes come from beyond a FirstN view, whose number decides the majority.
		{migrate.FirstN(old, 1), migrate.NotStarted, "a", 0, "", "b", true},
		{inOrder("a"), migrate.NotStarted, "", 0, "a", "a", false},
		{inOrder(""), migrate.NotStarted, "a", 1, "", "", false},
		{nil, migrate.NotStarted, "a", 1, "", "", false},
	} {
		r := migrate.Routes{Migration: migrate.Migration{Before: c.before, After: next, Replicas: 3, Phase: c.phase}, Marks: marks(c.marks), Quorum: c.quorum}
		// What dst holds already is kept, even if it is down, and does not count.
		if got, want := r.AppendReads([]string{"a", "d"}, "k"), strings.Fields("a d "+c.reads); !slices.Equal(got, want) {
			t.Errorf("%v: reads are %q, want %q", c, got, want)
		}
		if got, ok := r.AppendWrites([]string{"a", "d"}, "k"); !slices.Equal(got, strings.Fields("a d "+c.writes)) || ok != c.ok {
			t.Errorf("%v: writes are %q, %v", c, got, ok)
		}
	}
}

// slowWrites is the definition of Routes.AppendWrites over zones. table is the one being read.
func slowWrites(r migrate.Routes, table locus.Balancer, zones map[string]string, countsZones bool, key string) ([]string, bool) {
	isDown := func(node string) bool { return r.Marks[node] == migrate.Down }
	holders := r.Migration.AppendWrites(nil, key)
	targets := slices.DeleteFunc(slices.Clone(holders), isDown)
	copies := map[string]int{}
	for _, node := range targets {
		copies[zones[node]]++
	}
	for len(targets) < len(holders) {
		spare := slices.DeleteFunc(table.LocateN(key, 1000), func(node string) bool { return isDown(node) || slices.Contains(targets, node) })
		if len(spare) == 0 {
			break
		}
		best := slices.MinFunc(spare, func(a, b string) int { return copies[zones[a]] - copies[zones[b]] })
		targets = append(targets, best)
		copies[zones[best]]++
	}
	if countsZones {
		return targets, len(copies) >= r.Quorum
	}
	return targets, len(targets) >= r.Quorum
}

// wrapped is a balancer that is not one of ours.
type wrapped struct{ locus.Cluster }

func TestRoutesOverZonesMatchTheirDefinition(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		random := rand.New(rand.NewPCG(1, 0))
		for _, sizes := range [][]int{{2, 2, 2}, {4, 2, 1}, {3, 3}, {2, 1, 1, 3}, {5}} {
			before := a.Zero()
			testkit.Must(t, before.Set(testkit.InZones(sizes...)...))
			after := a.Clone(before)
			testkit.Must(t, after.Put(locus.Node{Name: "new", Zone: "z0"}))
			zones := map[string]string{}
			for _, node := range after.Nodes() {
				zones[node.Name] = node.Zone
			}
			views := [][2]locus.Balancer{{locus.Zoned(before), locus.Zoned(after)}, {locus.Zoned(wrapped{before}), locus.Zoned(wrapped{after})}}
			if a.Name == "partitions" {
				views = append(views, [2]locus.Balancer{before, after})
			}
			for _, key := range testkit.Names("key", 300) {
				view, phase := views[random.IntN(len(views))], migrate.Phase(random.IntN(4))
				r := migrate.Routes{Migration: migrate.Migration{Before: view[0], After: view[1], Replicas: 3, Phase: phase}, Marks: marks(""), Quorum: 1 + random.IntN(3)}
				for _, node := range after.Nodes() {
					r.Marks[node.Name] = migrate.Mark(random.IntN(3))
				}
				want, wantOK := slowWrites(r, view[phase/2], zones, len(sizes) >= 3, key)
				if got, ok := r.AppendWrites(nil, key); !slices.Equal(got, want) || ok != wantOK {
					t.Fatalf("zones of %v, %v, marks %v, quorum %d: %s goes to %q, %v; want %q, %v", sizes, phase, r.Marks, r.Quorum, key, got, ok, want, wantOK)
				}
			}
		}
	})
}

// racks returns a table with two hosts in each rack, and two disks in each host.
func racks(t *testing.T, n int) *partitions.Balancer {
	table := testkit.Value(partitions.NewWith(partitions.Config{Count: 240}, partitions.Options{NestedZones: true, FixedPositions: true}))(t)
	var disks []locus.Node
	for i := range 4 * n {
		host := fmt.Sprintf("r%d/h%d", i/4, i/2%2)
		disks = append(disks, locus.Node{Name: fmt.Sprint(host, "/d", i%2), Zone: host})
	}
	testkit.Must(t, table.Set(disks...))
	return table
}

// under returns the names of the disks whose paths start with any of the prefixes.
func under(table locus.Cluster, prefixes ...string) []string {
	return slices.DeleteFunc(testkit.NamesOf(table.Nodes()), func(disk string) bool {
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(disk, prefix) })
	})
}

func TestRoutesOverNestedZones(t *testing.T) {
	distinct := func(disks []string, length int) int {
		prefixes := map[string]bool{}
		for _, disk := range disks {
			prefixes[disk[:length]] = true
		}
		return len(prefixes)
	}
	for _, c := range []struct {
		racks                int
		down                 string
		wantRacks, wantHosts int
		ok                   bool
	}{
		{3, "r0/h0", 3, 3, true},
		{3, "r0", 2, 3, true},
		{3, "r0 r1", 1, 2, false},
		{2, "r0/h0", 2, 3, true},
		{2, "r0", 1, 2, true}, // with fewer racks than replicas, the quorum counts disks
	} {
		table := racks(t, c.racks)
		for _, view := range []locus.Balancer{table, locus.Zoned(table), locus.Zoned(struct{ *partitions.Balancer }{table})} {
			down := strings.Join(under(table, strings.Fields(c.down)...), " ")
			r := migrate.Routes{Migration: migrate.Migration{Before: view, Replicas: 3}, Marks: marks(down)}
			for _, key := range testkit.Names("key", 200) {
				got, ok := r.AppendWrites(nil, key)
				if len(got) != 3 || distinct(got, len("r0")) != c.wantRacks || distinct(got, len("r0/h0")) != c.wantHosts || ok != c.ok {
					t.Fatalf("%+v: %s goes to %q, %v", c, key, got, ok)
				}
			}
		}
	}
}

func TestNodesWithNoZoneAreAQuorum(t *testing.T) {
	for _, table := range []locus.Cluster{new(partitions.Balancer), new(rendezvous.Balancer)} {
		testkit.Must(t, table.Add("a", "b", "c", "d"))
		r := migrate.Routes{Migration: migrate.Migration{Before: locus.Zoned(table), Replicas: 3}, Marks: marks("a b")}
		for _, key := range testkit.Names("key", 50) {
			if got, ok := r.AppendWrites(nil, key); len(got) != 2 || !ok {
				t.Fatalf("%T: %s goes to %q, %v", table, key, got, ok)
			}
		}
	}
}

func TestRoutesDoNotAllocate(t *testing.T) {
	if testkit.Race {
		t.Skip("the race detector makes sync.Pool allocate")
	}
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		before := a.Zero()
		testkit.Must(t, before.Set(testkit.InZones(10, 10, 10)...))
		after := a.Clone(before)
		testkit.Must(t, after.Put(locus.Node{Name: "new", Zone: "z0"}))
		keys := testkit.Names("key", 8)
		for _, down := range []string{"", "z0-1 z1-2 -z2-3", strings.Join(testkit.NamesOf(before.Nodes()[:20]), " ")} {
			for name, m := range map[string]migrate.Migration{
				"plain":  {Before: before, After: after, Replicas: 3},
				"zoned":  {Before: locus.Zoned(before), After: locus.Zoned(after), Replicas: 3},
				"FirstN": {Before: migrate.FirstN(locus.Zoned(before), 18), After: locus.Zoned(after), Replicas: 20},
			} {
				m.Phase = migrate.Copying
				r := migrate.Routes{Migration: m, Marks: marks(down)}
				testkit.NoEscape(t, fmt.Sprintf("%s with %q down", name, down), func() {
					var room [64]string
					for _, key := range keys {
						r.AppendReads(room[:0], key)
						r.AppendWrites(room[:0], key)
					}
				})
			}
		}
	})
}

func TestMarksAsText(t *testing.T) {
	const text = `["up","write-only","down"]`
	var all []migrate.Mark
	testkit.Must(t, json.Unmarshal([]byte(text), &all))
	if got := testkit.Value(json.Marshal(all))(t); string(got) != text || all[1] != migrate.WriteOnly || all[2].String() != "down" {
		t.Errorf("%s became %v, and then %s", text, all, got)
	}
	_, err := migrate.Mark(3).MarshalText()
	testkit.Is(t, err, locus.ErrInvalidConfig)
	testkit.Is(t, all[0].UnmarshalText([]byte("dead")), locus.ErrInvalidConfig)
}

func TestReadAndWrite(t *testing.T) {
	ctx, s := t.Context(), newMemory(t, migrate.Placement{})
	r := migrate.Routes{Migration: migrate.Migration{Before: inOrder("a b c d"), Replicas: 3}, Marks: marks("a"), Sequence: 5}
	testkit.Is(t, r.Write(ctx, s, migrate.Record{Key: "k"}), locus.ErrInvalidConfig)
	testkit.Is(t, r.Write(ctx, nil, migrate.Record{Key: "k", Version: 1}), locus.ErrInvalidConfig)
	testkit.Must(t, r.Write(ctx, s, migrate.Record{Key: "k", Version: 1}))
	if got := s.nodesWith("k"); !slices.Equal(got, []string{"b", "c", "d"}) {
		t.Errorf("the record is on %q", got)
	}

	s.fail("b")
	if got := testkit.Value(r.Read(ctx, s, "k"))(t); got.Version != 1 {
		t.Errorf("read %+v", got)
	}
	testkit.Is(t, r.Write(ctx, s, migrate.Record{Key: "k", Version: 2}), errUnreachable)
	s.fail("c")
	_, err := r.Read(ctx, s, "k")
	testkit.Is(t, err, errUnreachable)

	r.Marks = marks("a b c")
	_, err = r.Read(ctx, s, "k")
	for _, err := range []error{err, r.Write(ctx, s, migrate.Record{Key: "k", Version: 3})} {
		if err == nil || errors.Is(err, errUnreachable) {
			t.Errorf("with one node up, and that no holder, the error is %v", err)
		}
	}
	r.Quorum = 1
	testkit.Must(t, s.Fence(ctx, "d", 6))
	testkit.Is(t, r.Write(ctx, s, migrate.Record{Key: "k", Version: 4}), errFenced)
}

func BenchmarkRoutes(b *testing.B) {
	table := new(partitions.Balancer)
	testkit.Must(b, table.Set(testkit.InZones(33, 33, 33)...))
	keys, m := testkit.Names("key", 1024), migrate.Migration{Before: table, Replicas: 3}
	var room [8]string
	b.Run("Migration", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			m.AppendWrites(room[:0], keys[i%len(keys)])
		}
	})
	for _, down := range []int{0, 1, 33} {
		r := migrate.Routes{Migration: m, Marks: marks(strings.Join(testkit.NamesOf(table.Nodes()[:down]), " "))}
		b.Run(fmt.Sprint("down=", down), func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				r.AppendWrites(room[:0], keys[i%len(keys)])
			}
		})
	}
}

// A deadlineStore fails every Get, and records how much time each was given.
type deadlineStore struct {
	migrate.Store
	hours []float64
}

func (s *deadlineStore) Get(ctx context.Context, _, _ string) (migrate.Record, error) {
	deadline, _ := ctx.Deadline()
	s.hours = append(s.hours, math.Round(time.Until(deadline).Hours()))
	return migrate.Record{}, context.DeadlineExceeded
}

func TestAReadLeavesTimeForTheOtherHolders(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Hour)
	defer cancel()
	var store deadlineStore
	_, err := migrate.Routes{Migration: migrate.Migration{Before: ours.All[0].With(t, 5), Replicas: 3}}.Read(ctx, &store, "k")
	testkit.Is(t, err, context.DeadlineExceeded)
	if want := []float64{4, 4, 8}; !slices.Equal(store.hours, want) {
		t.Errorf("of 8 hours, the holders got %v, want %v", store.hours, want)
	}
}
