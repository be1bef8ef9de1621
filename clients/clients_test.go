package clients_test

import (
	"errors"
	"net"
	"slices"
	"testing"

	"github.com/locushash/locus"
	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/five"
)

func TestRedisHashFollowsTheShards(t *testing.T) {
	five.Each(t, func(t *testing.T, a five.Algorithm) {
		b, want := a.Zero(), a.With(t, 4)
		h := testkit.Value(clients.NewRedisHash(b, []string{"n2", "n0", "n3", "n1"}))(t)
		agree := func() {
			for _, key := range testkit.Names("k", 200) {
				if owner, _ := want.Locate(key); h.Get(key) != owner {
					t.Fatalf("%q is on %q, want %q", key, h.Get(key), owner)
				}
			}
		}
		agree()
		_, err := clients.NewRedisHash(b, []string{""})
		testkit.Is(t, err, locus.ErrInvalidNode)
		agree()
		h = testkit.Value(clients.NewRedisHash(struct{ locus.Balancer }{b}, []string{"n3", "n2", "n0"}))(t)
		testkit.Must(t, want.Remove("n1"))
		agree()
		h, want = testkit.Value(clients.NewRedisHash(b, nil))(t), a.Zero()
		agree()
	})
}

func TestMemcacheSelector(t *testing.T) {
	b := five.All[0].Zero()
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
