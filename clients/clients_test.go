package clients_test

import (
	"errors"
	"net"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

func TestRedisHashPassesOverShardsThatAreDown(t *testing.T) {
	ours.Each(t, func(t *testing.T, a ours.Algorithm) {
		b := a.Zero()
		testkit.Must(t, b.Set(testkit.Weighted(1, 2, 3, 1, 1)...))
		keys := testkit.Names("k", 500)
		owners := testkit.Owners(b, keys)
		for _, live := range [][]string{{"n4", "n2", "n0"}, {"n1"}, {"n2", "n0", "n3", "n1", "n4"}} {
			for _, each := range []locus.Balancer{b, struct{ locus.Balancer }{b}} {
				h := testkit.Value(clients.NewRedisHash(each, live))(t)
				for i, key := range keys {
					if got := h.Get(key); !slices.Contains(live, got) || slices.Contains(live, owners[i]) && got != owners[i] {
						t.Fatalf("with %q live, %q went from %s to %q", live, key, owners[i], got)
					}
				}
			}
		}
		h := testkit.Value(clients.NewRedisHash(b, testkit.NamesOf(b.Nodes())))(t)
		testkit.NoAllocs(t, "Get", func() { h.Get("k") })
	})
}

func TestRedisHashWithTheWrongShards(t *testing.T) {
	b := ours.All[0].With(t, 2)
	for _, c := range []struct {
		b     locus.Balancer
		live  []string
		shard string
		err   error
	}{
		{b, nil, "", nil},
		{b, []string{"stranger", "n1"}, "n1", locus.ErrInvalidNode},
		{nil, []string{"n1"}, "", locus.ErrInvalidConfig},
	} {
		if h, err := clients.NewRedisHash(c.b, c.live); !errors.Is(err, c.err) || h.Get("k") != c.shard {
			t.Errorf("%q gave %q and %v, want %q and %v", c.live, h.Get("k"), err, c.shard, c.err)
		}
	}
}

func TestMemcacheSelector(t *testing.T) {
	b := ours.All[0].Zero()
	s := clients.MemcacheSelector{Balancer: b, Addrs: map[string]string{"named": "/run/memcached.sock"}}
	for _, empty := range []clients.MemcacheSelector{s, {}} {
		_, err := empty.PickServer("k")
		testkit.Is(t, err, clients.ErrNoServer)
	}
	testkit.Must(t, b.Add("192.0.2.1:11211", "named"))
	var listed []string
	byNode := map[string]net.Addr{}
	testkit.Must(t, s.Each(func(a net.Addr) error {
		byNode[b.Nodes()[len(listed)].Name], listed = a, append(listed, a.Network()+" "+a.String())
		return nil
	}))
	if !slices.Equal(listed, []string{"tcp 192.0.2.1:11211", "unix /run/memcached.sock"}) {
		t.Errorf("Each lists %q", listed)
	}
	for _, key := range testkit.Names("k", 50) {
		if owner, _ := b.Locate(key); testkit.Value(s.PickServer(key))(t) != byNode[owner] {
			t.Fatalf("%q is not sent to %s", key, owner)
		}
	}
	stop := errors.New("stop")
	testkit.Is(t, s.Each(func(net.Addr) error { return stop }), stop)
}
