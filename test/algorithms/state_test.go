package algorithms_test

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"
	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/savedstate"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

func algorithmOf(name string) ours.Algorithm {
	return ours.All[slices.IndexFunc(ours.All, func(a ours.Algorithm) bool { return strings.HasPrefix(name, a.Name) })]
}

func TestLoadedStateAnswersAndChangesAlike(t *testing.T) {
	testkit.Slow(t)
	eachVariant(t, func(t *testing.T, v variant) {
		b, loaded := v.create(t), v.create(t)
		for i, step := range testkit.History(5, 60, 10, v.maxWeight) {
			if i%4 == 0 {
				if !strings.Contains(testkit.Saved(t, b), `"hash":`) {
					loaded = algorithmOf(v.name).Zero()
				}
				testkit.Must(t, json.Unmarshal(testkit.Value(json.MarshalIndent(b, "", "\t"))(t), loaded))
			}
			step.Apply(t, b)
			step.Apply(t, loaded)
			if testkit.Saved(t, loaded) != testkit.Saved(t, b) {
				t.Fatalf("step %d: the copy has %s, want %s", i, testkit.Saved(t, loaded), testkit.Saved(t, b))
			}
			for _, key := range []string{"a{tag}", "b{tag}", someKeys[i], someKeys[i+100]} {
				testkit.Agree(t, loaded, key, b.LocateN(key, 10))
			}
		}
	})
}

func TestARestartedClientAgrees(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, restarted := a.Zero(), a.Zero()
		testkit.Must(t, errors.Join(b.Add("a", "b", "c"), b.Remove("b"), b.Add("d")))
		if a.KeepsHistory {
			testkit.Must(t, restarted.UnmarshalJSON([]byte(testkit.Saved(t, b))))
		} else {
			testkit.Must(t, restarted.Add("a", "c", "d"))
		}
		if !slices.Equal(testkit.Owners(b, someKeys), testkit.Owners(restarted, someKeys)) {
			t.Error("the owners differ")
		}
	})
}

func TestOddNamesSurviveSaving(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, loaded := a.Zero(), a.Zero()
		testkit.Must(t, b.Set(locus.Node{Name: "\"],[\\", Zone: "\x00<\u2028"}, locus.Node{Name: "\ufffd😀 ", Zone: `\ud800:`}))
		escaped := strings.NewReplacer("😀", `\ud83d\uDE00`, "\ufffd", `\ufffd`).Replace(testkit.Saved(t, b)) // as Python writes them
		for _, state := range []string{testkit.Saved(t, b), escaped} {
			testkit.Must(t, loaded.UnmarshalJSON([]byte(state)))
			if !slices.Equal(loaded.Nodes(), b.Nodes()) {
				t.Errorf("got %v, want %v", loaded.Nodes(), b.Nodes())
			}
		}
	})
}

func TestStateNeedsTheSameHash(t *testing.T) {
	eachHashed(t, func(t *testing.T, _ string, create func(ours.Hash) locus.Cluster) {
		hashes := []ours.Hash{nil, xxhash.Sum64String, func(s string) uint64 { return xxh3.HashStringSeed(s, 1) }}
		for i, saver := range hashes {
			b := create(saver)
			testkit.Must(t, b.Add("a", "b"))
			for k, loader := range hashes {
				want := locus.ErrInvalidState
				if i == k {
					want = nil
				}
				testkit.Is(t, create(loader).UnmarshalJSON([]byte(testkit.Saved(t, b))), want)
			}
		}
	})
}

// refused checks that b refuses state, cheaply and without changing.
func refused(t *testing.T, b locus.Cluster, state string, want error) {
	t.Helper()
	data := []byte(state)
	testkit.UnchangedBy(t, b, func() {
		var err error
		// The allowance is one bit for each of jump's buckets, twice over.
		if size := testkit.Allocated(func() { err = b.UnmarshalJSON(data) }); !errors.Is(err, want) || size > 12<<20 {
			t.Errorf("%.300s gave %v after allocating %d bytes, want %v", state, err, size, want)
		}
	})
}

