package ring_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/locushash/locus"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/ring"
)

func TestRecordedSystems(t *testing.T) {
	for file, layout := range map[string]ring.Layout{
		"libmemcached.json":                 ring.Libmemcached,
		"spymemcached.json":                 ring.Spymemcached,
		"extras/spymemcached-weighted.json": ring.Spymemcached,
		"twemproxy.json":                    ring.Twemproxy,
		"nginx.json":                        ring.Nginx,
		"extras/nginx-down.json":            ring.Nginx,
		"groupcache.json":                   ring.Groupcache,
		"extras/twemproxy-hashes.json":      ring.Twemproxy,
		"libketama.json":                    ring.Libketama,
		"ex-hash-ring.json":                 ring.ExHashRing,
	} {
		for _, c := range testkit.Vectors(t, file).Cases {
			t.Run(layout.String()+"/"+c.Name, func(t *testing.T) {
				config := ring.Config{Layout: layout, VNodes: c.Replicas, HashTag: c.HashTag, Unnamed: layout == ring.Twemproxy && !c.Named}
				if c.Hash != "" && c.Hash != "fnv1a_64" {
					testkit.Must(t, config.Layout.UnmarshalText([]byte("twemproxy-"+c.Hash)))
				}
				atOnce := testkit.Value(ring.New(config))(t)
				oneByOne := atOnce.Clone()
				testkit.Must(t, atOnce.Set(c.Nodes...))
				for _, node := range c.Nodes {
					testkit.Must(t, oneByOne.Put(node))
				}
				if c.Down == nil {
					c.Check(t, atOnce.Locate)
				}
				c.Check(t, func(key string) (string, bool) {
					for node := range oneByOne.Candidates(key) {
						if !slices.Contains(c.Down, node.Name) {
							return node.Name, true
						}
					}
					return "", false
				})
			})
		}
	}
}

func TestSetReordersSharedPoints(t *testing.T) {
	for file, layout := range map[string]ring.Layout{"libmemcached.json": ring.Libmemcached, "groupcache.json": ring.Groupcache} {
		b := testkit.Value(ring.New(ring.Config{Layout: layout}))(t)
		cases := testkit.Vectors(t, file).Cases
		for _, c := range cases[len(cases)-2:] { // the same nodes, forward and reversed
			testkit.Must(t, b.Set(c.Nodes...))
			c.Check(t, b.Locate)
			if !slices.Equal(b.Nodes(), c.Nodes) {
				t.Errorf("%s: Nodes() = %v, want the order listed", c.Name, b.Nodes())
			}
		}
	}
}

func TestNginxWalkDropsSharedPoints(t *testing.T) {
	// These two addresses split into the same host and port, so share every point.
	b := testkit.Value(ring.New(ring.Config{Layout: ring.Nginx}))(t)
	testkit.Must(t, b.Add("unix:a", "UNIX:a", "b", "c"))
	for _, key := range testkit.Names("k", 200) {
		if order := b.LocateN(key, 4); order[3] != "UNIX:a" {
			t.Fatalf("%q: order %q, want the shadowed server last", key, order)
		}
	}
}

func TestNodeWithoutPointsComesLast(t *testing.T) {
	b := testkit.Value(ring.New(ring.Config{Layout: ring.Libmemcached}))(t)
	testkit.Must(t, b.Set(testkit.Weighted(1, 1000, 1, 1000)...))
	for _, key := range testkit.Names("k", 500) {
		order := b.LocateN(key, 4)
		if slices.Sort(order[2:]); !slices.Equal(order[2:], []string{"n0", "n2"}) {
			t.Fatalf("%q: order %q, want n0 and n2 last", key, order)
		}
	}
}

func TestTwemproxyEmptyKeyHasHashZero(t *testing.T) {
	for _, layout := range []ring.Layout{ring.Twemproxy, ring.TwemproxyMD5, ring.TwemproxyJenkins} {
		b := testkit.Value(ring.New(ring.Config{Layout: layout}))(t)
		testkit.Must(t, b.Add(testkit.Names("s", 50)...))
		want, _ := b.LocateHash(0)
		if got, _ := b.Locate(""); got != want {
			t.Errorf("%v: the empty key is on %q, want %q", layout, got, want)
		}
	}
}

func TestRefusedSettings(t *testing.T) {
	for _, c := range []ring.Config{
		{VNodes: -1}, {VNodes: math.MaxInt}, {VNodes: 1<<24 + 1},
		{HashTag: "{"}, {HashTag: "{{}}"}, {HashTag: "é"}, {Unnamed: true},
		{Layout: -1}, {Layout: ring.Envoy + 1},
		{Layout: ring.GRPC, VNodes: 4097}, {Layout: ring.Envoy, VNodes: 1<<23 + 1},
		{Layout: ring.GRPC, HashTag: "{}"}, {Layout: ring.Envoy, Hash: xxh3.HashString},
		{Layout: ring.Libmemcached, VNodes: 100}, {Layout: ring.Libmemcached, HashTag: "{}"},
		{Layout: ring.Spymemcached, Unnamed: true}, {Layout: ring.Twemproxy, Hash: xxh3.HashString},
		{Layout: ring.Libketama, VNodes: 100}, {Layout: ring.ExHashRing, HashTag: "{}"},
		{Layout: ring.Nginx, HashTag: "{}"}, {Layout: ring.Groupcache, Hash: xxh3.HashString},
	} {
		if _, err := ring.New(c); !errors.Is(err, locus.ErrInvalidConfig) {
			t.Errorf("New(%+v) returned %v", c, err)
		}
	}
	err := testkit.Value(ring.New(ring.Config{Layout: ring.Groupcache}))(t).Put(testkit.Weighted(2)...)
	testkit.Is(t, err, locus.ErrInvalidNode)
	testkit.Is(t, err, errors.ErrUnsupported)
}

func TestAnUnnamedServersWeightIsNotPartOfItsName(t *testing.T) {
	b := testkit.Value(ring.New(ring.Config{Layout: ring.Twemproxy, Unnamed: true}))(t)
	for _, name := range []string{"192.0.2.1:11211:3", "[::1]:11211:3", "/run/memcached.sock:3"} {
		testkit.Is(t, b.Add(name), locus.ErrInvalidNode)
	}
	testkit.Must(t, b.Add("192.0.2.1:11211", "::1:11211", "2001:db8::1:11211", "/run/memcached.sock:"))
	testkit.Must(t, b.Add("[::1]:11212", "[::1:2]:11211", "2001:db8::1:2:3", "/run/a:b", "11211"))
}

func TestSavedStateWithAWeightInASocketsNameStillLoads(t *testing.T) {
	var b ring.Balancer
	testkit.Must(t, b.UnmarshalJSON([]byte(`{"version":1,"algorithm":"ring",`+
		`"config":{"layout":"twemproxy","vnodes":160,"unnamed":true},"nodes":[{"name":"/run/m.sock:1"}]}`)))
	testkit.Must(t, b.Add("192.0.2.1:11211"))
}
