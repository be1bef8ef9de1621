package algorithm_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cespare/xxhash/v2"

	"github.com/locushash/locus"
	"github.com/locushash/locus/algorithm"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
	"github.com/locushash/locus/jump"
	"github.com/locushash/locus/ring"
)

func TestEachNameMakesItsDefaultBalancer(t *testing.T) {
	want := map[string]locus.Cluster{"jumpback": testkit.Value(jump.New(jump.Config{Variant: jump.JumpBack}))(t)}
	for _, a := range ours.All {
		want[a.Name] = a.Zero()
	}
	names := algorithm.Names()
	if got := strings.Join(names, " "); got != "ring jump jumpback rendezvous maglev slots partitions" || len(names) != len(want) {
		t.Fatalf("the names are %s, and the tests know %d", got, len(want))
	}
	for _, name := range names {
		c := testkit.Value(algorithm.New(name))(t)
		if fmt.Sprintf("%T", c) != fmt.Sprintf("%T", want[name]) || testkit.Saved(t, c) != testkit.Saved(t, want[name]) {
			t.Errorf("%s is a %T with the state %s", name, c, testkit.Saved(t, c))
		}
	}
}

func TestAnUnknownNameListsTheValidOnes(t *testing.T) {
	for _, name := range []string{"", "Ring", "ketama", strings.Repeat("x", 1<<20)} {
		c, err := algorithm.New(name)
		testkit.Is(t, err, locus.ErrInvalidConfig)
		if c != nil || !strings.HasSuffix(err.Error(), strings.Join(algorithm.Names(), ", ")) || len(err.Error()) > 200 {
			t.Errorf("got %v and %.300v", c, err)
		}
	}
}

func TestLoadedAndClonedBalancersGoTheirOwnWay(t *testing.T) {
	history := testkit.History(1, 30, 12, 3)
	for _, name := range algorithm.Names() {
		original := testkit.Value(algorithm.New(name))(t)
		for _, step := range history {
			state := testkit.Saved(t, original)
			copies := []locus.Cluster{testkit.Value(algorithm.Load([]byte(state)))(t), testkit.Value(algorithm.Clone(original))(t)}
			step.Apply(t, original)
			for _, c := range copies {
				if testkit.Saved(t, c) != state {
					t.Fatalf("a copy of %s has the state %.200s, want %.200s", name, testkit.Saved(t, c), state)
				}
				step.Apply(t, c)
				if testkit.Saved(t, c) != testkit.Saved(t, original) || !slices.Equal(c.LocateN("k", 5), original.LocateN("k", 5)) {
					t.Fatalf("a copy of %s differs after %s", name, step.Verb)
				}
			}
		}
	}
}

func TestLoadSaysWhatIsWrong(t *testing.T) {
	for state, want := range map[string]string{
		``:                                     "unexpected end",
		`null`:                                 "no version",
		`[1]`:                                  "it is a JSON array",
		`{"version":1}`:                        `no "algorithm"`,
		`{"version":2,"hash":{}}`:              "upgrade locus",
		`{"version":1,"algorithm":"jumpback"}`: `"jumpback"; this release loads ring, jump, rendezvous, maglev, slots, partitions`,
		`{"version":1,"algorithm":"maglev"}`:   `no "config"`,
	} {
		c, err := algorithm.Load([]byte(state))
		testkit.Is(t, err, locus.ErrInvalidState)
		if c != nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v and %q, want %q", state, c, err, want)
		}
	}
}

func TestStateUnderACustomHashLoadsAsTheErrorSays(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		if a.Hashed == nil {
			return
		}
		b := testkit.Value(a.Hashed(xxhash.Sum64String))(t)
		testkit.Must(t, b.Add("a", "b"))
		state := []byte(testkit.Saved(t, b))
		_, err := algorithm.Load(state)
		testkit.Is(t, err, locus.ErrInvalidState)
		if want := fmt.Sprintf("%[1]s.New(%[1]s.Config{Hash: theSameHash}), and call its UnmarshalJSON", a.Name); !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, want %q", err, want)
		}
		testkit.Must(t, testkit.Value(a.Hashed(xxhash.Sum64String))(t).UnmarshalJSON(state))
	})
}

func TestCloneRefusesWhatIsNotOurs(t *testing.T) {
	b := new(ring.Balancer)
	for _, c := range []locus.Cluster{nil, (*ring.Balancer)(nil), testkit.Prefixed{Cluster: b}, struct{ *ring.Balancer }{b}} {
		clone, err := algorithm.Clone(c)
		testkit.Is(t, err, errors.ErrUnsupported)
		if clone != nil {
			t.Errorf("a %T has the clone %v", c, clone)
		}
	}
}