func TestDamagedStateIsRefused(t *testing.T) {
	testkit.Slow(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.With(t, 3)
		state := testkit.Saved(t, a.With(t, 2))
		for n := 0; n < len(state); n += 1 + n/200*n/4 { // every length, until the end of a long table
			refused(t, b, state[:n], locus.ErrInvalidState)
		}
		for _, other := range ours.All {
			if other.Name != a.Name {
				refused(t, b, testkit.Saved(t, other.With(t, 2)), locus.ErrInvalidState)
			}
		}
		head, _, _ := strings.Cut(state, `,"nodes"`)
		configless, _, _ := strings.Cut(head, `,"config"`)
		for _, bad := range []string{"null", "{}", "[]", "7", state + state, head + "}", configless + state[len(head):]} {
			refused(t, b, bad, locus.ErrInvalidState)
		}
		for _, edit := range [][2]string{
			{`"version":1`, `"version":2`}, {`"version":1`, `"version":0`}, {`"version":1`, `"version":"1"`},
			{`"n1"`, `"n0"`}, {`"n1"`, `""`}, {`"n1"`, "\"\xff\""}, {`"n1"`, `"n1","weight":-1`}, {`"n1"`, `"n1","weight":1.5`},
			{`"n1"`, `"n1","colour":"red"`}, {`"config":`, `"settings":`}, {`"nodes":[`, `"nodes":[null,`}, {`"nodes":`, `"removed":"99999999","nodes":`},
			{`"n1"`, `"n1","name":"n2"`}, {`"nodes":`, `"nodes":[{"name":"a","weight":9}],"nodes":`}, {`"version":1`, `"version":2,"version":1`},
			{`"n1"`, `"a\ud83d"`}, {`"n1"`, `"\ude00\ud83d"`}, {`"n1"`, `"\ud83d\n"`}, {`"n1"`, `"\ud83d\ude00\ude00"`},
			{`"name"`, `"Name"`}, {`"n1"`, `{"name":{"name":"n1"}}`}, {`"n1"`, `"` + strings.Repeat("x", 4<<20) + `","version":1`},
		} {
			refused(t, b, strings.Replace(state, edit[0], edit[1], 1), locus.ErrInvalidState)
		}
		refused(t, b, strings.Replace(state, `"n1"`, `"n1","weight":1000001`, 1), locus.ErrLimit)
		refused(t, b, strings.Replace(state, `"nodes":[`, `"nodes":[`+strings.Repeat("{},", 1_100_000), 1), locus.ErrLimit)
	})
}

func TestInconsistentStateIsRefused(t *testing.T) {
	const classic = `{"variant":"classic"}`
	for _, c := range []struct {
		algorithm, config, rest string
		want                    error
	}{
		{"ring", `{"layout":"native"}`, `[]`, locus.ErrInvalidState},
		{"ring", `{"layout":"moebius","vnodes":160}`, `[]`, locus.ErrInvalidState},
		{"ring", `{"layout":"nginx","vnodes":7}`, `[]`, locus.ErrInvalidState},
		{"ring", `{"layout":"native","vnodes":160}`, `[{"name":"a","holds":"1"}]`, locus.ErrInvalidState},
		{"ring", `{"layout":"native","vnodes":16777216}`, `[{"name":"a"},{"name":"b"}]`, locus.ErrLimit},
		{"ring", `{"layout":"native","vnodes":160,"table_size":7}`, `[]`, locus.ErrInvalidState},
		{"maglev", `{}`, `[]`, locus.ErrInvalidState},
		{"maglev", `{"table_size":16777216}`, `[{"name":"a"}]`, locus.ErrInvalidState},
		{"maglev", `{"table_size":2}`, `[{"name":"a"},{"name":"b"},{"name":"c"}]`, locus.ErrLimit},
		{"rendezvous", `null`, `[]`, locus.ErrInvalidState},
		{"rendezvous", `{"hash_tag":"{"}`, `[]`, locus.ErrInvalidState},
		{"jump", `{}`, `[]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a"}]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"16777215"}]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"0-16777215"}]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"0"},{"name":"b","holds":"0"}]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"0"}],"removed":"1"`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"2"}],"removed":"0 0"`, locus.ErrInvalidState},
		{"jump", classic, `[],"removed":"0-1"`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"0","replicas":["b"]}]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"0 x"}]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"0 0"}]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"0","seed":"-1"}]`, locus.ErrInvalidState},
		{"jump", classic, `[{"name":"a","holds":"0"}],"table":"AAA="`, locus.ErrInvalidState},
		{"rendezvous", `{}`, `[{"name":"a","seed":"1"}]`, locus.ErrInvalidState},
		{"slots", `{}`, `[{"name":"a","holds":"0-16384"}]`, locus.ErrInvalidState},
		{"slots", `{}`, `[{"name":"a","holds":"0-9"},{"name":"b","holds":"9"}]`, locus.ErrInvalidState},
		{"slots", `{}`, `[{"name":"a","holds":"x"}]`, locus.ErrInvalidState},
		{"slots", `{}`, `[{"name":"a","replicas":[""]}]`, locus.ErrInvalidState},
	} {
		state := `{"version":1,"algorithm":"` + c.algorithm + `","config":` + c.config + `,"nodes":` + c.rest + `}`
		refused(t, algorithmOf(c.algorithm).With(t, 2), state, c.want)
	}
}

