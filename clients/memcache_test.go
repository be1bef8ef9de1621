package clients_test

import (
	"errors"
	"net"
	"slices"
	"testing"

	"github.com/locushash/locus/clients"
	"github.com/locushash/locus/internal/testkit"
	"github.com/locushash/locus/internal/testkit/ours"
)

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