func TestLoadingCopiesStateOnce(t *testing.T) {
	testkit.Slow(t)
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Must(t, b.Put(locus.Node{Name: "a", Zone: strings.Repeat("z", 1<<20)}))
		state := []byte(testkit.Saved(t, b))
		if size := testkit.Allocated(func() { testkit.Must(t, b.UnmarshalJSON(state)) }); size >= 2*uint64(len(state)) {
			t.Errorf("loading %d bytes allocated %d", len(state), size)
		}
	})
}

func TestOversizedStateIsRefusedBeforeItIsWritten(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b, nodes, zone := a.Zero(), testkit.Weighted(slices.Repeat([]int{1}, 32)...), strings.Repeat("z", savedstate.MaxSize/32)
		for i := range nodes {
			nodes[i].Zone = zone
		}
		testkit.Must(t, b.Set(nodes...))
		var err error
		if size := testkit.Allocated(func() { _, err = b.MarshalJSON() }); !errors.Is(err, locus.ErrLimit) || size >= uint64(len(zone)) {
			t.Errorf("got %v after allocating %d bytes", err, size)
		}
	})
}

// FuzzUnmarshal checks that whatever loads is a working balancer that saves and
// loads again.
func FuzzUnmarshal(f *testing.F) {
	for _, path := range testkit.Value(filepath.Glob("../../testdata/state-v1/*.json"))(f) {
		f.Add(testkit.Value(os.ReadFile(path))(f))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, a := range ours.All {
			b := a.Zero()
			if err := b.UnmarshalJSON(data); err != nil {
				if b.Revision() != 0 || !errors.Is(err, locus.ErrInvalidState) && !errors.Is(err, locus.ErrLimit) {
					t.Fatalf("%s: %v, at revision %d", a.Name, err, b.Revision())
				}
				continue
			}
			state, again := testkit.Value(b.MarshalJSON())(t), a.Zero()
			testkit.Must(t, again.UnmarshalJSON(state))
			for _, each := range []locus.Cluster{b, again} {
				newcomer := locus.Node{Name: "newcomer"}
				if nodes := each.Nodes(); len(nodes) > 0 {
					newcomer.Zone = nodes[0].Zone // nested zones need one
					testkit.Must(t, each.Remove(nodes[0].Name))
				}
				if err := each.Put(newcomer); !errors.Is(err, locus.ErrLimit) {
					testkit.Must(t, err)
				}
			}
			if testkit.Agree(t, again, "k", b.LocateN("k", 9)); testkit.Saved(t, b) != testkit.Saved(t, again) {
				t.Fatalf("%s: the copies have come apart: %s and %s", a.Name, testkit.Saved(t, b), testkit.Saved(t, again))
			}
		}
	})
}
